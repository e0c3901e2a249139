/* The little of Contiki-NG that the glue uses, for the PC. Only the names are Contiki-NG's: the
 * tests put this file behind each header that the glue includes. */
#ifndef FAKES_H
#define FAKES_H

#include <contiki-conf.h> /* the module's, which includes the one beside this file */

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define TSCH_HOPPING_SEQUENCE_MAX_LEN 4

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define BOUND(value, low, high) MIN(MAX(value, low), high)

/* What the test supplies and sees. */
extern struct fake_world {
    int (*air)(const uint8_t *frame, int length, int power_dbm); /* the ACK's RSSI, or 0 for none */
    void (*sent)(int packet, int status);
    int level_dbm; /* of the channel */
    int delivered; /* packets passed up by the MAC */
    int deaf_ms;   /* that the CC1200's driver has spent waiting for a state */
    int radio_irq_priority;
    int unsafe_spi; /* uses of the bus with interrupts on */
    char printed[4096];
} fake;

int fake_printf(const char *format, ...);
#define printf fake_printf
#define LOG_LEVEL_INFO 3
#define LOG_ERR fake_printf
#define LOG_WARN fake_printf
#define LOG_INFO fake_printf

typedef int int_master_status_t;
extern bool fake_masked;
int_master_status_t critical_enter(void);
void critical_exit(int_master_status_t status);
unsigned short random_rand(void);
void lpm_register_peripheral(bool (*permits_deep_sleep)(void));
#define NVIC_SetPriority(irq, priority) (fake.radio_irq_priority = (priority))

/* Time. A process runs at every tick, which its waits allow for. */
#define CLOCK_SECOND 128
#define RTIMER_SECOND 32768
typedef uint32_t clock_time_t;
clock_time_t clock_time(void);

struct etimer {
    clock_time_t due;
};
#define etimer_set(timer, ticks) ((timer)->due = clock_time() + (ticks))
#define etimer_expired(timer) (clock_time() >= (timer)->due)

struct ctimer {
    clock_time_t due;
    void (*call)(void *);
    void *context;
};
void ctimer_set(struct ctimer *timer, clock_time_t ticks, void (*call)(void *), void *context);

enum {
    FAKE_EVENT_TICK,
    PROCESS_EVENT_POLL,
    serial_line_event_message
};
struct process {
    void (*run)(int *line, int event, void *data);
};
#define PROCESS_NAME(name) extern struct process name
#define PROCESS_THREAD(name, ev, data) static void run_##name(int *line_, int ev, void *data)
#define PROCESS(name, title)                                                                       \
    PROCESS_THREAD(name, ev, data);                                                                \
    struct process name = {run_##name}
#define PROCESS_BEGIN()                                                                            \
    switch (*line_) {                                                                              \
    case 0:
#define PROCESS_END() }
#define PROCESS_YIELD_UNTIL(condition)                                                             \
    do {                                                                                           \
        *line_ = __LINE__;                                                                         \
        return;                                                                                    \
    case __LINE__:;                                                                                \
    } while (!(condition))
#define PROCESS_YIELD() PROCESS_YIELD_UNTIL(true)
#define PROCESS_PAUSE() PROCESS_YIELD()
void process_start(struct process *process, void *data);
void process_poll(struct process *process);

/* Packets. */
#define LINKADDR_SIZE 8
typedef struct {
    uint8_t u8[LINKADDR_SIZE];
} linkaddr_t;
extern linkaddr_t linkaddr_node_addr;

typedef struct {
    linkaddr_t receiver; /* zeros for a broadcast */
    uint8_t bytes[127];
    uint16_t length, rssi;
} fake_packet_t;
extern fake_packet_t fake_packetbuf;
#define packetbuf_dataptr() fake_packetbuf.bytes
#define packetbuf_datalen() fake_packetbuf.length
#define packetbuf_attr(attribute) fake_packetbuf.rssi
#define packetbuf_addr(attribute) (&fake_packetbuf.receiver)
bool packetbuf_holds_broadcast(void);
int queuebuf_numfree(void);

struct memb {
    void *mem;
    bool *used;
    int count;
};
int memb_numfree(const struct memb *pool);
#define list_head(list) (list)

/* The radio. */
typedef int radio_value_t;
typedef enum {
    RADIO_PARAM_POWER_MODE,
    RADIO_PARAM_CHANNEL,
    RADIO_PARAM_TXPOWER,
    RADIO_PARAM_RSSI,
    RADIO_PARAM_LAST_RSSI
} radio_param_t;
typedef enum {
    RADIO_RESULT_OK,
    RADIO_RESULT_NOT_SUPPORTED,
    RADIO_RESULT_INVALID_VALUE
} radio_result_t;
enum {
    RADIO_POWER_MODE_OFF,
    RADIO_POWER_MODE_ON
};
enum {
    RADIO_TX_OK,
    RADIO_TX_ERR,
    RADIO_TX_COLLISION
};
struct radio_driver {
    int (*init)(void), (*on)(void), (*off)(void);
    int (*channel_clear)(void), (*receiving_packet)(void), (*pending_packet)(void);
    int (*prepare)(const void *, unsigned short), (*send)(const void *, unsigned short);
    int (*transmit)(unsigned short), (*read)(void *, unsigned short);
    radio_result_t (*get_value)(radio_param_t, radio_value_t *);
    radio_result_t (*set_value)(radio_param_t, radio_value_t);
    radio_result_t (*get_object)(radio_param_t, void *, size_t);
    radio_result_t (*set_object)(radio_param_t, const void *, size_t);
};
#define NETSTACK_RADIO NETSTACK_CONF_RADIO
extern const struct radio_driver NETSTACK_RADIO;

typedef struct {
    int8_t max_txpower, rssi_offset;
} cc1200_rf_cfg_t;
#define CC1200_RF_CFG fake_cc1200_configuration
void cc1200_arch_spi_select(void), cc1200_arch_spi_deselect(void);
int cc1200_arch_spi_rw_byte(uint8_t byte), cc1200_arch_gpio0_read_pin(void);

/* The MAC. */
#define CSMA_ACK_LEN 3
#define CSMA_SEND_SOFT_ACK CSMA_CONF_SEND_SOFT_ACK
enum {
    MAC_TX_OK,
    MAC_TX_COLLISION,
    MAC_TX_NOACK,
    MAC_TX_ERR,
    MAC_TX_QUEUE_FULL
};
typedef void (*mac_callback_t)(void *context, int status, int attempts);
#define mac_call_sent_callback(sent, context, status, attempts) sent(context, status, attempts)
struct mac_driver {
    const char *name;
    void (*init)(void), (*input)(void), (*send)(mac_callback_t, void *);
    int (*on)(void), (*off)(void), (*max_payload)(void);
};
extern const struct mac_driver csma_driver;
#if MAC_CONF_WITH_CSMA
extern const struct mac_driver NETSTACK_CONF_MAC;
#endif
void csma_output_packet(mac_callback_t sent, void *context);
bool mac_sequence_is_duplicate(void);
void mac_sequence_register_seqno(void);

/* Sends a packet once through NETSTACK_RADIO and looks for its ACK, as CSMA does. */
int fake_attempt(const fake_packet_t *packet);

/* IP. An address is its link-layer address. */
typedef struct {
    uint8_t addr[LINKADDR_SIZE];
} uip_ipaddr_t, uip_lladdr_t;
extern struct fake_ip {
    uip_ipaddr_t srcipaddr;
    uint8_t ttl, cur_hop_limit, protocol;
} uip_ds6_if;
#define UIP_IP_BUF (&uip_ds6_if)
#define UIP_PROTO_ICMP6 58
#define uipbuf_get_last_header(buffer, length, found) (*(found) = uip_ds6_if.protocol)
#define uip_ipaddr_cmp(a, b) (__builtin_memcmp(a, b, LINKADDR_SIZE) == 0)
#define uip_ds6_is_my_addr(address) uip_ipaddr_cmp(address, &linkaddr_node_addr)
#define uip_ds6_set_lladdr_from_iid(link, ip) (*(link) = *(ip))
#define uip_ds6_set_addr_iid(ip, link) (*(ip) = *(link))
#define uip_sr_is_addr_reachable(graph, address) true

enum netstack_ip_action {
    NETSTACK_IP_PROCESS,
    NETSTACK_IP_DROP
};
struct netstack_ip_packet_processor {
    enum netstack_ip_action (*process_output)(const linkaddr_t *next_hop);
};
void netstack_ip_packet_processor_add(struct netstack_ip_packet_processor *processor);

extern const struct fake_routing {
    int (*root_start)(void), (*node_is_reachable)(void), (*get_root_ipaddr)(uip_ipaddr_t *);
} NETSTACK_ROUTING;

struct simple_udp_connection {
    void (*receive)(struct simple_udp_connection *, const uip_ipaddr_t *, uint16_t,
                    const uip_ipaddr_t *, uint16_t, const uint8_t *, uint16_t);
};
void fake_listen(struct simple_udp_connection *connection);
#define simple_udp_register(connection, port, peer, peer_port, callback)                           \
    ((connection)->receive = (callback), fake_listen(connection))
void simple_udp_sendto(struct simple_udp_connection *connection, const void *bytes, uint16_t length,
                       const uip_ipaddr_t *to);

#endif

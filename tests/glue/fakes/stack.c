/* The scheduler, the MAC's input and IP, and the calls by which a test drives them. */
#include <stdarg.h>
#include <string.h>

#include "fakes.h"

#define HEADER_BYTES 21
#define TIMERS 8

void fake_radio_answer(uint8_t sequence);

struct fake_world fake = {.level_dbm = -115};
fake_packet_t fake_packetbuf;
linkaddr_t linkaddr_node_addr;
struct fake_ip uip_ds6_if = {.ttl = 64, .cur_hop_limit = 64};
bool fake_masked;

static clock_time_t now;
static struct ctimer *timers[TIMERS];
static struct process *role;
static int role_line;
static bool polled;
static bool (*permits_deep_sleep)(void);
static struct simple_udp_connection *listener;
static struct netstack_ip_packet_processor *forwarding;

int fake_printf(const char *format, ...)
{
    const size_t used = strlen(fake.printed);
    va_list arguments;
    va_start(arguments, format);
    const int count = vsnprintf(fake.printed + used, sizeof fake.printed - used, format, arguments);
    va_end(arguments);
    return count;
}

int_master_status_t critical_enter(void)
{
    const bool was_masked = fake_masked;
    fake_masked = true;
    return was_masked;
}

void critical_exit(int_master_status_t status)
{
    fake_masked = status;
}

unsigned short random_rand(void)
{
    static uint32_t state = 1;
    return (state = state * 1103515245 + 12345) >> 16;
}

void lpm_register_peripheral(bool (*permits)(void))
{
    permits_deep_sleep = permits;
}

bool fake_may_sleep_deeply(void)
{
    return LPM_CONF_MAX_PM > 0 && (!permits_deep_sleep || permits_deep_sleep());
}

clock_time_t clock_time(void)
{
    return now;
}

void ctimer_set(struct ctimer *timer, clock_time_t ticks, void (*call)(void *), void *context)
{
    *timer = (struct ctimer){now + ticks, call, context};
    int i = 0;
    while (timers[i] && timers[i] != timer) {
        i++;
    }
    timers[i] = timer;
}

static void post(int event, void *data)
{
    for (polled = false; role; polled = false, event = PROCESS_EVENT_POLL) {
        role->run(&role_line, event, data);
        if (!polled) {
            return;
        }
    }
}

void process_start(struct process *process, void *data)
{
    role = process;
    post(FAKE_EVENT_TICK, data);
}

void process_poll(struct process *process)
{
    polled = true;
}

void fake_tick(void)
{
    now++;
    for (int i = 0; i < TIMERS && timers[i]; i++) {
        if (timers[i]->due == now) {
            timers[i]->call(timers[i]->context);
        }
    }
    post(polled ? PROCESS_EVENT_POLL : FAKE_EVENT_TICK, NULL);
}

void fake_type(char *line)
{
    post(serial_line_event_message, line);
}

int memb_numfree(const struct memb *pool)
{
    int free = 0;
    for (int i = 0; i < pool->count; i++) {
        free += !pool->used[i];
    }
    return free;
}

bool packetbuf_holds_broadcast(void)
{
    return memcmp(&fake_packetbuf.receiver, &(linkaddr_t){{0}}, LINKADDR_SIZE) == 0;
}

int fake_attempt(const fake_packet_t *packet)
{
    NETSTACK_RADIO.prepare(packet->bytes, packet->length);
    const int result = NETSTACK_RADIO.transmit(packet->length);
    if (result != RADIO_TX_OK) {
        return result == RADIO_TX_COLLISION ? MAC_TX_COLLISION : MAC_TX_ERR;
    }
    if (!(packet->bytes[0] & 0x20)) {
        return MAC_TX_OK;
    }
    bool pending = false;
    for (int looks = 0; looks < 10 && !pending; looks++) {
        pending = NETSTACK_RADIO.pending_packet();
    }
    if (!pending && MAC_CONF_WITH_CSMA) { /* TSCH reads anyway */
        return MAC_TX_NOACK;
    }
    uint8_t ack[CSMA_ACK_LEN];
    return NETSTACK_RADIO.read(ack, sizeof ack) ? MAC_TX_OK : MAC_TX_NOACK;
}

static void tell_sent(void *context, int status, int attempts)
{
    fake.sent((int)(intptr_t)context, status);
}

/* `to` is the last byte of an address, or 0 for a broadcast. Returns the sequence number. */
int fake_send(uint8_t to, const void *payload, int length)
{
    static uint8_t sequence;
    fake_packetbuf = (fake_packet_t){
        .receiver.u8[LINKADDR_SIZE - 1] = to,
        .bytes = {to ? 0x61 : 0x41, to ? 0xDC : 0xD8, ++sequence, 0, 0, to ? to : 0xFF,
                  to ? 0 : 0xFF},
        .length = HEADER_BYTES + length,
    };
    memcpy(fake_packetbuf.bytes + HEADER_BYTES, payload, length);
#if MAC_CONF_WITH_CSMA
    NETSTACK_CONF_MAC.send(tell_sent, (void *)(intptr_t)sequence);
#else
    tell_sent((void *)(intptr_t)sequence, fake_attempt(&fake_packetbuf), 1);
#endif
    return sequence;
}

void fake_receive(const uint8_t *frame, int length)
{
    const bool wants_ack = frame[0] & 0x20;
    fake_packetbuf = (fake_packet_t){.length = length};
    fake_packetbuf.receiver = wants_ack ? linkaddr_node_addr : fake_packetbuf.receiver;
    memcpy(fake_packetbuf.bytes, frame, length);
    if (wants_ack && MAC_CONF_WITH_CSMA && !CSMA_SEND_SOFT_ACK) {
        fake_radio_answer(frame[2]);
    } else if (wants_ack) {
        NETSTACK_RADIO.send((uint8_t[]){2, 0, frame[2]}, CSMA_ACK_LEN);
    }
#if MAC_CONF_WITH_CSMA
    NETSTACK_CONF_MAC.input();
#endif
}

#if MAC_CONF_WITH_CSMA
static void csma_input(void)
{
    if (fake_packetbuf.length > CSMA_ACK_LEN && !mac_sequence_is_duplicate()) {
        mac_sequence_register_seqno();
        fake.delivered++;
    }
}

const struct mac_driver csma_driver = {.input = csma_input, .send = csma_output_packet};
#endif

void fake_boot(uint8_t number)
{
    linkaddr_node_addr.u8[LINKADDR_SIZE - 1] = number;
    NETSTACK_RADIO.init();
    NETSTACK_RADIO.on();
}

void fake_radio_off(void)
{
    NETSTACK_RADIO.off();
}

void fake_hop(int channel)
{
    NETSTACK_RADIO.set_value(RADIO_PARAM_CHANNEL, channel);
}

int fake_set_power(int power_dbm)
{
    return NETSTACK_RADIO.set_value(RADIO_PARAM_TXPOWER, power_dbm);
}

static int yes(void)
{
    return 1;
}

/* The root is number 1. */
static int get_root(uip_ipaddr_t *root)
{
    *root = (uip_ipaddr_t){.addr[LINKADDR_SIZE - 1] = 1};
    return 1;
}

const struct fake_routing NETSTACK_ROUTING = {yes, yes, get_root};

void netstack_ip_packet_processor_add(struct netstack_ip_packet_processor *processor)
{
    forwarding = processor;
}

bool fake_would_forward(uint8_t protocol)
{
    uip_ds6_if.protocol = protocol;
    return forwarding->process_output(NULL) == NETSTACK_IP_PROCESS;
}

void fake_listen(struct simple_udp_connection *connection)
{
    listener = connection;
}

void simple_udp_sendto(struct simple_udp_connection *connection, const void *bytes, uint16_t length,
                       const uip_ipaddr_t *to)
{
    fake_send(to->addr[LINKADDR_SIZE - 1], bytes, length);
}

void fake_udp_input(uint8_t from, const uint8_t *bytes, int length)
{
    const uip_ipaddr_t sender = {.addr[LINKADDR_SIZE - 1] = from};
    listener->receive(listener, &sender, 0, NULL, 0, bytes, length);
}

/* Joins the portable node role to Contiki-NG's timers and UDP. */
#include "lib/random.h"
#include "net/ipv6/simple-udp.h"
#include "net/ipv6/uip-ds6.h"
#include "net/netstack.h"
#include "net/queuebuf.h"
#include "net/routing/routing.h"

#include "fadecast-private.h"
#include "fc_node.h"

_Static_assert(FADECAST_CONF_INTERVAL_MS >= 10 && FADECAST_CONF_INTERVAL_MS <= 60000,
               "FADECAST_CONF_INTERVAL_MS must be from 10 to 60,000");

#define BLOCKED_WAIT_MS 50 /* until the node looks again for a route and a buffer */

PROCESS(fadecast_role_process, "fadecast node");

static fc_node_t node;
static struct simple_udp_connection connection;

void fadecast_node_record(const fc_attempt_t *attempt)
{
    fc_node_record(&node, attempt);
}

static void receive(struct simple_udp_connection *unused, const uip_ipaddr_t *sender,
                    uint16_t sender_port, const uip_ipaddr_t *receiver, uint16_t receiver_port,
                    const uint8_t *bytes, uint16_t length)
{
    uip_ipaddr_t root;
    if (NETSTACK_ROUTING.get_root_ipaddr(&root) && uip_ipaddr_cmp(sender, &root)) {
        fc_node_receive(&node, bytes, length);
        process_poll(&fadecast_role_process);
    }
}

/* RPL's own messages always pass: without them, the nodes further out would leave the network. */
static enum netstack_ip_action limit_forwarding(const linkaddr_t *next_hop)
{
    uint8_t protocol = 0;
    uipbuf_get_last_header(uip_buf, uip_len, &protocol);
    const bool allowed = protocol == UIP_PROTO_ICMP6 ||
                         uip_ds6_is_my_addr(&UIP_IP_BUF->srcipaddr) ||
                         (queuebuf_numfree() > FC_NODE_SPARE_BUFFERS &&
                          fc_node_may_forward(&node, fadecast_now_ms()));
    return allowed ? NETSTACK_IP_PROCESS : NETSTACK_IP_DROP;
}

static void start_node(void)
{
    static fc_node_link_t links[FADECAST_CONF_NEIGHBOURS];
    fc_node_config_t config = {
        .control = &fadecast_mac.control,
        .neighbours = &fadecast_mac.table,
        .links = links,
        .interval_ms = FADECAST_CONF_INTERVAL_MS,
        .boot = random_rand(),
    };
#if FADECAST_KEEPS_HISTORIES
    static fc_node_histories_t histories;
    histories.histories = fadecast_histories;
    config.histories = &histories;
#endif
#if FADECAST_CONF_REMOTE
    static fc_remote_t remote;
    fc_remote_init(&remote, &fadecast_mac.control, &fadecast_mac.table);
    config.remote = &remote;
#endif
    static struct netstack_ip_packet_processor forwarding = {.process_output = limit_forwarding};
    netstack_ip_packet_processor_add(&forwarding);
#if FADECAST_CONF_DUTY_PERCENT
    config.duty = &fadecast_duty;
#endif
    fc_node_init(&node, &config, fadecast_now_ms());
    LOG_INFO("node: a frame every %d ms\n", FADECAST_CONF_INTERVAL_MS);
}

/* Returns the time until the next turn. */
static uint32_t send_if_due(void)
{
    uip_ipaddr_t root;
    if (!NETSTACK_ROUTING.node_is_reachable() || !NETSTACK_ROUTING.get_root_ipaddr(&root) ||
        !fc_node_may_poll(&node, fadecast_now_ms(), MIN(queuebuf_numfree(), UINT8_MAX))) {
        return BLOCKED_WAIT_MS;
    }
    fc_mac_settle(&fadecast_mac);
    uint8_t frame[FC_FRAME_BYTES];
    if (fc_node_poll(&node, fadecast_now_ms(), frame)) {
        simple_udp_sendto(&connection, frame, sizeof frame, &root);
    }
    return fc_node_wait_ms(&node, fadecast_now_ms());
}

PROCESS_THREAD(fadecast_role_process, ev, data)
{
    static struct etimer timer;

    PROCESS_BEGIN();
    start_node();
    PROCESS_PAUSE(); /* until the IP stack is up */
    simple_udp_register(&connection, FADECAST_CONF_PORT, NULL, FADECAST_CONF_PORT, receive);
    while (true) {
        etimer_set(&timer, (send_if_due() * CLOCK_SECOND + 999) / 1000);
        PROCESS_YIELD_UNTIL(ev == PROCESS_EVENT_POLL || etimer_expired(&timer));
    }
    PROCESS_END();
}

/* Held retries under CSMA.
 *
 * The application's own csma-output.c is compiled here instead of on its own, with two names
 * redirected. So CSMA still owns the queues, their order, the buffers and the callbacks, and a hold
 * only lengthens one neighbour's backoff. A Contiki-NG whose CSMA differs stops the build. */
#include "contiki.h"

#if MAC_CONF_WITH_CSMA && !FADECAST_HOLDS
#include "net/mac/csma/csma-output.c"
#elif MAC_CONF_WITH_CSMA

#include "net/mac/csma/csma-output.h"
#include "sys/ctimer.h"

static void queue_packet(mac_callback_t sent, void *context);
static void send_unless_held(void *queue);

#define csma_output_packet queue_packet
#define ctimer_set(timer, backoff, send, queue) ctimer_set(timer, backoff, send_unless_held, queue)
#include "net/mac/csma/csma-output.c"
#undef csma_output_packet
#undef ctimer_set
#undef LOG_MODULE
#undef LOG_LEVEL

#include <string.h>

#include "fadecast-private.h"

/* A held packet is asked about again within this time, which is about one of CSMA's backoffs. The
 * moment is random, so that two senders that have collided do not meet again. */
#define ASK_AGAIN_TICKS (CLOCK_SECOND / 25)

static uint16_t queued_ms[MAX_QUEUED_PACKETS]; /* when each of packet_memb's blocks was taken */

static uint8_t free_buffers(void)
{
    return (uint8_t)MIN(queuebuf_numfree(), UINT8_MAX);
}

static uint32_t hold_ms(const struct neighbor_queue *queue, const struct packet_queue *head)
{
    /* With every queue taken, one has to drain before a further neighbour can be sent to. */
    if (memb_numfree(&neighbor_memb) == 0) {
        return 0;
    }
    const struct qbuf_metadata *metadata = head->ptr;
    const uint32_t now_ms = fadecast_now_ms();
    const uint16_t age_ms = now_ms - queued_ms[head - (struct packet_queue *)packet_memb.mem];
    const fc_mac_packet_t packet = {
        .slack_ms = MAX(FADECAST_CONF_MAX_HOLD_MS - age_ms, 0),
        .attempts_left = metadata->max_transmissions - queue->transmissions,
        .free_buffers = free_buffers(),
    };
    uint8_t address[FC_ADDRESS_BYTES] = {0};
    memcpy(address, &queue->addr, LINKADDR_SIZE);
    return fc_mac_hold_ms(&fadecast_mac, address, now_ms, &packet);
}

static void send_unless_held(void *context)
{
    struct neighbor_queue *queue = context;
    const struct packet_queue *head = list_head(queue->packet_queue);
    if (head != NULL && hold_ms(queue, head) > 0) {
        const clock_time_t ticks = 1 + random_rand() % ASK_AGAIN_TICKS;
        ctimer_set(&queue->transmit_timer, ticks, send_unless_held, queue);
    } else {
        transmit_from_queue(queue);
    }
}

void csma_output_packet(mac_callback_t sent, void *context)
{
    uint8_t address[FC_ADDRESS_BYTES] = {0};
    memcpy(address, packetbuf_addr(PACKETBUF_ADDR_RECEIVER), LINKADDR_SIZE);
    if (!fc_mac_admits(&fadecast_mac, address, free_buffers())) {
        mac_call_sent_callback(sent, context, MAC_TX_QUEUE_FULL, 1);
        return;
    }
    const uint16_t now_ms = (uint16_t)fadecast_now_ms();
    for (int block = 0; block < MAX_QUEUED_PACKETS; block++) {
        if (!packet_memb.used[block]) { /* CSMA is about to take one of these */
            queued_ms[block] = now_ms;
        }
    }
    queue_packet(sent, context);
}

#endif

/* A queue for each neighbour, eight buffers in all, and eight attempts a tick or two apart. It has
 * the names that fadecast-csma.c reaches into. */
#include <string.h>

#include "fakes.h"

#define LOG_MODULE "CSMA"
#define LOG_LEVEL 0
#define MAX_QUEUED_PACKETS 8
#ifndef CSMA_CONF_MAX_NEIGHBOR_QUEUES
#define CSMA_CONF_MAX_NEIGHBOR_QUEUES 2
#endif

struct qbuf_metadata {
    uint8_t max_transmissions;
};

static struct packet_queue {
    struct packet_queue *next;
    void *ptr;
    fake_packet_t packet;
    mac_callback_t sent;
    void *context;
} packets[MAX_QUEUED_PACKETS];

static struct neighbor_queue {
    linkaddr_t addr;
    struct ctimer transmit_timer;
    struct packet_queue *packet_queue;
    uint8_t transmissions;
} queues[CSMA_CONF_MAX_NEIGHBOR_QUEUES];

static struct qbuf_metadata limits = {8};
static bool packets_used[MAX_QUEUED_PACKETS], queues_used[CSMA_CONF_MAX_NEIGHBOR_QUEUES];
static struct memb packet_memb = {packets, packets_used, MAX_QUEUED_PACKETS};
static struct memb neighbor_memb = {queues, queues_used, CSMA_CONF_MAX_NEIGHBOR_QUEUES};

int queuebuf_numfree(void)
{
    return memb_numfree(&packet_memb);
}

static void transmit_from_queue(void *context);

static void back_off(struct neighbor_queue *queue)
{
    ctimer_set(&queue->transmit_timer, 1 + random_rand() % 2, transmit_from_queue, queue);
}

static void transmit_from_queue(void *context)
{
    struct neighbor_queue *queue = context;
    struct packet_queue *head = queue->packet_queue;
    const int status = fake_attempt(&head->packet);
    queue->transmissions += status != MAC_TX_COLLISION;
    const bool try_again = status == MAC_TX_COLLISION || status == MAC_TX_NOACK;
    if (!try_again || queue->transmissions == limits.max_transmissions) {
        queue->packet_queue = head->next;
        queue->transmissions = 0;
        packets_used[head - packets] = false;
        queues_used[queue - queues] = head->next != NULL;
        head->sent(head->context, status, 1);
    }
    if (queue->packet_queue) {
        back_off(queue);
    }
}

static struct neighbor_queue *queue_for(const linkaddr_t *address)
{
    struct neighbor_queue *unused = NULL;
    for (int i = 0; i < neighbor_memb.count; i++) {
        if (!queues_used[i]) {
            unused = &queues[i];
        } else if (memcmp(&queues[i].addr, address, sizeof *address) == 0) {
            return &queues[i];
        }
    }
    return unused;
}

void csma_output_packet(mac_callback_t sent, void *context)
{
    struct neighbor_queue *queue = queue_for(&fake_packetbuf.receiver);
    bool *unused = memchr(packets_used, false, sizeof packets_used);
    if (!queue || !unused) {
        sent(context, MAC_TX_QUEUE_FULL, 1);
        return;
    }
    *unused = queues_used[queue - queues] = true;
    queue->addr = fake_packetbuf.receiver;
    struct packet_queue **end = &queue->packet_queue;
    while (*end) {
        end = &(*end)->next;
    }
    *end = &packets[unused - packets_used];
    **end = (struct packet_queue){NULL, &limits, fake_packetbuf, sent, context};
    if (end == &queue->packet_queue) {
        back_off(queue);
    }
}

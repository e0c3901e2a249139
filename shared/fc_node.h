/* The node role: sends frames to the gateway at a set rate, carrying the records of its own links.
 *
 * The caller owns the clock, the radio and the socket, and makes one call at a time. */
#ifndef FC_NODE_H
#define FC_NODE_H

#include "fc_duty.h"
#include "fc_remote.h"
#include "fc_telemetry.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FC_NODE_QUEUE 32 /* records that can wait for a frame */
#define FC_NODE_MIN_INTERVAL_MS 10
#define FC_NODE_LATE_TURNS 8 /* turns to send that can wait for a route or a buffer */
/* Telemetry, a node's own or forwarded, should leave this many of the MAC's buffers to routing. */
#define FC_NODE_SPARE_BUFFERS 1

/* What the node keeps for each slot of the neighbour table. The fields are private. */
typedef struct {
    fc_totals_t totals;
    uint16_t next_seq;
    uint8_t until_snapshot;
} fc_node_link_t;

/* What a node needs to report links whose method keeps a history. */
typedef struct {
    const fc_history_t *histories; /* one for each slot of the neighbour table */
    fc_long_snapshot_t snapshot;   /* private */
} fc_node_histories_t;

/* What the pointers refer to must outlive the node. */
typedef struct {
    const fc_control_t *control; /* changes to its configuration are noticed and reported */
    const fc_neighbours_t *neighbours;
    fc_node_link_t *links; /* as many as the neighbour table's capacity */
    fc_duty_t *duty;       /* NULL where the band has no limit */
    fc_remote_t *remote;   /* NULL refuses every change */
    uint16_t interval_ms;  /* between frames; on a clean link, a backlog of records can halve it */
    uint16_t boot;         /* random, to tell one run of the node from the next */
    fc_node_histories_t *histories; /* NULL in a build without any */
} fc_node_config_t;

/* The fields are private. */
typedef struct {
    fc_node_config_t config;
    fc_control_config_t settings; /* those of stamp.epoch */
    fc_stamp_t stamp;
    fc_report_t report;

    fc_record_t queue[FC_NODE_QUEUE]; /* the oldest first */
    uint16_t attempts;
    uint8_t queued;
    bool shedding;  /* the queue overflowed, and takes nothing until it is half empty */
    uint8_t credit; /* ACKs earn it and losses spend it; extra frames need it */

    fc_snapshot_t snapshot;
    bool snapshot_due;
    bool snapshot_is_long;   /* and so is sent from config.histories */
    uint8_t before_snapshot; /* queued records that must leave first */
    uint16_t snapshot_offset;

    uint8_t until_status; /* in frames */
    uint8_t until_totals;
    uint8_t totals_slot; /* of the link whose totals went last */
    uint8_t profile_pieces_due;
    uint16_t profile_offset;

    uint32_t beat_ms; /* the next turn to send; they come every half interval */
    bool off_beat;    /* that turn is used only to clear a backlog */
} fc_node_t;

void fc_node_init(fc_node_t *node, const fc_node_config_t *config, uint32_t now_ms);

/* Queues an attempt's record. It only copies, and never sends. */
void fc_node_record(fc_node_t *node, const fc_attempt_t *attempt);

/* Takes any datagram from the gateway. The reply comes from the next fc_node_poll. */
void fc_node_receive(fc_node_t *node, const uint8_t *bytes, size_t length);

/* How long until fc_node_poll is worth calling. Ask again after each poll or receive. */
uint32_t fc_node_wait_ms(const fc_node_t *node, uint32_t now_ms);

/* Whether to poll, while the MAC has `free_buffers`. A turn can wait without a buffer and a
 * forwarded packet cannot, so a filling queue is left to those until a turn is about to be lost. */
bool fc_node_may_poll(const fc_node_t *node, uint32_t now_ms, uint8_t free_buffers);

/* True if it filled `frame` (FC_FRAME_BYTES), to be sent to the gateway now. While there is no
 * route, do not call it: the records wait, and so do FC_NODE_LATE_TURNS. Older turns are lost. */
bool fc_node_poll(fc_node_t *node, uint32_t now_ms, uint8_t *frame);

/* Ask before forwarding another node's packet. On false, drop it: the duty cycle has no room. */
bool fc_node_may_forward(fc_node_t *node, uint32_t now_ms);

#ifdef __cplusplus
}
#endif

#endif

/* One link in continuous time: packets fall due, wait in a queue, and are retried until they are
 * acknowledged, run out of attempts or pass their deadline. Host only. */
#ifndef SIM_QUEUE_H
#define SIM_QUEUE_H

#include "fc_hold.h"
#include "sim_loop.h"

/* What an attempt would meet at each moment. Row r starts at r * row_s, and its cells are step_s
 * apart. A row need only last as long as its packets can be sent. */
typedef struct {
    const sim_attempt_t *cells;
    size_t rows;
    size_t columns;
    double row_s;
    double step_s;
    double attempt_s; /* how long one takes: at least a step, so that the next has fresh luck */
} sim_timeline_t;

typedef struct {
    size_t packets;
    double interval_s;        /* packet n is due at n * interval_s */
    double deadline_s;        /* from then */
    uint8_t places;           /* in the queue, the packet being sent included */
    uint8_t attempts;         /* for each packet */
    const double *backoffs_s; /* before each attempt of each packet */
} sim_traffic_t;

typedef struct {
    double time_s;
    int8_t power_dbm;
    bool made;
    bool received;
} sim_sent_t;

/* A sender that may also hold the packet at the head of its queue. */
typedef struct {
    sim_policy_t policy;
    uint32_t (*hold_ms)(void *state, const fc_pending_t *pending);
} sim_holder_t;

/* `sent` starts as zeros, with a place for each attempt of each packet. Returns the number of
 * packets that found the queue full. */
size_t sim_queue(const sim_timeline_t *timeline, const sim_traffic_t *traffic,
                 const sim_holder_t *sender, void *state, sim_sent_t *sent);

/* One power, and one wait after every loss. With no wait, this is plain CSMA. */
size_t sim_queue_fixed_wait(const sim_timeline_t *timeline, const sim_traffic_t *traffic,
                            int8_t power_dbm, uint32_t wait_ms, sim_sent_t *sent);

#endif

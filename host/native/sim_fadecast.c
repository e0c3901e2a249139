#include "sim_fadecast.h"

#include <math.h>

#include "fc_link_extras.h"

typedef struct {
    const fc_control_t *control;
    fc_link_t link;
    fc_channel_t channels[UINT8_MAX + 1];
    fc_history_t history;
    fc_link_extras_t extras;
    fc_hold_t hold;
    double clock_ms;     /* whole milliseconds, as a node counts them */
    uint32_t elapsed_ms; /* before the latest attempt */
    int8_t power_dbm;    /* of that attempt */
} node_t;

static int8_t decide(void *state, const sim_attempt_t *attempt)
{
    node_t *node = state;
    const double now_ms = round(1000 * attempt->time_s);
    node->elapsed_ms = (uint32_t)fmin(now_ms - node->clock_ms, UINT32_MAX);
    node->clock_ms = now_ms;
    node->extras.channel =
        isnan(attempt->channel) ? NULL : &node->channels[(uint8_t)attempt->channel];
    node->power_dbm =
        fc_link_decide_with(&node->link, &node->extras, node->control, node->elapsed_ms).power_dbm;
    return node->power_dbm;
}

static void acked(void *state, const sim_attempt_t *attempt)
{
    node_t *node = state;
    const double gain = fmax(INT16_MIN, fmin(FC_DB_ONE * attempt->ack_gain_db, INT16_MAX));
    fc_link_acked_with(&node->link, &node->extras, node->control, (fc_db_t)gain);
    fc_hold_record(&node->hold, node->elapsed_ms, node->power_dbm, FC_OUTCOME_ACKED);
}

static void lost(void *state)
{
    node_t *node = state;
    fc_link_lost_with(&node->link, &node->extras, node->control);
    fc_hold_record(&node->hold, node->elapsed_ms, node->power_dbm, FC_OUTCOME_LOST);
}

static uint32_t hold_ms(void *state, const fc_pending_t *pending)
{
    const node_t *node = state;
    return fc_hold_ms(&node->hold, &node->link, node->control, pending);
}

static const sim_holder_t sender = {{decide, acked, lost}, hold_ms};

static node_t *start(node_t *node, const fc_control_t *control)
{
    *node = (node_t){.control = control, .extras.history = &node->history};
    fc_link_init(&node->link, control);
    return node;
}

sim_tally_t sim_run_fadecast(const sim_link_t *link, const fc_control_t *control, int8_t *first_dbm)
{
    node_t node;
    return sim_run(link, &sender.policy, start(&node, control), first_dbm);
}

size_t sim_queue_fadecast(const sim_timeline_t *timeline, const sim_traffic_t *traffic,
                          const fc_control_t *control, sim_sent_t *sent)
{
    node_t node;
    return sim_queue(timeline, traffic, &sender, start(&node, control), sent);
}

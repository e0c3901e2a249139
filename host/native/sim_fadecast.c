#include "sim_fadecast.h"

#include <math.h>

#include "fc_link_extras.h"

typedef struct {
    const fc_control_t *control;
    fc_link_t link;
    fc_channel_t channels[UINT8_MAX + 1];
    fc_history_t history;
    fc_link_extras_t extras;
    double clock_ms; /* whole milliseconds, as a node counts them */
} node_t;

static int8_t decide(void *state, const sim_attempt_t *attempt)
{
    node_t *node = state;
    const double now_ms = round(1000 * attempt->time_s);
    const uint32_t elapsed_ms = (uint32_t)fmin(now_ms - node->clock_ms, UINT32_MAX);
    node->clock_ms = now_ms;
    node->extras.channel =
        isnan(attempt->channel) ? NULL : &node->channels[(uint8_t)attempt->channel];
    return fc_link_decide_with(&node->link, &node->extras, node->control, elapsed_ms).power_dbm;
}

static void acked(void *state, const sim_attempt_t *attempt)
{
    node_t *node = state;
    const double gain = fmax(INT16_MIN, fmin(FC_DB_ONE * attempt->ack_gain_db, INT16_MAX));
    fc_link_acked_with(&node->link, &node->extras, node->control, (fc_db_t)gain);
}

static void lost(void *state)
{
    node_t *node = state;
    fc_link_lost_with(&node->link, &node->extras, node->control);
}

sim_tally_t sim_run_fadecast(const sim_link_t *link, const fc_control_t *control, int8_t *first_dbm)
{
    static const sim_policy_t policy = {decide, acked, lost};
    node_t node = {.control = control};
    node.extras.history = &node.history;
    fc_link_init(&node.link, control);
    return sim_run(link, &policy, &node, first_dbm);
}

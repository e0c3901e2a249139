/* An outage runs from a lost attempt to the next ACK. Retries that follow each other within
 * milliseconds all meet the same fade, so during an outage they are spaced by what is known of its
 * length. The packet's deadline and the queue's room shorten that gap, and nothing lengthens it.
 *
 *             loss at full power, or a third loss
 *        +-------------------------------------------+
 *        |                                           v
 *    +-------+  loss under full power  +-------+  +------+
 *    | clear |------------------------>| quick |->| held |
 *    +-------+                         +-------+  +------+
 *        ^                                 |         |
 *        +--------------- ACK -------------+---------+
 *
 * The forecast tells a link that fades from one that has margin to spare. On the second kind a loss
 * is a collision, a passing obstacle or a neighbour that has gone, and routing must soon hear of
 * the last. */
#include "fc_hold.h"

#include "fc_fixed.h"

/* More power is the quicker cure, so it gets this many retries first. */
#define QUICK_RETRIES 2
/* Waves and limbs need about this long to change a link. */
#define SHORTEST_FADE_MS 150
/* A longer outage is an absence, and says nothing more of the link's fades. */
#define LONGEST_FADE_MS 5000
/* Outages in the mean. Sparse traffic meets few, so each has to count. */
#define OUTAGE_MEMORY 4
/* A link fades if full power fails within this many sigmas of its forecast. */
#define FADE_SIGMAS 3
/* On any other link, an outage is waited for this long, or for this many of its usual ones. */
#define PATIENCE_MS 1000
#define PATIENCE_OUTAGES 4
/* The last attempt must clear CSMA's backoff before the deadline. */
#define LAST_CALL_MS 60
/* Until packets show their interval, it is taken for that of ordinary telemetry. */
#define START_INTERVAL_MS 1000

#define NOT_SENT INT8_MIN
#define FOREVER_MS (INT32_C(1) << 28) /* three days, and safe to add */

static int32_t bounded_ms(uint32_t time_ms)
{
    return time_ms < FOREVER_MS ? (int32_t)time_ms : FOREVER_MS;
}

/* Time adds to it, and each ACK takes a sixteenth away. */
static void learn_interval(fc_hold_t *hold, int32_t elapsed_ms, bool acked)
{
    int32_t interval_q4 = hold->interval_q4 != 0 ? hold->interval_q4 : START_INTERVAL_MS << 4;
    interval_q4 += elapsed_ms - (acked ? interval_q4 >> 4 : 0);
    hold->interval_q4 = (uint16_t)FC_SATURATE_UNSIGNED(interval_q4, 16);
}

void fc_hold_record(fc_hold_t *hold, uint32_t elapsed_ms, int8_t power_dbm, fc_outcome_t outcome)
{
    const int32_t gap_ms = hold->losses != 0 ? bounded_ms(elapsed_ms) : 0;
    const int32_t age_ms = hold->age_ms + gap_ms;
    hold->age_ms = (uint16_t)FC_SATURATE_UNSIGNED(age_ms, 16);
    hold->power_dbm = outcome == FC_OUTCOME_BUSY ? NOT_SENT : power_dbm;
    learn_interval(hold, bounded_ms(elapsed_ms), outcome == FC_OUTCOME_ACKED);
    if (outcome == FC_OUTCOME_LOST) {
        hold->losses = (uint8_t)FC_SATURATE_UNSIGNED(hold->losses + 1, 8);
    } else if (outcome == FC_OUTCOME_ACKED && hold->losses != 0) {
        /* It ended somewhere in the last gap. Taking the middle lets the gaps shrink again. */
        const int32_t length_ms = fc_min(age_ms - gap_ms / 2, LONGEST_FADE_MS);
        hold->usual_ms = (uint16_t)(hold->usual_ms + (length_ms - hold->usual_ms) / OUTAGE_MEMORY);
        hold->age_ms = 0;
        hold->losses = 0;
    }
}

/* An attempt that met a busy channel is still due. */
static bool is_held(const fc_hold_t *hold, int8_t full_dbm)
{
    const bool quick = hold->losses <= QUICK_RETRIES && hold->power_dbm < full_dbm;
    return hold->losses != 0 && hold->power_dbm != NOT_SENT && !quick;
}

/* A link that has yet to answer is given the benefit of the doubt. */
static bool fades(const fc_link_t *link, const fc_control_t *control, int8_t full_dbm)
{
    fc_forecast_t gain;
    return !fc_link_forecast(link, control, LONGEST_FADE_MS, &gain) ||
           FC_DB(full_dbm) + gain.mean_db - FADE_SIGMAS * gain.sigma_db <
               control->config.threshold_dbm;
}

uint32_t fc_hold_ms(const fc_hold_t *hold, const fc_link_t *link, const fc_control_t *control,
                    const fc_pending_t *pending)
{
    const int8_t full_dbm = fc_control_full_power(control);
    if (!is_held(hold, full_dbm)) {
        return 0;
    }
    /* Both times count from the last attempt, so that asking again gives the same moment. */
    const int32_t since_last_ms = bounded_ms(pending->since_last_ms);
    int32_t span_ms = since_last_ms + bounded_ms(pending->slack_ms) - LAST_CALL_MS;
    int32_t gap_ms = fc_max(hold->usual_ms, hold->age_ms / 2);
    if (fades(link, control, full_dbm)) {
        gap_ms = fc_max(gap_ms, SHORTEST_FADE_MS);
    } else {
        const int32_t patience_ms = fc_max(PATIENCE_MS, PATIENCE_OUTAGES * hold->usual_ms);
        span_ms = fc_min(span_ms, patience_ms - hold->age_ms);
    }
    /* The attempts left must also fit in before the queue is full. */
    span_ms = fc_min(span_ms, pending->room * (hold->interval_q4 >> 4));
    gap_ms = fc_min(gap_ms, span_ms / fc_max(pending->attempts_left, 1));
    return (uint32_t)fc_max(gap_ms - since_last_ms, 0);
}

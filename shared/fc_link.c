/* Transmit power control for one link.
 *
 * The model. An attempt arrives at its power plus the path gain, and is lost in one of two ways:
 *
 *   - too weak, for a receiver whose curve may lie well above the stated sensitivity, or be wide;
 *   - at any power, to a collision, a jammer or a lost ACK, often in bursts.
 *
 * The target covers the first kind, but a loss does not say which kind it was, and among many
 * collisions it takes thousands of attempts to tell 1 % of weak ones from 3 %. So every loss is
 * held against the receiver, but only up to a ceiling that would satisfy a poor one. The power is
 * the lowest level of at least
 *
 *     threshold - forecast + fade margin + offset + boost
 *
 *   fade margin  for the forecast's error: its sigma, the tail that sigma misses, and a tilt
 *   offset       for the receiver; it rises with losses up to the ceiling, and falls in clean runs
 *   boost        for what has just happened, a loss or a deep fade; it wears off
 *
 * The ceiling is higher while nothing weak has been delivered. It is also lifted where retries with
 * a boost fail far less often than first attempts, which collisions cannot bring about.
 *
 *                  ACK                  a long clean run
 *   +-------+ ------------> +-------+ ------------------> +-------+
 *   | START |               | TRACK |                     | RELAX |  the offset falls
 *   +-------+ <------------ +-------+                     +-------+
 *   full power   silence     ^  ^  | loss                     | loss
 *                            |  |  v                          |
 *                        ACK | +-------+ <--------------------+
 *                            | | CLIMB |  each loss adds to the boost
 *                            | +-------+
 *                            |     | the sixth attempt, at full power, is lost too
 *                            |     v
 *                           +---------+
 *                           | BLOCKED |  no boost; every sixth attempt probes at full power
 *                           +---------+
 *
 * A burst is the losses between two ACKs. Its surprise is -log2 of the share of ACKs that a burst
 * follows: where losses are rare this one is probably a fade, and is answered harder.
 *
 * benchmarks/tune.py searches the constants written with DB, RATIO and COUNT, and shows what each
 * rule is worth. Any change to the arithmetic raises FC_LINK_VERSION. */
#include "fc_fixed.h"
#include "fc_link_steps.h"
#include "fc_tuned.h"

/* The fade margin, at a target of 99 %. */

/* Fewer than a Gaussian needs, since the tail and the boost add theirs. */
#define SIGMAS_Q8 RATIO(1.16)
/* The tail is this many times the mean depth of fades beyond one sigma, */
#define TAIL_WEIGHT COUNT(24)
/* where those shallower than sigma and this much count for less: noise makes them too. */
#define TAIL_KNEE_Q7 DB(1.8)
/* ACKs in that mean. A link that has just faded deeply is likely to again. */
#define TAIL_MEMORY COUNT(77)
/* Deeper fades are too rare to be worth the power, and are left to the offset. */
#define MAX_TAIL_Q7 DB(3.50)
/* Extra margin for each dB that the link is above its mean, where margin costs least energy. */
#define TILT_Q8 RATIO(0.238)

/* The boost. */

/* Enough that a retry mostly cures a weak attempt, and little enough to spend on collisions. */
#define RETRY_BOOST_Q7 DB(2.4)
/* More for each bit of surprise. This part outlasts the burst, as a fade does. */
#define SURPRISE_BOOST_Q7 DB(0.234)
/* With up to this many bits of surprise, further losses are more collisions, and add nothing. */
#define USUAL_SURPRISE_Q8 RATIO(4.0)
/* Each bit beyond that, times the losses so far: a clean link climbs 20 dB in three losses. */
#define CLIMB_Q7 DB(1.6)
/* The boost is at least this share of a fade's depth beyond sigma, since fades come in groups. */
#define FADE_BOOST_Q8 RATIO(0.289)
/* A fade deeper than this is taken for a drop, and the boost makes up the rest of it. */
#define DROP_Q7 DB(6.0)
/* No more than this outlasts the next ACK, by which time the forecast is following the drop. */
#define LASTING_BOOST_Q7 DB(4.0)
/* ACKs in which the boost falls to about a third. */
#define BOOST_MEMORY COUNT(37)

/* The offset. */

/* A new link's is this far under 0: rounding up to a level adds about a dB. */
#define START_CREDIT_Q7 DB(0.55)
/* For a lone loss. About ten make up for a poor receiver. */
#define OFFSET_STEP_Q7 DB(0.297)
/* For a longer burst, which a boost did not cure. It counts, or a deaf receiver would be a trap. */
#define BURST_STEP_Q7 DB(0.047)
/* A clean run shows spare margin once the target would have allowed this many losses in it. */
#define RELAX_AFTER_Q8 RATIO(3.9)
/* From then on the offset falls this far for each further loss allowed. */
#define RELAX_STEP_Q7 DB(0.75)

/* The ceiling. */

/* The least ceiling at 99 %, for a curve so wide that it delivers some very weak attempts. */
#define POOR_RECEIVER_Q7 DB(2.3)
/* The curve may end anywhere under the weakest delivery, so the ceiling is this far over that. */
#define OVER_WEAKEST_Q7 DB(2.4)
/* For each bit of surprise: rare losses on a link that fades are likely to be fades never heard. */
#define CEILING_SIGMAS_Q8 RATIO(0.055)
/* A burst lifts the ceiling by this, times the share of first attempts that are lost. */
#define LIFT_Q7 DB(0.5)
/* A lost retry weighs this many times as much the other way, so that chance lifts nothing. */
#define LIFT_ODDS_Q8 RATIO(6.0)
/* ACKs in the burst rate. */
#define BURST_MEMORY COUNT(46)

/* Not tuned. */

#define PROBE_EVERY 6             /* attempts; a sixth of full power's energy finds any drop */
#define START_WEAKEST_Q7 FC_DB(6) /* taken as delivered, which bounds a new link's ceiling */
#define START_BURST_RATE_Q15 655  /* 2 % */
#define LEAST_BURST_RATE_Q15 128  /* 8 bits of surprise; the rate cannot resolve less */
#define SILENT_GAPS 8             /* of the link's longest usual gap between ACKs */
#define GAP_MEMORY 64             /* ACKs */
#define OFFSET_SHIFT (24 - 7)     /* from Q7 to the offset's Q24 */
#define Q15_ONE (1 << 15)

FC_SELDOM void fc_link_init(fc_link_t *link, const fc_control_t *control)
{
    fc_zero(link, sizeof *link);
    link->forecaster.slot_ms = control->slot_ms;
    link->offset_q24 = -START_CREDIT_Q7 * (1 << OFFSET_SHIFT);
    link->weakest_db = START_WEAKEST_Q7;
    link->burst_rate_q15 = START_BURST_RATE_Q15;
}

/* Choosing the power. */

FC_INLINE int32_t margin_q7(const fc_link_t *link, const fc_control_t *control)
{
    int32_t tail = fc_min(link->tail_q12 >> 5, MAX_TAIL_Q7);
    int32_t fade = ((link->expected.sigma_db * SIGMAS_Q8 >> 8) + tail) * control->caution_q12 >> 12;
    int32_t above_mean = link->expected.mean_db - (link->forecaster.mean >> FC_FINE_SHIFT);
    int32_t tilt = FC_SATURATE(above_mean, 12) * TILT_Q8 >> 8;
    return fade + tilt + (link->offset_q24 >> OFFSET_SHIFT) + (link->boost_q10 >> 3);
}

FC_INLINE bool is_silent(const fc_link_t *link, const fc_control_t *control)
{
    return link->age_ms >= control->silence_ms &&
           (!control->by_rhythm || link->age_ms / SILENT_GAPS >= link->longest_gap_ms);
}

FC_INLINE bool is_probe(const fc_link_t *link)
{
    return link->losses != 0 && link->losses % PROBE_EVERY == PROBE_EVERY - 1;
}

/* The lowest level of at least `wanted_dbm`, searched from the last one, which is seldom far. */
FC_INLINE int8_t choose_level(fc_link_t *link, const fc_control_t *control, int32_t wanted_dbm)
{
    const int8_t *levels = control->config.radio->levels_dbm;
    const int8_t *level = levels + link->level;
    wanted_dbm = fc_clamp(wanted_dbm, control->lowest_dbm, control->highest_dbm);
    while (*level > wanted_dbm) {
        level--;
    }
    while (*level < wanted_dbm) {
        level++;
    }
    if (link->losses == 0) {
        link->level = (uint16_t)(level - levels);
    }
    return *level;
}

FC_INLINE fc_decision_t choose(fc_link_t *link, const fc_control_t *control)
{
    int32_t wanted_dbm = INT8_MAX;
    int32_t margin = 0;
    if (link->forecaster.count != 0) {
        margin = margin_q7(link, control);
        if (!is_silent(link, control) && !is_probe(link)) {
            int32_t wanted = control->config.threshold_dbm + margin - link->expected.mean_db;
            wanted_dbm = (wanted + FC_DB_ONE - 1) >> 7;
        }
    }
    return (fc_decision_t){link->expected, fc_to_db(margin),
                           choose_level(link, control, wanted_dbm)};
}

/* Learning from a loss. */

/* Between powers of two, log2(1 + f) is f + 0.34 f (1 - f) to within 0.01. */
FC_SELDOM static int32_t surprise_q8(const fc_link_t *link)
{
    uint32_t rate_q15 = (uint32_t)fc_max(link->burst_rate_q15, LEAST_BURST_RATE_Q15);
    int zeros = fc_leading_zeros(rate_q15);
    int32_t f_q8 = (int32_t)(rate_q15 << zeros >> 23) - 256;
    return 256 * (zeros - 16) - f_q8 - (88 * f_q8 * (256 - f_q8) >> 16);
}

static inline uint16_t as_boost_q10(int32_t value_q10)
{
    return (uint16_t)FC_SATURATE_UNSIGNED(value_q10, 16);
}

FC_SELDOM void fc_link_lost(fc_link_t *link, const fc_control_t *control)
{
    int32_t losses = link->losses, surprise = surprise_q8(link);
    int32_t step = losses == 0 ? RETRY_BOOST_Q7 + (SURPRISE_BOOST_Q7 * surprise >> 8)
                               : losses * CLIMB_Q7 * fc_max(surprise - USUAL_SURPRISE_Q8, 0) >> 8;
    (void)control;
    link->boost_q10 = losses < PROBE_EVERY - 1 ? as_boost_q10(link->boost_q10 + 8 * step) : 0;
    /* The count goes round in BLOCKED, where only its place between two probes matters. */
    link->losses = (uint16_t)(losses < 2 * PROBE_EVERY - 1 ? losses + 1 : PROBE_EVERY);
}

/* Learning from an ACK. */

static inline int32_t ceiling_q7(const fc_link_t *link, const fc_control_t *control,
                                 int32_t surprise)
{
    int32_t poor = POOR_RECEIVER_Q7 * control->caution_q12 >> 12;
    return fc_max(poor, link->weakest_db + OVER_WEAKEST_Q7) +
           (link->expected.sigma_db * (CEILING_SIGMAS_Q8 * surprise >> 4) >> 12) +
           (link->lift_q11 >> 4);
}

/* With p for the loss rate of first attempts and q for that of retries, the lift grows while
 * p / (1 - p) > LIFT_ODDS * q. Collisions make q at least p, and so lift nothing up to p = 5/6. */
static inline void weigh_retry(fc_link_t *link)
{
    int32_t evidence_q15 = link->burst_rate_q15;
    if (link->losses > 1) {
        evidence_q15 -= (Q15_ONE - link->burst_rate_q15) * LIFT_ODDS_Q8 >> 8;
    }
    int32_t lift_q11 = link->lift_q11 + fc_round_shift(evidence_q15 * LIFT_Q7, 11);
    link->lift_q11 = (uint16_t)FC_SATURATE_UNSIGNED(lift_q11, 15);
}

FC_SELDOM static void learn_from_burst(fc_link_t *link, const fc_control_t *control,
                                       int32_t power_dbm)
{
    int32_t step = link->losses > 1 ? BURST_STEP_Q7 : OFFSET_STEP_Q7;
    if (power_dbm >= control->highest_dbm) {
        step = 0; /* no offset would have saved it */
    }
    int32_t surprise = surprise_q8(link);
    int32_t ceiling = fc_min(ceiling_q7(link, control, surprise), FC_DB(FC_MAX_OFFSET_DB));
    link->offset_q24 =
        fc_min(link->offset_q24 + step * (1 << OFFSET_SHIFT), ceiling * (1 << OFFSET_SHIFT));
    link->boost_q10 = as_boost_q10(SURPRISE_BOOST_Q7 * surprise >> 5);
    link->clean_run_e4 = 0;
    weigh_retry(link);
    link->burst_rate_q15 =
        (uint16_t)(link->burst_rate_q15 + (Q15_ONE - link->burst_rate_q15) / BURST_MEMORY);
}

FC_INLINE void learn_from_delivery(fc_link_t *link, const fc_control_t *control, int32_t power_dbm)
{
    int32_t miss_e4 = 10000 - control->config.delivery_e4;
    if (link->clean_run_e4 < RELAX_AFTER_Q8 * 10000 / 256) {
        link->clean_run_e4 = (uint16_t)(link->clean_run_e4 + miss_e4);
    } else if (power_dbm > control->lowest_dbm &&
               !is_silent(link, control)) { /* the offset had a say */
        link->offset_q24 =
            fc_max(link->offset_q24 - miss_e4 * ((RELAX_STEP_Q7 << OFFSET_SHIFT) / 10000),
                   -(FC_MAX_OFFSET_DB << 24));
    }
    link->burst_rate_q15 =
        (uint16_t)(link->burst_rate_q15 - (link->burst_rate_q15 + BURST_MEMORY / 2) / BURST_MEMORY);
    link->boost_q10 =
        (uint16_t)fc_min(link->boost_q10 * (BOOST_MEMORY - 1) / BOOST_MEMORY, 8 * LASTING_BOOST_Q7);
}

FC_INLINE void learn_fade_depth(fc_link_t *link, fc_db_t gain_db)
{
    int32_t sigma = link->expected.sigma_db;
    int32_t depth = link->expected.mean_db - sigma - gain_db;
    int32_t tail_q12 = link->tail_q12 * (TAIL_MEMORY - 1);
    if (depth > 0) {
        int32_t knee = sigma + TAIL_KNEE_Q7;
        depth = FC_SATURATE_UNSIGNED(depth, 13);
        tail_q12 += 4 * TAIL_WEIGHT * (8 * depth * fc_min(depth, knee) / knee);
        int32_t boost_q10 = fc_max(depth * FADE_BOOST_Q8 >> 5, 8 * (depth - DROP_Q7));
        link->boost_q10 = (uint16_t)fc_max(link->boost_q10, boost_q10);
    }
    link->tail_q12 = (uint16_t)FC_SATURATE_UNSIGNED(tail_q12 / TAIL_MEMORY, 16);
}

/* The slot moves until most packets are one slot apart, so that the estimator learns from sparse
 * traffic as it does from dense. It shrinks the faster, as short gaps teach it more. */
FC_SELDOM static void fit_slot(fc_link_t *link, const fc_control_t *control)
{
    int32_t slot_ms = (int32_t)link->forecaster.slot_ms;
    const fc_method_t *method = control->config.method;
    if (method->id == FC_METHOD_AUTO || method->history) { /* the others keep their profile's */
        slot_ms += link->age_ms > (uint32_t)slot_ms ? slot_ms / 8 + 1 : -slot_ms / 4;
        link->forecaster.slot_ms =
            (uint32_t)fc_clamp(slot_ms, (int32_t)control->slot_ms, FC_MAX_SLOT_MS);
    }
}

FC_INLINE void learn(fc_link_t *link, const fc_control_t *control, fc_db_t gain_db)
{
    const fc_control_config_t *config = &control->config;
    if (link->forecaster.count != 0) {
        int32_t power_dbm = config->radio->levels_dbm[link->level];
        int32_t excess = FC_DB_ONE * power_dbm + gain_db - config->threshold_dbm;
        bool missed = link->losses != 0;
        if (!missed && excess < link->weakest_db) {
            missed = excess < 0 && config->mode == FC_MODE_THRESHOLD;
            link->weakest_db = missed ? 0 : fc_to_db(excess);
        }
        if (missed) {
            learn_from_burst(link, control, power_dbm);
        } else {
            learn_from_delivery(link, control, power_dbm);
            uint32_t slot_ms = link->forecaster.slot_ms;
            if (link->age_ms - (slot_ms + 1) / 2 >= slot_ms) { /* it does not round to one slot */
                fit_slot(link, control);
            }
        }
        learn_fade_depth(link, gain_db);
        uint32_t gap_ms = link->longest_gap_ms - link->longest_gap_ms / GAP_MEMORY;
        link->longest_gap_ms = link->age_ms > gap_ms ? link->age_ms : gap_ms;
    }
    link->age_ms = 0;
    link->losses = 0;
}

fc_decision_t fc_link_choose(fc_link_t *link, const fc_control_t *control)
{
    return choose(link, control);
}

void fc_link_learn(fc_link_t *link, const fc_control_t *control, fc_db_t gain_db)
{
    learn(link, control, gain_db);
}

fc_decision_t fc_link_decide(fc_link_t *link, const fc_control_t *control, uint32_t elapsed_ms)
{
    const fc_control_config_t *config = &control->config;
    link->age_ms = fc_add_ms(link->age_ms, elapsed_ms);
    if (link->forecaster.count != 0) {
        link->expected = config->method->predict(&link->forecaster, config->profile, link->age_ms);
    }
    return choose(link, control);
}

void fc_link_acked(fc_link_t *link, const fc_control_t *control, fc_db_t gain_db)
{
    uint32_t age_ms = link->age_ms;
    learn(link, control, gain_db);
    control->config.method->update(&link->forecaster, control->config.profile, age_ms, gain_db);
}

bool fc_link_forecast(const fc_link_t *link, const fc_control_t *control, uint32_t ahead_ms,
                      fc_forecast_t *gain)
{
    *gain = fc_forecaster_predict(&link->forecaster, control->config.method,
                                  control->config.profile, fc_add_ms(link->age_ms, ahead_ms));
    return link->forecaster.count != 0;
}

/* Frozen: nodes in the field run this arithmetic, and tests/release pins every bit of it. */
#include "fc_link_v1.h"

#include "fc_fixed.h"
#include "fc_link_steps.h"

#define LONGEST_CLEAN_RUN 16384
#define Q15_ONE (1 << 15)
#define DB_Q11 2048

/* The margin */
#define SIGMAS_Q3 10 /* 1.25 */
#define TAIL_WEIGHT 32
#define TAIL_MEMORY 96 /* ACKs */
#define MAX_TAIL_Q10 (6 * 1024)
#define TILT_Q4 3 /* 3/16 dB more for each dB that the link is above its mean */

/* The boost: what any loss adds, and what one that must be a fade adds to that */
#define FIRST_BOOST (FC_DB(5) / 2)
#define FIRST_FADE_BOOST FC_DB(3)
#define NEXT_BOOST (FC_DB(3) / 8)
#define NEXT_FADE_BOOST FC_DB(6)
#define PATIENCE 5 /* any more losses in a row are taken for a fade */
#define LINGERING_BOOST (FC_DB(7) / 2)
#define START_BOOST FC_DB(8)

/* The offset */
#define REVIEW_EVERY 16 /* ACKs, and after every miss */
#define STEP_Q11 (DB_Q11 / 4)
#define FADE_STEP_Q11 (DB_Q11 * 3 / 4) /* for each repeated loss in a proven fade */
#define CEILING FC_DB(3)               /* over the weakest delivery, and one sigma more */
#define MAX_OFFSET_Q11 (12 * DB_Q11)
#define LOSS_MEMORY 96     /* ACKs */
#define STUBBORN_MEMORY 16 /* runs of losses */
#define START_STUBBORN_Q15 (Q15_ONE / 10)
#define START_LOWEST_HEARD FC_DB(6)

static inline int32_t share_q15(int32_t value_q15)
{
    return FC_SATURATE_UNSIGNED(value_q15, 15);
}

/* 0 to 64 dB. */
static inline fc_db_t as_boost(int32_t value_q7)
{
    return (fc_db_t)FC_SATURATE_UNSIGNED(value_q7, 13);
}

/* How surely a loss is a fade. Fades are as rare as the target makes them, and yield to power. */
FC_SELDOM static int32_t fade_odds_q15(const fc_link_v1_t *link)
{
    return share_q15(Q15_ONE - 6 * link->loss_rate_q15 - 9 * link->stubborn_q15 / 4);
}

FC_SELDOM void fc_link_v1_init(fc_link_v1_t *link, const fc_control_t *control)
{
    fc_zero(link, sizeof *link);
    link->forecaster.slot_ms = control->slot_ms;
    link->lowest_heard_db = START_LOWEST_HEARD;
    link->stubborn_q15 = START_STUBBORN_Q15;
}

static inline int32_t margin_q7(const fc_link_v1_t *link, const fc_control_t *control)
{
    int32_t spread =
        (link->expected.sigma_db * SIGMAS_Q3 + fc_min(link->tail_q12 >> 2, MAX_TAIL_Q10)) >> 3;
    int32_t above_mean = link->expected.mean_db - (link->forecaster.mean >> FC_FINE_SHIFT);
    int32_t slow_q11 = link->offset_q11 + FC_SATURATE(above_mean, 12) * TILT_Q4;
    return (spread * control->caution_q12 >> 12) + fc_round_shift(slow_q11, 4) + link->boost_db;
}

/* The lowest level of at least `wanted_dbm`, searched from the last one, which is seldom far. */
static inline int8_t choose_level(fc_link_v1_t *link, const fc_control_t *control,
                                  int32_t wanted_dbm)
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
        link->level = (uint8_t)(level - levels);
    }
    return *level;
}

fc_decision_t fc_link_v1_decide(fc_link_v1_t *link, const fc_control_t *control,
                                uint32_t elapsed_ms)
{
    const fc_control_config_t *config = &control->config;
    int32_t wanted_dbm = INT8_MAX;
    int32_t margin = 0;
    link->age_ms = fc_add_ms(link->age_ms, elapsed_ms);
    if (link->forecaster.count != 0) {
        link->expected = config->method->predict(&link->forecaster, config->profile, link->age_ms);
        margin = margin_q7(link, control);
        if (link->age_ms < config->silence_ms && config->mode != FC_MODE_FIXED) {
            wanted_dbm =
                (config->threshold_dbm + margin - link->expected.mean_db + FC_DB_ONE - 1) >> 7;
        }
    }
    return (fc_decision_t){link->expected, fc_to_db(margin),
                           choose_level(link, control, wanted_dbm)};
}

FC_SELDOM void fc_link_v1_lost(fc_link_v1_t *link, const fc_control_t *control)
{
    int32_t odds_q15 = link->losses < PATIENCE ? fade_odds_q15(link) : Q15_ONE;
    int32_t step = link->losses == 0
                       ? FIRST_BOOST + (FIRST_FADE_BOOST * odds_q15 >> 15)
                       : link->losses * (NEXT_BOOST + (NEXT_FADE_BOOST * odds_q15 >> 15));
    (void)control;
    link->boost_db = as_boost(link->boost_db + step);
    link->losses = (uint8_t)FC_SATURATE_UNSIGNED(link->losses + 1, 8);
}

/* The rate of losses that power cannot cure. A boosted attempt fails about that often. */
static inline int32_t collision_rate_q15(const fc_link_v1_t *link)
{
    int32_t belief_q15 = share_q15(16 * link->stubborn_q15 - Q15_ONE / 2);
    return fc_min(2 * link->loss_rate_q15, share_q15(5 * link->stubborn_q15 / 4)) * belief_q15 >>
           15;
}

/* How far each ACK lowers the offset, in steps: half the miss rate, and more once a clean run has
 * lasted twice as long as the target expects. Collisions hide fades, so they stop it. */
static inline int32_t descent_q19(const fc_link_v1_t *link, int32_t miss_e4, int32_t collisions_q15)
{
    int32_t pace_e4 = 5000 + fc_clamp(link->clean_acks * miss_e4 - 20000, 0, 40000);
    return pace_e4 * miss_e4 / 191 * (share_q15(Q15_ONE - 32 * collisions_q15) >> 4) >> 11;
}

/* Learns from the ACKs since the last review. After a miss, `deficit` is how far this ACK shows the
 * missed attempt to have been under the weakest ever delivered. */
FC_SELDOM static void review(fc_link_v1_t *link, const fc_control_t *control, int32_t deficit,
                             bool missed)
{
    int32_t acks = (link->clean_acks - 1) % REVIEW_EVERY + 1;
    int32_t miss_e4 = 10000 - control->config.delivery_e4;
    int32_t collisions_q15 = collision_rate_q15(link);
    int32_t offset_q11 = link->offset_q11;
    int32_t loss_change_q15 = -acks * link->loss_rate_q15;

    if (control->config.radio->levels_dbm[link->level] > control->lowest_dbm) {
        offset_q11 -= fc_round_shift(acks * descent_q19(link, miss_e4, collisions_q15), 10);
    }
    int32_t pull_q11 = acks * collisions_q15 / (Q15_ONE / STEP_Q11);
    offset_q11 = fc_clamp(0, offset_q11 - pull_q11, offset_q11 + pull_q11);

    if (missed) {
        int32_t sigma = link->expected.sigma_db;
        int32_t faded_q8 = FC_SATURATE_UNSIGNED(deficit, 8); /* a ramp of 2 dB */
        int32_t repeats = fc_clamp(link->losses - 1, 0, 3);
        int32_t ceiling_q11 = 16 * (link->lowest_heard_db + CEILING + sigma);
        int32_t curable_q15 = link->loss_rate_q15 - collisions_q15 - miss_e4 * 3355 / 1024;
        int32_t doubt_q15 = share_q15(16 * curable_q15 - Q15_ONE);
        int32_t stubborn_q15 = repeats == 0 ? 0 : Q15_ONE - 128 * faded_q8;

        /* Levels that have delivered cap the offset, unless many losses yield to power. */
        link->lowest_heard_db = fc_to_db(
            link->lowest_heard_db +
            (fc_clamp(offset_q11 + STEP_Q11 - ceiling_q11, 0, STEP_Q11) * doubt_q15 >> 19));
        offset_q11 = fc_clamp(ceiling_q11, offset_q11, offset_q11 + STEP_Q11) +
                     FADE_STEP_Q11 / 256 * faded_q8 * repeats;
        link->boost_db = as_boost(fc_max(deficit, LINGERING_BOOST * fade_odds_q15(link) >> 15));
        link->stubborn_q15 =
            (uint16_t)(link->stubborn_q15 + (stubborn_q15 - link->stubborn_q15) / STUBBORN_MEMORY);
        loss_change_q15 += Q15_ONE;
        link->clean_acks = 0;
    } else if (link->clean_acks >= LONGEST_CLEAN_RUN) {
        link->clean_acks -= REVIEW_EVERY;
    }
    link->loss_rate_q15 = (uint16_t)(link->loss_rate_q15 + loss_change_q15 / LOSS_MEMORY);
    link->offset_q11 = (int16_t)fc_clamp(offset_q11, -MAX_OFFSET_Q11, MAX_OFFSET_Q11);
}

/* Follows how far fades reach past one sigma, with the deep ones counting most. */
static inline void learn_tail(fc_link_v1_t *link, int32_t shortfall)
{
    int32_t sigma = link->expected.sigma_db;
    int32_t excess = FC_SATURATE_UNSIGNED(shortfall - sigma, 13);
    int32_t scale = sigma + FC_DB(3);
    int32_t sample_q12 = 4 * TAIL_WEIGHT * (8 * excess * fc_min(excess, scale) / scale);
    int32_t memory = fc_min(link->forecaster.count + 4, TAIL_MEMORY);
    int32_t change_q12 = (sample_q12 - link->tail_q12 - memory / 2) / memory;
    link->tail_q12 = (uint16_t)FC_SATURATE_UNSIGNED(link->tail_q12 + change_q12, 16);
}

/* The slot follows the shorter of the usual times between packets, so that the estimator learns
 * from sparse traffic as it does from dense. */
static inline void learn_slot(fc_link_v1_t *link, const fc_control_t *control)
{
    uint32_t slot_ms = link->forecaster.slot_ms;
    uint32_t seen_ms = link->age_ms > FC_MAX_SLOT_MS ? FC_MAX_SLOT_MS : link->age_ms;
    link->forecaster.slot_ms =
        (uint32_t)fc_clamp(fc_max((int32_t)seen_ms, (int32_t)control->slot_ms),
                           (int32_t)(slot_ms - slot_ms / 4), (int32_t)(slot_ms + slot_ms / 8 + 1));
}

static inline void learn_from_ack(fc_link_v1_t *link, const fc_control_t *control, fc_db_t gain_db)
{
    const fc_control_config_t *config = &control->config;
    int32_t heard =
        FC_DB_ONE * config->radio->levels_dbm[link->level] + gain_db - config->threshold_dbm;
    bool missed = link->losses != 0;
    int32_t deficit = link->lowest_heard_db - heard;
    if (deficit > 0 && !missed) {
        missed = heard < 0 && config->mode == FC_MODE_THRESHOLD;
        link->lowest_heard_db = missed ? 0 : fc_to_db(heard);
    }
    learn_tail(link, link->expected.mean_db - gain_db);
    link->boost_db = (fc_db_t)(link->boost_db * 7 >> 3);
    if (++link->clean_acks % REVIEW_EVERY == 0 || missed) {
        review(link, control, deficit, missed);
    }
    if (link->age_ms != link->forecaster.slot_ms && !missed &&
        config->method->id == FC_METHOD_AUTO) {
        learn_slot(link, control);
    }
}

void fc_link_v1_acked(fc_link_v1_t *link, const fc_control_t *control, fc_db_t gain_db)
{
    uint32_t age_ms = link->age_ms;
    if (link->forecaster.count == 0) {
        link->boost_db = START_BOOST;
    } else {
        learn_from_ack(link, control, gain_db);
    }
    link->age_ms = 0;
    link->losses = 0;
    control->config.method->update(&link->forecaster, control->config.profile, age_ms, gain_db);
}

bool fc_link_v1_check(const fc_link_v1_t *link, const fc_control_t *control)
{
    return fc_link_check_forecaster(&link->forecaster, control) &&
           link->level < control->config.radio->level_count && link->expected.sigma_db >= 0 &&
           link->boost_db >= 0 && link->clean_acks < LONGEST_CLEAN_RUN &&
           link->loss_rate_q15 <= Q15_ONE && link->stubborn_q15 <= Q15_ONE;
}

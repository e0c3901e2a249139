/* fc_method_periodic: fc_method_auto, corrected by a filter that learns how the link repeats.
 *
 *             +--> auto -----------------------------------+
 *   reading --+                                            +--> auto + trust * (filter - auto)
 *             +--> less level --> last 32 slots --> filter-+
 *                                      ^               |
 *                                      +---------------+  a forecast stands in for a lost slot
 *
 * The filter is an autoregression, learned by normalised LMS. It holds a gait with its harmonics or
 * several wave trains alike, and needs no search for a period. Where nothing repeats it only adds
 * noise, so its trust is what it has earned by explaining auto's errors; at 0 the forecast is
 * exactly auto's. */
#include "fc_method.h"

#define Q14_ONE (1 << 14)
#define DEVIATION_BITS 13              /* +-32 dB, so that the history's energy fits 30 bits */
#define FINE_BITS (16 + FC_FINE_SHIFT) /* the range of an fc_db_t */
#define LEAST_SIGMA (FC_DB_ONE / 16)

/* The filter */
#define FIRST_WEIGHT_Q14 (Q14_ONE * 5 / 8) /* most links keep much of the last reading */
#define SETTLED_STEP_Q10 32                /* 1/32 costs under 1 % in RMS error */
#define DAMPING 8                      /* squared errors; steadies against deep fades and gaps */
#define LEAST_ENERGY_Q14 (4 * Q14_ONE) /* over what whole dB leave on a still link */
#define LEVEL_MEMORY 64 /* slots: longer than the periods that it should leave alone */
#define ERROR_MEMORY 32 /* readings */
#define LEVEL_DRIFT 16  /* the level wanders too: 1/16 of each error lasts */

/* The trust */
#define TRUST_MEMORY 256            /* readings: many periods, since a verdict on one is noise */
#define LEAST_DISSENT_Q24 (1 << 16) /* under 1/16 sigma, dissent proves nothing */

/* The clock */
#define SLOT_MEMORY 16  /* intervals */
#define SLOT_STRETCH 64 /* slow, since a lost packet makes a long interval too */
#define LONGEST_MS (1 << 30)

static int32_t level_q7(const fc_history_t *history)
{
    return fc_round_shift(FC_SATURATE(history->level, FINE_BITS), FC_FINE_SHIFT);
}

static inline int16_t as_deviation(int32_t value_q7)
{
    return (int16_t)FC_SATURATE(value_q7, DEVIATION_BITS);
}

/* part / whole, for a part from -whole to whole. */
static int32_t fraction_q14(int32_t part, int32_t whole)
{
    int32_t scale = 1 << (fc_leading_zeros((uint32_t)whole) - 1);
    return part * scale / (whole * scale >> 14);
}

/* The history keeps its own time, since a period counted in slots must stay the same when packets
 * are jittered, or come in a burst after a wait. */

static int32_t slot_ms(const fc_history_t *history)
{
    return fc_max(1, (int32_t)((history->slot_q8 + 128) >> 8));
}

static int32_t since_newest_ms(const fc_history_t *history, uint32_t since_reading_ms)
{
    int32_t since_ms = since_reading_ms < LONGEST_MS ? (int32_t)since_reading_ms : LONGEST_MS;
    return since_ms + FC_SATURATE(history->late_ms, 24);
}

/* To the nearest. 0 is the newest slot itself. */
static int32_t slots_in(const fc_history_t *history, int32_t time_ms)
{
    return fc_max(0, (time_ms + slot_ms(history) / 2) / slot_ms(history));
}

/* The slots that a reading moves the history on by. Their phase moves halfway to the reading's. */
static int32_t keep_time(fc_history_t *history, uint32_t elapsed_ms)
{
    int32_t since_ms = since_newest_ms(history, elapsed_ms);
    int32_t slots = slots_in(history, since_ms);
    history->late_ms = slots == 0 ? since_ms : (since_ms - slots * slot_ms(history)) / 2;
    return slots;
}

/* The slot is the mean of the intervals that are about one slot long, and stays within half of the
 * forecaster's. If it is much the shorter, longer intervals stretch it: they may be the rule. */
static void learn_slot(fc_history_t *history, uint32_t usual_ms, uint32_t elapsed_ms)
{
    uint32_t slot_q8 = history->slot_q8, usual_q8 = usual_ms << 8;
    int32_t slots = elapsed_ms <= 2 * usual_ms ? slots_in(history, (int32_t)elapsed_ms) : 0;
    if (slots == 1) {
        slot_q8 += (elapsed_ms << 8) / SLOT_MEMORY - slot_q8 / SLOT_MEMORY;
    } else if (slots > 1 && slot_q8 < usual_q8 - usual_q8 / 4) {
        slot_q8 += slot_q8 / SLOT_STRETCH;
    }
    history->slot_q8 = (uint32_t)fc_clamp((int32_t)slot_q8, (int32_t)(usual_q8 / 2),
                                          (int32_t)(usual_q8 + usual_q8 / 2));
}

/* Adds a slot to `past_q7`, and returns what the filter expects in the one after. */
FC_NOINLINE static int16_t shift_in(int16_t *past_q7, const int16_t *weight_q14, int32_t newer_q7)
{
    int64_t sum_q21 = Q14_ONE / 2;
    FC_UNROLLED
    for (int i = 0; i < FC_HISTORY_SLOTS; i++) {
        int32_t older_q7 = past_q7[i];
        past_q7[i] = (int16_t)newer_q7;
        sum_q21 += (int64_t)weight_q14[i] * newer_q7;
        newer_q7 = older_q7;
    }
    return as_deviation((int32_t)(sum_q21 >> 14));
}

static inline void follow_level_and_energy(const fc_forecaster_t *self, fc_history_t *history,
                                           int32_t newest_q7)
{
    fc_fine_t change = newest_q7 * FC_FINE_PER_DB_UNIT / fc_min(self->count + 1, LEVEL_MEMORY);
    history->level = FC_SATURATE(history->level, FINE_BITS) + change;
    int32_t oldest_q7 = history->past_q7[FC_HISTORY_SLOTS - 1];
    history->energy_q14 += (uint32_t)(newest_q7 * newest_q7 - oldest_q7 * oldest_q7);
}

FC_NOINLINE static void remember(const fc_forecaster_t *self, fc_history_t *history,
                                 int32_t newest_q7)
{
    follow_level_and_energy(self, history, newest_q7);
    history->next_q7 = shift_in(history->past_q7, history->weight_q14, newest_q7);
}

/* What the filter expects `slots` after the newest, when fed its own forecasts. */
FC_NOINLINE static int32_t run_ahead_q7(const fc_history_t *history, int32_t slots)
{
    int16_t past_q7[FC_HISTORY_SLOTS], next_q7 = history->next_q7;
    FC_UNROLLED
    for (int i = 0; i < FC_HISTORY_SLOTS; i++) {
        past_q7[i] = history->past_q7[i];
    }
    while (--slots > 0) {
        next_q7 = shift_in(past_q7, history->weight_q14, next_q7);
    }
    return next_q7;
}

/* The error `slots` ahead over the error one slot ahead. Each slot between adds an error of its
 * own, which the filter's impulse response carries on. */
FC_NOINLINE static int32_t error_growth_q9(const fc_history_t *history, int32_t slots)
{
    int16_t response_q12[FC_HISTORY_SLOTS];
    int32_t total_q12 = response_q12[0] = 1 << 12;
    uint32_t variance_q18 = 1 << 18;
    for (int age = 1; age < slots; age++) {
        int64_t sum_q26 = Q14_ONE / 2;
        for (int i = 0; i < age; i++) {
            sum_q26 += (int64_t)history->weight_q14[i] * response_q12[age - 1 - i];
        }
        response_q12[age] = (int16_t)FC_SATURATE((int32_t)(sum_q26 >> 14), 16);
        int32_t lasting_q12 = FC_SATURATE(response_q12[age] + total_q12 / LEVEL_DRIFT, 16);
        variance_q18 += (uint32_t)(lasting_q12 * lasting_q12) >> 6;
        total_q12 += response_q12[age];
    }
    return (int32_t)fc_sqrt(variance_q18);
}

static inline int32_t nudged(int16_t weight_q14, int32_t change_q14)
{
    return FC_SATURATE(weight_q14 + change_q14, 16);
}

/* A step of normalised LMS, then remember(), in one pass over the slots: this is the hot loop. */
static void adapt_and_remember(const fc_forecaster_t *self, fc_history_t *history, int32_t step_q10,
                               int32_t error_q7, int32_t sigma, int32_t newer_q7)
{
    uint32_t damping_q14 =
        (uint32_t)(DAMPING * (error_q7 * error_q7 + sigma * sigma) + LEAST_ENERGY_Q14);
    int32_t energy_q7 = (int32_t)((history->energy_q14 >> 7) + (damping_q14 >> 7));
    int32_t to_nearest = (error_q7 < 0 ? -energy_q7 : energy_q7) / 2;
    int32_t gain_q21 = FC_SATURATE((error_q7 * step_q10 * 2048 + to_nearest) / energy_q7, 16);
    int32_t rounding_q14 = self->dither >> 2;
    int64_t sum_q21 = Q14_ONE / 2;
    follow_level_and_energy(self, history, newer_q7);
    FC_UNROLLED
    for (int i = 0; i < FC_HISTORY_SLOTS; i++) {
        /* Neighbours round opposite ways, or on a smooth past their errors would add up. */
        rounding_q14 ^= Q14_ONE - 1;
        int32_t older_q7 = history->past_q7[i];
        int32_t weight_q14 =
            nudged(history->weight_q14[i], (gain_q21 * older_q7 + rounding_q14) >> 14);
        history->weight_q14[i] = (int16_t)weight_q14;
        history->past_q7[i] = (int16_t)newer_q7;
        sum_q21 += (int64_t)weight_q14 * newer_q7;
        newer_q7 = older_q7;
    }
    history->next_q7 = as_deviation((int32_t)(sum_q21 >> 14));
}

/* On a slow wave the latest slope has almost none of the history's energy, and its weight would
 * take hours to learn. So it also gets a quarter step, normalised on its own. */
static void learn_slope(fc_history_t *history, int32_t step_q10, int32_t error_q7, int32_t sigma,
                        int32_t rounding_q12)
{
    int32_t slope_q7 = FC_SATURATE(history->past_q7[0] - history->past_q7[1], DEVIATION_BITS + 1);
    int32_t energy_q14 = slope_q7 * slope_q7 + error_q7 * error_q7 + 4 * sigma * sigma;
    int32_t change_q14 =
        (fraction_q14(error_q7 * slope_q7, energy_q14) * step_q10 + rounding_q12) >> 12;
    history->weight_q14[0] = (int16_t)nudged(history->weight_q14[0], change_q14);
    history->weight_q14[1] = (int16_t)nudged(history->weight_q14[1], -change_q14);
}

static inline int32_t averaged_q24(int32_t mean_q24, int32_t sample_q24)
{
    mean_q24 = FC_SATURATE(mean_q24, 30);
    return mean_q24 + (sample_q24 - mean_q24) / TRUST_MEMORY;
}

/* Regresses auto's miss on the filter's dissent, in sigmas and with outliers tamed. A slope of 1/6
 * comes by chance and earns no trust. One of 2/3 earns all of it: it is measured where auto is at
 * its best, and the filter's lead grows further ahead. */
static void learn_trust(fc_history_t *history, int32_t miss_q7, int32_t dissent_q7, int32_t sigma)
{
    int32_t unit_q7 = sigma + (fc_abs(miss_q7) + fc_abs(dissent_q7) + 3) / 4;
    int32_t miss_q12 = miss_q7 * 4096 / unit_q7, dissent_q12 = dissent_q7 * 4096 / unit_q7;
    history->agreement_q24 = averaged_q24(history->agreement_q24, dissent_q12 * miss_q12);
    history->dissent_q24 = averaged_q24(history->dissent_q24, dissent_q12 * dissent_q12);

    int32_t whole_q24 = fc_max(0, history->dissent_q24) + LEAST_DISSENT_Q24;
    int32_t earned_q24 = fc_clamp(2 * history->agreement_q24 - whole_q24 / 3, 0, whole_q24);
    history->trust_q14 = (uint16_t)fraction_q14(earned_q24, whole_q24);
}

/* From a reading `slots` after the newest. `plain` is what auto expected of it. */
static void learn(const fc_forecaster_t *self, fc_history_t *history, int32_t slots,
                  fc_forecast_t plain, fc_db_t reading_db)
{
    int32_t growth_q9 = slots > 1 ? error_growth_q9(history, slots) : 1 << 9;
    while (--slots > 0) {
        remember(self, history, history->next_q7);
    }
    int32_t expected_q7 = fc_to_db(level_q7(history) + history->next_q7);
    int32_t error_q7 = as_deviation(reading_db - expected_q7);
    learn_trust(history, reading_db - plain.mean_db, expected_q7 - plain.mean_db, plain.sigma_db);

    int32_t rounding_q12 = self->dither >> 4;
    int32_t change_q10 = (fc_abs(error_q7) << 12) / growth_q9 - history->error_q10;
    int32_t rate_q12 = 4096 / fc_min(self->count, ERROR_MEMORY);
    history->error_q10 =
        (uint16_t)(history->error_q10 + ((change_q10 * rate_q12 + rounding_q12) >> 12));

    /* The step starts 1/8 larger, and settles as the long-run mean does. */
    int32_t step_q10 = SETTLED_STEP_Q10 + (FC_MEAN_MEMORY - self->count) / 2;
    int32_t sigma = as_deviation(plain.sigma_db);
    learn_slope(history, step_q10, error_q7, sigma, rounding_q12);
    adapt_and_remember(self, history, step_q10, error_q7, sigma,
                       as_deviation(reading_db - level_q7(history)));
}

FC_SELDOM static void start(const fc_forecaster_t *self, fc_history_t *history, fc_db_t reading_db)
{
    fc_zero(history, sizeof *history);
    history->level = fc_db_to_fine(reading_db);
    history->weight_q14[0] = FIRST_WEIGHT_Q14;
    history->slot_q8 = self->slot_ms << 8;
}

/* After a long gap the phase is lost. The weights still hold. */
FC_SELDOM static void start_past_again(const fc_forecaster_t *self, fc_history_t *history,
                                       fc_db_t reading_db)
{
    fc_zero(history->past_q7, sizeof history->past_q7);
    history->energy_q14 = 0;
    remember(self, history, as_deviation(reading_db - level_q7(history)));
}

static void periodic_learn(const fc_forecaster_t *self, fc_history_t *history,
                           const fc_profile_t *profile, uint32_t elapsed_ms, fc_db_t reading_db)
{
    if (self->count == 0) {
        start(self, history, reading_db);
        return;
    }
    int32_t slots = keep_time(history, elapsed_ms);
    learn_slot(history, self->slot_ms, elapsed_ms);
    if (slots > FC_HISTORY_SLOTS) {
        start_past_again(self, history, reading_db);
    } else if (slots != 0) {
        learn(self, history, slots, fc_auto_predict(self, profile, elapsed_ms), reading_db);
    }
}

static inline fc_db_t blended(fc_db_t plain, int32_t filtered, int32_t trust_q14)
{
    int32_t dissent_q7 = as_deviation(filtered - plain);
    return fc_to_db(plain + fc_round_shift(dissent_q7 * trust_q14, 14));
}

static fc_forecast_t periodic_correct(const fc_forecaster_t *self, const fc_history_t *history,
                                      uint32_t ahead_ms, fc_forecast_t plain)
{
    int32_t slots = slots_in(history, since_newest_ms(history, ahead_ms));
    int32_t trust_q14 = fc_min(history->trust_q14, Q14_ONE);
    if (trust_q14 == 0 || !fc_within(slots, 1, FC_HISTORY_SLOTS)) {
        return plain;
    }
    int32_t next_q7 = history->next_q7;
    int32_t sigma_per_error_q14 = FC_AUTO_SIGMA_PER_ERROR_Q14 + self->as.automatic.trim_q14;
    int32_t sigma_q9 = history->error_q10 * sigma_per_error_q14 >> 15;
    if (slots > 1) {
        next_q7 = run_ahead_q7(history, slots);
        sigma_q9 = sigma_q9 * error_growth_q9(history, slots) >> 9;
    }
    return (fc_forecast_t){blended(plain.mean_db, level_q7(history) + next_q7, trust_q14),
                           blended(plain.sigma_db, (sigma_q9 >> 2) + LEAST_SIGMA, trust_q14)};
}

static const fc_history_method_t with_history = {periodic_learn, periodic_correct};

const fc_method_t fc_method_periodic = {fc_auto_update, fc_auto_predict, fc_auto_check,
                                        FC_METHOD_PERIODIC, &with_history};

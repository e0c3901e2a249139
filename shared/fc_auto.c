#include "fc_method.h"

#define MAX_GAP (1 << 19)
#define ERROR_MEMORY 16  /* readings */
#define SPREAD_MEMORY 64 /* readings */
#define FLOOR_Q10 64     /* 1/16 dB, which keeps a constant link's ratios defined */
#define TRIM_STEP_Q14 16
#define GOLDEN_RATIO_Q16 40503
#define EDGE_Q16 99615 /* 1.52 sigma: the foot of a ramp 0.25 wide, about 1.645 */

/* The state as it bears on a reading some time ahead. */
typedef struct {
    int32_t band_q7[FC_AUTO_BANDS]; /* within +-64 dB, so that four products fit 32 bits */
    int32_t error_q10;              /* the mean absolute error to expect */
    int32_t gap;                    /* the slots that pass unheard until then */
} view_t;

static inline int32_t band_between(fc_fine_t faster, fc_fine_t slower)
{
    return FC_SATURATE((faster - slower) >> FC_FINE_SHIFT, 14);
}

/* How readily the link returns to its mean: 1 if it stays near it, down to 1/16 if it wanders. */
static inline int32_t reversion_q15(const fc_auto_model_t *model)
{
    uint32_t swing = (uint32_t)fc_min(model->swing_q10, model->spread_q10) + FLOOR_Q10;
    uint32_t ratio_q15 = (swing << 15) / ((uint32_t)model->spread_q10 + FLOOR_Q10);
    return fc_max(1 << 11, (int32_t)(ratio_q15 * ratio_q15 >> 15));
}

static inline int32_t faded(int32_t value, int32_t halved_after, int32_t age_q11)
{
    return value * (halved_after << 11) / ((halved_after << 11) + age_q11);
}

/* The bands halve after 1, 4, 16 and 64 slots, the last three later if the link wanders. The error
 * grows first to the swing, then to the spread. */
FC_SELDOM static void fade_across_gap(const fc_forecaster_t *self, uint32_t time_ms, view_t *view)
{
    const fc_auto_model_t *model = &self->as.automatic.model;
    uint32_t unheard = fc_slots(self, time_ms) - 1;
    int32_t gap = view->gap = unheard > MAX_GAP ? MAX_GAP : (int32_t)unheard;
    int32_t age_q11 = (int32_t)((int64_t)gap * reversion_q15(model) >> 4);
    int32_t swing_q10 = fc_max(model->swing_q10, view->error_q10);
    int32_t to_spread = fc_max(0, model->spread_q10 - swing_q10);
    view->band_q7[0] /= 1 + gap;
    view->band_q7[1] = faded(view->band_q7[1], 4, age_q11);
    view->band_q7[2] = faded(view->band_q7[2], 16, age_q11);
    view->band_q7[3] = faded(view->band_q7[3], 64, age_q11);
    view->error_q10 = swing_q10 - (swing_q10 - view->error_q10) * 2 / (2 + gap) + to_spread -
                      faded(to_spread, 16, age_q11);
}

FC_INLINE fc_forecast_t look_ahead(const fc_forecaster_t *self, view_t *view, uint32_t time_ms)
{
    const fc_auto_t *state = &self->as.automatic;
    const int16_t *weight = state->model.weight_q13;
    int32_t *band = view->band_q7;
    band[0] = band_between(fc_db_to_fine(state->last_db), state->average[0]);
    band[1] = band_between(state->average[0], state->average[1]);
    band[2] = band_between(state->average[1], state->average[2]);
    band[3] = band_between(state->average[2], self->mean);
    view->error_q10 = state->model.error_q10;
    view->gap = 0;
    if (time_ms >= self->slot_ms + (self->slot_ms + 1) / 2) { /* two slots, when rounded */
        fade_across_gap(self, time_ms, view);
    }
    int32_t offset_q20 =
        weight[0] * band[0] + weight[1] * band[1] + weight[2] * band[2] + weight[3] * band[3];
    int32_t sigma_q24 = view->error_q10 * (FC_AUTO_SIGMA_PER_ERROR_Q14 + state->trim_q14);
    return (fc_forecast_t){fc_fine_to_db(self->mean + (offset_q20 >> 1)),
                           (fc_db_t)((sigma_q24 >> 17) + (FLOOR_Q10 >> 3))};
}

/* Ten steps up for a reading outside the 90 % interval and one down for every reading. The edge
 * is a ramp, so that rounding cannot send the trim another way. */
static inline void trim_interval(fc_auto_t *state, int32_t sigma, int32_t distance_q7)
{
    int32_t outside_q14 = FC_SATURATE_UNSIGNED((distance_q7 << 16) / sigma - EDGE_Q16, 14);
    int32_t step = ((outside_q14 * (10 * TRIM_STEP_Q14) + (1 << 13)) >> 14) - TRIM_STEP_Q14;
    state->trim_q14 = (int16_t)FC_SATURATE(state->trim_q14 + step, 14);
}

static inline uint16_t track(uint16_t mean_q10, int32_t distance_q10, int32_t rate_q14,
                             int32_t rounding_q14)
{
    int32_t change_q10 = FC_SATURATE_UNSIGNED(distance_q10, 16) - mean_q10;
    return (uint16_t)(mean_q10 + ((change_q10 * rate_q14 + rounding_q14) >> 14));
}

static inline void learn_distances(fc_forecaster_t *self, fc_fine_t reading, int32_t distance_q10,
                                   int32_t memory)
{
    fc_auto_t *state = &self->as.automatic;
    fc_auto_model_t *model = &state->model;
    int32_t rounding_q14 = self->dither >> 2;
    int32_t rate_q14 = (1 << 14) / memory;
    model->error_q10 = track(model->error_q10, distance_q10,
                             fc_max(rate_q14, (1 << 14) / ERROR_MEMORY), rounding_q14);
    model->swing_q10 =
        track(model->swing_q10, fc_abs(reading - state->average[2]) >> 9, rate_q14, rounding_q14);
    model->spread_q10 =
        track(model->spread_q10, fc_abs(reading - self->mean) >> 9, rate_q14, rounding_q14);
}

static inline int16_t nudged(int16_t weight_q13, int32_t step, int shift)
{
    return (int16_t)FC_SATURATE(weight_q13 + (step >> shift), 16);
}

/* Normalised LMS with a step of 1/16, damped while the bands are small beside the error to expect.
 */
static inline void learn_weights(fc_forecaster_t *self, const view_t *view, int32_t error_q7)
{
    const int32_t *band = view->band_q7;
    int32_t usual_q7 = (2 * view->error_q10 + fc_abs(error_q7)) >> 4;
    int32_t energy_q14 = band[0] * band[0] + band[1] * band[1] + band[2] * band[2] +
                         band[3] * band[3] + 2 * usual_q7 * usual_q7 + (FLOOR_Q10 << 4);
    int dropped = fc_max(0, 17 - fc_leading_zeros((uint32_t)energy_q14)); /* keeps 15 bits */
    int32_t step = error_q7 * (1 << 17) / (energy_q14 >> dropped);
    int shift = dropped + 8;
    int32_t rounding = (int32_t)((uint32_t)self->dither << 16 >> (32 - shift));
    int16_t *weight = self->as.automatic.model.weight_q13;
    weight[0] = nudged(weight[0], step * band[0] + rounding, shift);
    weight[1] = nudged(weight[1], step * band[1] + rounding, shift);
    weight[2] = nudged(weight[2], step * band[2] + rounding, shift);
    weight[3] = nudged(weight[3], step * band[3] + rounding, shift);
}

/* A running average over `memory` readings, in which a lost slot ages the past by half a slot. */
static inline fc_fine_t averaged(fc_fine_t average, fc_fine_t reading, int32_t memory, int32_t gap)
{
    return reading + (average - reading) / (2 * memory + gap) * (2 * memory - 2);
}

static inline void learn(fc_forecaster_t *self, const view_t *view, fc_forecast_t expected,
                         fc_db_t reading_db)
{
    fc_auto_t *state = &self->as.automatic;
    int32_t error_q7 = FC_SATURATE(reading_db - expected.mean_db, 14);
    int32_t distance_q7 = fc_abs(error_q7);
    int32_t memory = fc_min(state->model.experience + 1, SPREAD_MEMORY);
    state->model.experience = (uint16_t)memory;

    /* Without dither a steady input rounds the same way every time, and estimates stall or creep.
     */
    self->dither = (uint16_t)(self->dither + GOLDEN_RATIO_Q16);
    trim_interval(state, expected.sigma_db, distance_q7);
    uint32_t distance_q9 = 4 * (uint32_t)distance_q7;
    if (view->gap != 0) { /* what the error would have been one slot ahead */
        distance_q9 = distance_q9 * (uint32_t)(state->model.error_q10 + FLOOR_Q10) /
                      (uint32_t)(view->error_q10 + FLOOR_Q10);
    }
    learn_distances(self, fc_db_to_fine(reading_db), 2 * (int32_t)distance_q9, memory);
    learn_weights(self, view, error_q7);
}

FC_NOINLINE static void take_in(fc_forecaster_t *self, int32_t gap, fc_db_t reading_db)
{
    fc_auto_t *state = &self->as.automatic;
    fc_fine_t reading = fc_db_to_fine(reading_db);
    fc_count_reading(self, reading);
    state->last_db = reading_db;
    state->average[0] = averaged(state->average[0], reading, fc_min(self->count, 2), gap);
    state->average[1] = averaged(state->average[1], reading, fc_min(self->count, 8), gap);
    state->average[2] = averaged(state->average[2], reading, fc_min(self->count, 32), gap);
}

void fc_auto_update(fc_forecaster_t *self, const fc_profile_t *profile, uint32_t elapsed_ms,
                    fc_db_t reading_db)
{
    static const fc_auto_model_t cold = {{2048, 4096, 6144, 6144}, 2048, 2048, 2048, 1};
    view_t view;
    fc_forecast_t expected = look_ahead(self, &view, elapsed_ms);
    if (self->count == 0) {
        self->as.automatic.model = *(profile ? &profile->warm_start : &cold);
    } else {
        learn(self, &view, expected, reading_db);
    }
    take_in(self, view.gap, reading_db);
}

fc_forecast_t fc_auto_predict(const fc_forecaster_t *self, const fc_profile_t *profile,
                              uint32_t ahead_ms)
{
    view_t view;
    (void)profile;
    return look_ahead(self, &view, ahead_ms);
}

fc_status_t fc_auto_check(const fc_profile_t *profile)
{
    return profile ? fc_profile_check_header(profile) : FC_OK;
}

const fc_method_t fc_method_auto = {fc_auto_update, fc_auto_predict, fc_auto_check, FC_METHOD_AUTO,
                                    NULL};

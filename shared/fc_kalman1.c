#include "fc_kalman1.h"

#include "fc_fixed.h"

void fc_kalman1_init(fc_kalman1_t *state, fc_fine_t mean)
{
    state->level = mean;
    state->known_q30 = 0;
}

static void coast(fc_kalman1_t *state, fc_fine_t mean, int32_t left_q30)
{
    state->level = FC_SATURATE(mean + fc_mul_q30(state->level - mean, left_q30), 30);
    state->known_q30 = fc_mul_q30(state->known_q30, fc_mul_q30(left_q30, left_q30));
}

FC_SELDOM static void coast_far(fc_kalman1_t *state, const fc_kalman1_model_t *model,
                                fc_fine_t mean, uint32_t slots)
{
    coast(state, mean, fc_power_q30(model->coefficient_q30, slots));
}

void fc_kalman1_predict(fc_kalman1_t *state, const fc_kalman1_model_t *model, fc_fine_t mean,
                        uint32_t slots)
{
    if (slots == 1) {
        coast(state, mean, model->coefficient_q30);
    } else {
        coast_far(state, model, mean, slots);
    }
}

/* part / whole for part < whole, in Q31, never rounded up. It keeps 15 significant bits however
 * small it is, which a slow filter's gain needs, for one 32-bit division. */
static uint32_t share_q31(uint32_t part, uint32_t whole)
{
    int shift = fc_leading_zeros(whole);
    return fc_high_word(part << shift, fc_reciprocal(whole << shift));
}

void fc_kalman1_update(fc_kalman1_t *state, const fc_kalman1_model_t *model, fc_db_t reading_db)
{
    uint32_t noise_q30 = (uint32_t)model->noise_q30;
    uint32_t surprise_q30 = (uint32_t)(FC_Q30_ONE - state->known_q30);
    uint32_t variance_q30 = surprise_q30 - noise_q30;
    uint32_t gain_q31 = share_q31(variance_q30, surprise_q30);
    int32_t error_q20 = 2 * (fc_db_to_fine(reading_db) - state->level);
    state->level += (int32_t)(((int64_t)error_q20 * (int32_t)gain_q31) >> 32);

    /* The variance left is gain * noise, or variance - gain * variance: the first suffers less
     * from the gain's rounding when the gain is large, and the second when it is small. */
    uint32_t part_q30 =
        fc_high_word(2 * gain_q31, variance_q30 < noise_q30 ? variance_q30 : noise_q30);
    state->known_q30 += (int32_t)(variance_q30 < noise_q30 ? part_q30 : variance_q30 - part_q30);
}

fc_forecast_t fc_kalman1_expect(const fc_kalman1_t *state, const fc_kalman1_model_t *model)
{
    return (fc_forecast_t){fc_fine_to_db(state->level),
                           fc_share_of_sigma(model->sigma_db, FC_Q30_ONE - state->known_q30)};
}

fc_forecast_t fc_kalman1_local_mean(const fc_kalman1_t *state, const fc_kalman1_model_t *model)
{
    int32_t variance_q30 = fc_max(0, FC_Q30_ONE - model->noise_q30 - state->known_q30);
    return (fc_forecast_t){fc_fine_to_db(state->level),
                           fc_share_of_sigma(model->sigma_db, variance_q30)};
}

#include "fc_kalman2.h"

#include "fc_fixed.h"

/* [[a, b], [c, d]] in Q30. */
typedef struct {
    int32_t a, b, c, d;
} matrix_t;

static matrix_t matrix(const int32_t rows[2][2])
{
    return (matrix_t){rows[0][0], rows[0][1], rows[1][0], rows[1][1]};
}

static matrix_t transposed(matrix_t m)
{
    return (matrix_t){m.a, m.c, m.b, m.d};
}

static int32_t dot_q30(int32_t a, int32_t x, int32_t b, int32_t y)
{
    return fc_narrow(((int64_t)a * x + (int64_t)b * y + FC_Q30_ONE / 2) >> 30, FC_Q30_ONE);
}

static matrix_t product(matrix_t m, matrix_t n)
{
    return (matrix_t){dot_q30(m.a, n.a, m.b, n.c), dot_q30(m.a, n.b, m.b, n.d),
                      dot_q30(m.c, n.a, m.d, n.c), dot_q30(m.c, n.b, m.d, n.d)};
}

static matrix_t power(matrix_t base, uint32_t exponent)
{
    matrix_t result = {FC_Q30_ONE, 0, 0, FC_Q30_ONE};
    for (; exponent > 1; exponent >>= 1) {
        if (exponent & 1u) {
            result = product(result, base);
        }
        base = product(base, base);
    }
    return exponent == 0 ? result : product(result, base);
}

/* A slow filter needs many bits of its gain, and the second state's may be far above 1. */
typedef struct {
    int32_t whole;
    int32_t fraction_q30;
} gain_t;

static gain_t divided(int32_t numerator, int32_t denominator)
{
    int shift = fc_leading_zeros((uint32_t)denominator);
    uint32_t divisor = (uint32_t)denominator << shift;
    uint32_t reciprocal = fc_reciprocal(divisor);
    uint32_t lacking_q31 = 0x7FFFFFFFu - fc_high_word(divisor, reciprocal);
    reciprocal += fc_high_word(reciprocal, 2 * lacking_q31); /* a Newton step doubles the bits */

    uint32_t remainder = (uint32_t)fc_abs(numerator % denominator) << shift;
    int32_t fraction_q30 = (int32_t)(fc_high_word(remainder, reciprocal) >> 1);
    return (gain_t){numerator / denominator, numerator < 0 ? -fraction_q30 : fraction_q30};
}

static int32_t corrected(int32_t value, gain_t gain, int32_t by, int32_t limit)
{
    return fc_narrow(value + (int64_t)gain.whole * by + dot_q30(gain.fraction_q30, by, 0, 0),
                     limit);
}

/* Stable if the process noise I - A A' is positive definite. */
bool fc_kalman2_is_stable(const fc_kalman2_model_t *model)
{
    matrix_t step = matrix(model->transition_q30);
    if (fc_min(fc_min(step.a, step.b), fc_min(step.c, step.d)) < -FC_Q30_ONE ||
        fc_max(fc_max(step.a, step.b), fc_max(step.c, step.d)) > FC_Q30_ONE) {
        return false;
    }
    matrix_t kept = product(step, transposed(step));
    return (int64_t)(FC_Q30_ONE - kept.a) * (FC_Q30_ONE - kept.d) > (int64_t)kept.b * kept.c;
}

void fc_kalman2_init(fc_kalman2_t *state, fc_fine_t mean)
{
    *state = (fc_kalman2_t){.level = mean};
}

static matrix_t known(const fc_kalman2_t *state)
{
    return matrix(state->known_q30);
}

void fc_kalman2_predict(fc_kalman2_t *state, const fc_kalman2_model_t *model, fc_fine_t mean,
                        uint32_t slots)
{
    matrix_t step = matrix(model->transition_q30);
    step = slots == 1 ? step : power(step, slots);
    matrix_t kept = product(product(step, known(state)), transposed(step));
    fc_fine_t offset = state->level - mean;
    *state = (fc_kalman2_t){
        .level = FC_SATURATE(mean + dot_q30(step.a, offset, step.b, state->hidden), 30),
        .hidden = FC_SATURATE(dot_q30(step.c, offset, step.d, state->hidden), 30),
        .known_q30 = {{fc_clamp(kept.a, 0, FC_Q30_ONE - model->noise_q30), kept.b},
                      {kept.b, kept.d}},
    };
}

void fc_kalman2_update(fc_kalman2_t *state, const fc_kalman2_model_t *model, fc_db_t reading_db)
{
    matrix_t before = known(state);
    int32_t noise_q30 = model->noise_q30;
    int32_t shadow_q30 = FC_Q30_ONE - noise_q30;
    gain_t level_gain = divided(shadow_q30 - before.a, FC_Q30_ONE - before.a);
    gain_t hidden_gain = divided(-before.b, FC_Q30_ONE - before.a);
    int32_t cross_q30 = corrected(0, hidden_gain, -noise_q30, FC_Q30_ONE);
    fc_fine_t error = fc_db_to_fine(reading_db) - state->level;
    *state = (fc_kalman2_t){
        .level = corrected(state->level, level_gain, error, FC_FINE_MAX),
        .hidden = corrected(state->hidden, hidden_gain, error, FC_FINE_MAX),
        .known_q30 = {{fc_max(0, corrected(shadow_q30, level_gain, -noise_q30, shadow_q30)),
                       cross_q30},
                      {cross_q30, corrected(before.d, hidden_gain, -before.b, shadow_q30)}},
    };
}

fc_forecast_t fc_kalman2_expect(const fc_kalman2_t *state, const fc_kalman2_model_t *model)
{
    return (fc_forecast_t){fc_fine_to_db(state->level),
                           fc_share_of_sigma(model->sigma_db, FC_Q30_ONE - state->known_q30[0][0])};
}

fc_forecast_t fc_kalman2_local_mean(const fc_kalman2_t *state, const fc_kalman2_model_t *model)
{
    int32_t variance_q30 = fc_max(0, FC_Q30_ONE - model->noise_q30 - state->known_q30[0][0]);
    return (fc_forecast_t){fc_fine_to_db(state->level),
                           fc_share_of_sigma(model->sigma_db, variance_q30)};
}

/* The ranges that a link's state never leaves. Only a host that resumes from snapshots links this.
 */
#include "fc_fixed.h"
#include "fc_link_steps.h"

static bool is_reading(fc_fine_t value)
{
    return fc_within(value, fc_db_to_fine(INT16_MIN), fc_db_to_fine(INT16_MAX));
}

static bool is_level(fc_fine_t value)
{
    return fc_within(value, -FC_FINE_MAX - 1, FC_FINE_MAX);
}

static bool is_share(int32_t value_q30)
{
    return fc_within(value_q30, -FC_Q30_ONE, FC_Q30_ONE);
}

static bool estimator_is_valid(const fc_forecaster_t *self, const fc_control_config_t *config)
{
    const fc_auto_t *automatic = &self->as.automatic;
    const fc_kalman1_t *kalman1 = &self->as.kalman1;
    const fc_kalman2_t *kalman2 = &self->as.kalman2;
    switch (config->method->id) {
    case FC_METHOD_AUTO:
    case FC_METHOD_PERIODIC:
        return is_reading(automatic->average[0]) && is_reading(automatic->average[1]) &&
               is_reading(automatic->average[2]) && fc_within(automatic->trim_q14, -8192, 8191);
    case FC_METHOD_KALMAN1:
        return is_level(kalman1->level) &&
               fc_within(kalman1->known_q30, 0, FC_Q30_ONE - config->profile->kalman1.noise_q30);
    case FC_METHOD_KALMAN2:
        return is_level(kalman2->level) && is_level(kalman2->hidden) &&
               is_share(kalman2->known_q30[0][0]) && is_share(kalman2->known_q30[0][1]) &&
               is_share(kalman2->known_q30[1][0]) && is_share(kalman2->known_q30[1][1]);
    default:
        return is_reading(self->as.dargie.last) && is_level(self->as.dargie.slope);
    }
}

bool fc_link_check_forecaster(const fc_forecaster_t *self, const fc_control_t *control)
{
    return self->slot_ms != 0 && self->slot_ms <= FC_MAX_SLOT_MS && self->count <= FC_MEAN_MEMORY &&
           is_reading(self->mean) && estimator_is_valid(self, &control->config);
}

bool fc_link_check(const fc_link_t *link, const fc_control_t *control)
{
    return fc_link_check_forecaster(&link->forecaster, control) &&
           link->level < control->config.radio->level_count && link->expected.sigma_db >= 0 &&
           fc_within(link->offset_q24, -(FC_MAX_OFFSET_DB << 24), FC_MAX_OFFSET_DB << 24) &&
           link->burst_rate_q15 <= 1 << 15 && link->losses <= UINT8_MAX;
}

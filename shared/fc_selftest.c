#include "fc_selftest.h"

#include "fc_fixed.h"

FC_STATIC_ASSERT(request_has_no_padding, sizeof(fc_selftest_request_t) == 516);
FC_STATIC_ASSERT(reply_has_no_padding, sizeof(fc_selftest_reply_t) == 164);

static const fc_method_t *const methods[] = {
    [FC_METHOD_AUTO] = &fc_method_auto,         [FC_METHOD_TAYLOR] = &fc_method_taylor,
    [FC_METHOD_MMSE] = &fc_method_mmse,         [FC_METHOD_ORTHONORMAL] = &fc_method_orthonormal,
    [FC_METHOD_KALMAN1] = &fc_method_kalman1,   [FC_METHOD_KALMAN2] = &fc_method_kalman2,
    [FC_METHOD_PERIODIC] = &fc_method_periodic,
};

/* Each round is one-to-one, so a single wrong value always changes the digest. */
static uint32_t mix(uint32_t digest, int32_t value)
{
    digest = (digest ^ (uint32_t)value) * 0x9E3779B1u;
    return digest ^ digest >> 15;
}

static uint32_t mix_forecast(uint32_t digest, fc_forecast_t forecast)
{
    return mix(mix(digest, forecast.mean_db), forecast.sigma_db);
}

static uint32_t mix_bytes(uint32_t digest, const void *state, size_t length)
{
    for (const uint8_t *byte = state; length > 0; length--) {
        digest = mix(digest, *byte++);
    }
    return digest;
}

static bool start_lane(fc_selftest_lane_t *lane, const fc_selftest_setup_t *setup,
                       const fc_profile_t *profile)
{
    if (setup->method >= sizeof methods / sizeof *methods) {
        return false;
    }
    fc_control_config_t config =
        fc_control_defaults(setup->use_cc1200 ? &fc_radio_cc1200 : &fc_radio_cc2538);
    config.method = methods[setup->method];
    config.profile = setup->use_profile ? profile : NULL;
    config.mode = setup->mode;
    config.delivery_e4 = setup->delivery_e4;
    fc_zero(lane, sizeof *lane); /* the digests cover the histories, used or not */
    if (fc_control_init(&lane->control, &config) != FC_OK) {
        return false;
    }
    fc_link_init(&lane->link, &lane->control);
    fc_forecaster_init(&lane->forecaster, profile->slot_ms);
    return true;
}

static bool start(fc_selftest_t *self, const fc_selftest_request_t *request)
{
    self->profile = request->as.start.profile;
    self->unheard_ms = 0;
    bool valid = fc_profile_check(&self->profile) == FC_OK;
    for (int i = 0; i < FC_SELFTEST_LANES; i++) {
        valid = valid && start_lane(&self->lanes[i], &request->as.start.setups[i], &self->profile);
    }
    return valid;
}

static void step_forecaster(fc_selftest_lane_t *lane, const fc_selftest_step_t *step,
                            uint32_t unheard_ms, uint32_t slot_ms, fc_selftest_result_t *result)
{
    const fc_control_config_t *config = &lane->control.config;
    if (step->heard) {
        fc_forecaster_update_with(&lane->forecaster, &lane->history, config->method,
                                  config->profile, unheard_ms, step->reading_db);
    }
    uint32_t ahead_ms = fc_add_ms(step->heard ? 0 : unheard_ms, step->lag * slot_ms);
    result->forecast = fc_forecaster_predict_with(&lane->forecaster, &lane->history, config->method,
                                                  config->profile, ahead_ms);
    result->forecaster_digest = mix_forecast(result->forecaster_digest, result->forecast);
}

static void step_controller(fc_selftest_lane_t *lane, const fc_selftest_step_t *step,
                            fc_selftest_result_t *result)
{
    const fc_link_extras_t extras = {.history = &lane->link_history};
    fc_decision_t decision =
        fc_link_decide_with(&lane->link, &extras, &lane->control, step->elapsed_ms);
    int32_t received_dbm = FC_DB(decision.power_dbm) + step->reading_db;
    if (step->heard && received_dbm >= lane->control.config.threshold_dbm) {
        fc_link_acked_with(&lane->link, &extras, &lane->control, step->reading_db);
    } else {
        fc_link_lost_with(&lane->link, &extras, &lane->control);
    }
    result->gain = decision.gain;
    result->margin_db = decision.margin_db;
    result->power_dbm = decision.power_dbm;
    uint32_t digest = mix_forecast(result->controller_digest, decision.gain);
    result->controller_digest = mix(mix(digest, decision.margin_db), decision.power_dbm);
}

static void run_step(fc_selftest_t *self, const fc_selftest_step_t *step,
                     fc_selftest_result_t *results)
{
    uint32_t unheard_ms = fc_add_ms(self->unheard_ms, step->elapsed_ms);
    for (int i = 0; i < FC_SELFTEST_LANES; i++) {
        step_forecaster(&self->lanes[i], step, unheard_ms, self->profile.slot_ms, &results[i]);
        step_controller(&self->lanes[i], step, &results[i]);
    }
    self->unheard_ms = step->heard ? 0 : unheard_ms;
}

static void digest_state(const fc_selftest_lane_t *lane, fc_selftest_result_t *result)
{
    result->forecaster_digest =
        mix_bytes(result->forecaster_digest, &lane->forecaster, sizeof lane->forecaster);
    result->forecaster_digest =
        mix_bytes(result->forecaster_digest, &lane->history, sizeof lane->history);
    result->controller_digest =
        mix_bytes(result->controller_digest, &lane->link, sizeof lane->link);
    result->controller_digest =
        mix_bytes(result->controller_digest, &lane->link_history, sizeof lane->link_history);
}

void fc_selftest_answer(fc_selftest_t *self, const fc_selftest_request_t *request,
                        fc_selftest_reply_t *reply)
{
    if (request->step_count == 0) {
        self->started = start(self, request);
    }
    *reply = (fc_selftest_reply_t){
        .tag = request->tag,
        .version = FC_SELFTEST_VERSION,
        .accepted = self->started && request->step_count <= FC_SELFTEST_STEPS,
    };
    if (!reply->accepted) {
        return;
    }
    for (int i = 0; i < request->step_count; i++) {
        run_step(self, &request->as.steps[i], reply->results);
    }
    for (int i = 0; i < FC_SELFTEST_LANES; i++) {
        digest_state(&self->lanes[i], &reply->results[i]);
    }
}

#include "fc_link_extras.h"

#include "fc_fixed.h"
#include "fc_link_steps.h"

/* The forecast for all of the link's channels. */
static fc_forecast_t shared_forecast(const fc_link_t *link, const fc_link_extras_t *extras,
                                     const fc_control_config_t *config, uint32_t age_ms)
{
    return fc_forecaster_predict_with(&link->forecaster, extras->history, config->method,
                                      config->profile, age_ms);
}

bool fc_link_forecast_with(const fc_link_t *link, const fc_link_extras_t *extras,
                           const fc_control_t *control, uint32_t ahead_ms, fc_forecast_t *gain)
{
    bool known = link->forecaster.count != 0;
    *gain = shared_forecast(link, extras, &control->config, fc_add_ms(link->age_ms, ahead_ms));
    if (known && extras->channel) {
        *gain = fc_channel_forecast(extras->channel, *gain);
    }
    return known;
}

fc_decision_t fc_link_decide_with(fc_link_t *link, const fc_link_extras_t *extras,
                                  const fc_control_t *control, uint32_t elapsed_ms)
{
    link->age_ms = fc_add_ms(link->age_ms, elapsed_ms);
    fc_link_forecast_with(link, extras, control, 0, &link->expected);
    return fc_link_choose(link, control);
}

void fc_link_acked_with(fc_link_t *link, const fc_link_extras_t *extras,
                        const fc_control_t *control, fc_db_t gain_db)
{
    const fc_control_config_t *config = &control->config;
    uint32_t age_ms = link->age_ms;
    fc_db_t reading_db = gain_db; /* less what the decision added for its channel */
    if (extras->channel && link->forecaster.count != 0) {
        fc_db_t shared_db = shared_forecast(link, extras, config, age_ms).mean_db;
        reading_db = fc_to_db(gain_db - (link->expected.mean_db - shared_db));
        fc_channel_acked(extras->channel, fc_to_db(gain_db - shared_db));
    }
    fc_link_learn(link, control, gain_db);
    fc_forecaster_update_with(&link->forecaster, extras->history, config->method, config->profile,
                              age_ms, reading_db);
}

void fc_link_lost_with(fc_link_t *link, const fc_link_extras_t *extras, const fc_control_t *control)
{
    if (extras->channel) {
        fc_channel_lost(extras->channel);
    }
    fc_link_lost(link, control);
}

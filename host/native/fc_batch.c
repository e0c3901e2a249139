#include "fc_batch.h"

#include <math.h>

#include "fc_channel.h"
#include "fc_fixed.h"

static fc_channel_t *channel_at(fc_channel_t *table, const double *channels, size_t count,
                                uint64_t slot)
{
    return channels && slot < count && !isnan(channels[slot]) ? &table[(uint8_t)channels[slot]]
                                                              : NULL;
}

/* Teaches the channel, and returns the reading less what its forecast added to the shared one. */
static fc_db_t without_channel(fc_channel_t *channel, fc_forecast_t shared, fc_db_t reading_db)
{
    int32_t added = fc_channel_forecast(channel, shared).mean_db - shared.mean_db;
    fc_channel_acked(channel, fc_to_db(reading_db - shared.mean_db));
    return fc_to_db(reading_db - added);
}

void fc_batch_forecast(const fc_method_t *method, const fc_profile_t *profile, uint32_t lag,
                       const double *readings_db, const double *channels, size_t count,
                       double *mean_db, double *sigma_db)
{
    fc_forecaster_t forecaster;
    fc_history_t history;
    fc_channel_t table[UINT8_MAX + 1] = {0};
    uint32_t age = 0;
    fc_forecaster_init(&forecaster, 1); /* time is counted in slots */
    for (size_t t = 0; t < count; t++) {
        age = fc_add_ms(age, 1);
        if (!isnan(readings_db[t])) {
            double scaled = readings_db[t] * FC_DB_ONE;
            fc_db_t reading_db = fc_to_db((int32_t)(scaled + (scaled < 0 ? -0.5 : 0.5)));
            fc_channel_t *channel = channel_at(table, channels, count, t);
            if (channel && forecaster.count) {
                fc_forecast_t shared =
                    fc_forecaster_predict_with(&forecaster, &history, method, profile, age);
                reading_db = without_channel(channel, shared, reading_db);
            }
            fc_forecaster_update_with(&forecaster, &history, method, profile, age, reading_db);
            age = 0;
        }
        fc_forecast_t next;
        if (lag != 0 || !fc_forecaster_local_mean(&forecaster, method, profile, age, &next)) {
            next = fc_forecaster_predict_with(&forecaster, &history, method, profile,
                                              fc_add_ms(age, lag));
        }
        const fc_channel_t *target = channel_at(table, channels, count, (uint64_t)t + lag);
        if (target) {
            next = fc_channel_forecast(target, next);
        }
        mean_db[t] = forecaster.count ? (double)next.mean_db / FC_DB_ONE : (double)NAN;
        sigma_db[t] = forecaster.count ? (double)next.sigma_db / FC_DB_ONE : (double)NAN;
    }
}

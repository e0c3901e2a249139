#include "fc_batch.h"

#include <math.h>

#include "fc_fixed.h"

void fc_batch_forecast(const fc_method_t *method, const fc_profile_t *profile, uint32_t lag,
                       const double *readings_db, size_t count, double *mean_db, double *sigma_db)
{
    fc_forecaster_t forecaster;
    fc_history_t history;
    uint32_t age = 0;
    fc_forecaster_init(&forecaster, 1); /* time is counted in slots */
    for (size_t t = 0; t < count; t++) {
        age = fc_add_ms(age, 1);
        if (!isnan(readings_db[t])) {
            double scaled = readings_db[t] * FC_DB_ONE;
            fc_db_t reading_db = fc_to_db((int32_t)(scaled + (scaled < 0 ? -0.5 : 0.5)));
            fc_forecaster_update_with(&forecaster, &history, method, profile, age, reading_db);
            age = 0;
        }
        fc_forecast_t next;
        if (lag != 0 || !fc_forecaster_local_mean(&forecaster, method, profile, age, &next)) {
            next = fc_forecaster_predict_with(&forecaster, &history, method, profile,
                                              fc_add_ms(age, lag));
        }
        mean_db[t] = forecaster.count ? (double)next.mean_db / FC_DB_ONE : (double)NAN;
        sigma_db[t] = forecaster.count ? (double)next.sigma_db / FC_DB_ONE : (double)NAN;
    }
}

#include "fc_forecaster.h"

#include "fc_fixed.h"

void fc_forecaster_init(fc_forecaster_t *self, uint32_t slot_ms)
{
    fc_zero(self, sizeof *self);
    self->slot_ms = slot_ms == 0 ? 1 : slot_ms > FC_MAX_SLOT_MS ? FC_MAX_SLOT_MS : slot_ms;
}

void fc_forecaster_update(fc_forecaster_t *self, const fc_method_t *method,
                          const fc_profile_t *profile, uint32_t elapsed_ms, fc_db_t reading_db)
{
    method->update(self, profile, elapsed_ms, reading_db);
}

fc_forecast_t fc_forecaster_predict(const fc_forecaster_t *self, const fc_method_t *method,
                                    const fc_profile_t *profile, uint32_t ahead_ms)
{
    return self->count == 0 ? (fc_forecast_t){0, 0} : method->predict(self, profile, ahead_ms);
}

void fc_forecaster_update_with(fc_forecaster_t *self, fc_history_t *history,
                               const fc_method_t *method, const fc_profile_t *profile,
                               uint32_t elapsed_ms, fc_db_t reading_db)
{
    if (history && method->history) {
        method->history->learn(self, history, profile, elapsed_ms, reading_db);
    }
    method->update(self, profile, elapsed_ms, reading_db);
}

fc_forecast_t fc_forecaster_predict_with(const fc_forecaster_t *self, const fc_history_t *history,
                                         const fc_method_t *method, const fc_profile_t *profile,
                                         uint32_t ahead_ms)
{
    fc_forecast_t plain = fc_forecaster_predict(self, method, profile, ahead_ms);
    if (history && method->history && self->count != 0) {
        return method->history->correct(self, history, ahead_ms, plain);
    }
    return plain;
}

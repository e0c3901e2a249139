/* Fits the table and Kalman estimators to the forecaster's interface. */
#include "fc_method.h"

static void dargie_update(fc_forecaster_t *self, const fc_profile_t *profile, uint32_t elapsed_ms,
                          fc_db_t reading_db)
{
    (void)profile;
    if (self->count == 0) {
        fc_dargie_start(&self->as.dargie, reading_db);
    } else {
        fc_dargie_update(&self->as.dargie, fc_slots(self, elapsed_ms), reading_db);
    }
    fc_count_reading(self, fc_db_to_fine(reading_db));
}

static fc_forecast_t taylor_predict(const fc_forecaster_t *self, const fc_profile_t *profile,
                                    uint32_t ahead_ms)
{
    return fc_dargie_predict_taylor(&self->as.dargie, &profile->dargie, self->mean,
                                    fc_slots(self, ahead_ms));
}

static fc_forecast_t mmse_predict(const fc_forecaster_t *self, const fc_profile_t *profile,
                                  uint32_t ahead_ms)
{
    return fc_dargie_predict(&self->as.dargie, &profile->dargie, self->mean,
                             fc_slots(self, ahead_ms));
}

static fc_forecast_t orthonormal_predict(const fc_forecaster_t *self, const fc_profile_t *profile,
                                         uint32_t ahead_ms)
{
    return fc_dargie_predict_orthonormal(&self->as.dargie, &profile->dargie, self->mean,
                                         fc_slots(self, ahead_ms));
}

static void kalman1_update(fc_forecaster_t *self, const fc_profile_t *profile, uint32_t elapsed_ms,
                           fc_db_t reading_db)
{
    if (self->count == 0) {
        self->mean = fc_db_to_fine(reading_db);
        fc_kalman1_init(&self->as.kalman1, self->mean);
    }
    fc_kalman1_predict(&self->as.kalman1, &profile->kalman1, self->mean,
                       fc_slots(self, elapsed_ms));
    fc_kalman1_update(&self->as.kalman1, &profile->kalman1, reading_db);
    fc_count_reading(self, fc_db_to_fine(reading_db));
}

static fc_forecast_t kalman1_predict(const fc_forecaster_t *self, const fc_profile_t *profile,
                                     uint32_t ahead_ms)
{
    fc_kalman1_t ahead = self->as.kalman1;
    fc_kalman1_predict(&ahead, &profile->kalman1, self->mean, fc_slots(self, ahead_ms));
    return fc_kalman1_expect(&ahead, &profile->kalman1);
}

static void kalman2_update(fc_forecaster_t *self, const fc_profile_t *profile, uint32_t elapsed_ms,
                           fc_db_t reading_db)
{
    if (self->count == 0) {
        self->mean = fc_db_to_fine(reading_db);
        fc_kalman2_init(&self->as.kalman2, self->mean);
    }
    fc_kalman2_predict(&self->as.kalman2, &profile->kalman2, self->mean,
                       fc_slots(self, elapsed_ms));
    fc_kalman2_update(&self->as.kalman2, &profile->kalman2, reading_db);
    fc_count_reading(self, fc_db_to_fine(reading_db));
}

static fc_forecast_t kalman2_predict(const fc_forecaster_t *self, const fc_profile_t *profile,
                                     uint32_t ahead_ms)
{
    fc_kalman2_t ahead = self->as.kalman2;
    fc_kalman2_predict(&ahead, &profile->kalman2, self->mean, fc_slots(self, ahead_ms));
    return fc_kalman2_expect(&ahead, &profile->kalman2);
}

bool fc_forecaster_local_mean(const fc_forecaster_t *self, const fc_method_t *method,
                              const fc_profile_t *profile, uint32_t since_ms, fc_forecast_t *mean)
{
    uint32_t slots = since_ms < (self->slot_ms + 1) / 2 ? 0 : fc_slots(self, since_ms);
    if (self->count != 0 && method->id == FC_METHOD_KALMAN1) {
        fc_kalman1_t now = self->as.kalman1;
        fc_kalman1_predict(&now, &profile->kalman1, self->mean, slots);
        *mean = fc_kalman1_local_mean(&now, &profile->kalman1);
        return true;
    }
    if (self->count != 0 && method->id == FC_METHOD_KALMAN2) {
        fc_kalman2_t now = self->as.kalman2;
        fc_kalman2_predict(&now, &profile->kalman2, self->mean, slots);
        *mean = fc_kalman2_local_mean(&now, &profile->kalman2);
        return true;
    }
    return false;
}

const fc_method_t fc_method_taylor = {dargie_update, taylor_predict, fc_profile_check,
                                      FC_METHOD_TAYLOR, NULL};
const fc_method_t fc_method_mmse = {dargie_update, mmse_predict, fc_profile_check, FC_METHOD_MMSE,
                                    NULL};
const fc_method_t fc_method_orthonormal = {dargie_update, orthonormal_predict, fc_profile_check,
                                           FC_METHOD_ORTHONORMAL, NULL};
const fc_method_t fc_method_kalman1 = {kalman1_update, kalman1_predict, fc_profile_check,
                                       FC_METHOD_KALMAN1, NULL};
const fc_method_t fc_method_kalman2 = {kalman2_update, kalman2_predict, fc_profile_check,
                                       FC_METHOD_KALMAN2, NULL};

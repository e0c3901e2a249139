/* What every fc_method_t does around its estimator. Private to the core. */
#ifndef FC_METHOD_H
#define FC_METHOD_H

#include "fc_fixed.h"
#include "fc_forecaster.h"

#define FC_AUTO_SIGMA_PER_ERROR_Q14 20480 /* 1.25, as for Gaussian errors */

/* fc_method_auto's functions, which fc_method_periodic shares. */
void fc_auto_update(fc_forecaster_t *self, const fc_profile_t *profile, uint32_t elapsed_ms,
                    fc_db_t reading_db);
fc_forecast_t fc_auto_predict(const fc_forecaster_t *self, const fc_profile_t *profile,
                              uint32_t ahead_ms);
fc_status_t fc_auto_check(const fc_profile_t *profile);

/* To the nearest slot, and at least one. */
static inline uint32_t fc_slots(const fc_forecaster_t *self, uint32_t time_ms)
{
    if (time_ms <= self->slot_ms) {
        return 1;
    }
    return (time_ms - (self->slot_ms + 1) / 2) / self->slot_ms + 1;
}

/* Moves the long-run mean. An estimator takes each reading against the mean from before it. */
static inline void fc_count_reading(fc_forecaster_t *self, fc_fine_t reading)
{
    int32_t count = fc_min(self->count + 1, FC_MEAN_MEMORY);
    self->count = (uint16_t)count;
    self->mean += (reading - self->mean) / count;
}

#endif

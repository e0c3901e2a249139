/* Runs whole arrays through the core, so that Python crosses into C once. */
#ifndef FC_BATCH_H
#define FC_BATCH_H

#include "fc_forecaster.h"

#ifdef __cplusplus
extern "C" {
#endif

/* One reading a slot, NaN where lost and otherwise in the range of an fc_db_t. Entry t of the
 * outputs is the forecast of slot t + lag, or NaN before the first reading. A lag of 0 gives
 * a Kalman filter's local mean. `channels` is NULL, or has each slot's: 0 to 255, or NaN. */
void fc_batch_forecast(const fc_method_t *method, const fc_profile_t *profile, uint32_t lag,
                       const double *readings_db, const double *channels, size_t count,
                       double *mean_db, double *sigma_db);

#ifdef __cplusplus
}
#endif

#endif

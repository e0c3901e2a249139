/* A second-order Kalman filter, for shadowing that is smooth or swings, as on waves.
 *
 * The two states are scaled to be uncorrelated with the same long-run variance, so every
 * coefficient lies from -1 to 1; the first state is what a reading shows. Otherwise it is used as
 * fc_kalman1.h describes. */
#ifndef FC_KALMAN2_H
#define FC_KALMAN2_H

#include "fc_types.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int32_t transition_q30[2][2]; /* must not lengthen any vector */
    int32_t noise_q30;            /* above 0, at most 1; the rest is shadowing */
    fc_db_t sigma_db;             /* a reading's long-run spread */
    int16_t reserved;             /* 0 */
} fc_kalman2_model_t;

typedef struct {
    fc_fine_t level;
    fc_fine_t hidden;        /* the second state, about 0 */
    int32_t known_q30[2][2]; /* the states' long-run covariance less that of their error */
} fc_kalman2_t;

bool fc_kalman2_is_stable(const fc_kalman2_model_t *model);

void fc_kalman2_init(fc_kalman2_t *state, fc_fine_t mean);

void fc_kalman2_predict(fc_kalman2_t *state, const fc_kalman2_model_t *model, fc_fine_t mean,
                        uint32_t slots);

void fc_kalman2_update(fc_kalman2_t *state, const fc_kalman2_model_t *model, fc_db_t reading_db);

fc_forecast_t fc_kalman2_expect(const fc_kalman2_t *state, const fc_kalman2_model_t *model);

fc_forecast_t fc_kalman2_local_mean(const fc_kalman2_t *state, const fc_kalman2_model_t *model);

#ifdef __cplusplus
}
#endif

#endif

/* Kapetanovic's first-order Kalman filter: correlated shadowing read through white multipath.
 *
 * Variances are Q30 shares of a reading's long-run variance. `mean` must lie in the range of an
 * fc_db_t. For a forecast, predict on a copy of the state. */
#ifndef FC_KALMAN1_H
#define FC_KALMAN1_H

#include "fc_types.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int32_t coefficient_q30; /* between -1 and 1 */
    int32_t noise_q30;       /* above 0, at most 1; the rest is shadowing */
    fc_db_t sigma_db;        /* a reading's long-run spread */
    int16_t reserved;        /* 0 */
} fc_kalman1_model_t;

typedef struct {
    fc_fine_t level;
    int32_t known_q30; /* the shadowing's variance less that of the level's error */
} fc_kalman1_t;

/* Knows nothing but the mean. */
void fc_kalman1_init(fc_kalman1_t *state, fc_fine_t mean);

/* Coasts `slots` ahead, which is all that a lost packet needs. */
void fc_kalman1_predict(fc_kalman1_t *state, const fc_kalman1_model_t *model, fc_fine_t mean,
                        uint32_t slots);

void fc_kalman1_update(fc_kalman1_t *state, const fc_kalman1_model_t *model, fc_db_t reading_db);

/* What a reading taken now would show. */
fc_forecast_t fc_kalman1_expect(const fc_kalman1_t *state, const fc_kalman1_model_t *model);

/* The filter's own output: the level without the multipath, and how well it is known. */
fc_forecast_t fc_kalman1_local_mean(const fc_kalman1_t *state, const fc_kalman1_model_t *model);

#ifdef __cplusplus
}
#endif

#endif

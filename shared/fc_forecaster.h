/* One interface to every estimator, by elapsed time. It follows the long-run mean for them.
 *
 * Pass the same method and profile to every call on a forecaster. The profile must have passed
 * the method's check; with fc_method_auto and fc_method_periodic it may be NULL. A lost packet
 * needs no call. */
#ifndef FC_FORECASTER_H
#define FC_FORECASTER_H

#include "fc_periodic.h"
#include "fc_profile.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FC_MEAN_MEMORY 256 /* readings */

typedef struct {
    fc_fine_t mean;
    uint32_t slot_ms;
    union {
        fc_auto_t automatic;
        fc_dargie_t dargie;
        fc_kalman1_t kalman1;
        fc_kalman2_t kalman2;
    } as;
    uint16_t count;  /* readings so far, up to FC_MEAN_MEMORY */
    uint16_t dither; /* for rounding in fc_method_auto */
} fc_forecaster_t;

typedef enum {
    FC_METHOD_AUTO,
    FC_METHOD_TAYLOR,
    FC_METHOD_MMSE,
    FC_METHOD_ORTHONORMAL,
    FC_METHOD_KALMAN1,
    FC_METHOD_KALMAN2,
    FC_METHOD_PERIODIC
} fc_method_id_t;

/* What a method does with a history: `learn` before its update, `correct` after its predict. */
typedef struct {
    void (*learn)(const fc_forecaster_t *self, fc_history_t *history, const fc_profile_t *profile,
                  uint32_t elapsed_ms, fc_db_t reading_db);
    fc_forecast_t (*correct)(const fc_forecaster_t *self, const fc_history_t *history,
                             uint32_t ahead_ms, fc_forecast_t plain);
} fc_history_method_t;

/* Only the methods that a program names are linked. */
typedef struct {
    void (*update)(fc_forecaster_t *self, const fc_profile_t *profile, uint32_t elapsed_ms,
                   fc_db_t reading_db);
    fc_forecast_t (*predict)(const fc_forecaster_t *self, const fc_profile_t *profile,
                             uint32_t ahead_ms);
    fc_status_t (*check)(const fc_profile_t *profile); /* can it run on this, which may be NULL? */
    uint8_t id;                                        /* an fc_method_id_t */
    const fc_history_method_t *history;                /* NULL if it keeps none */
} fc_method_t;

extern const fc_method_t fc_method_auto;
extern const fc_method_t fc_method_taylor;
extern const fc_method_t fc_method_mmse;
extern const fc_method_t fc_method_orthonormal;
extern const fc_method_t fc_method_kalman1;
extern const fc_method_t fc_method_kalman2;
extern const fc_method_t fc_method_periodic; /* without a history, the same as fc_method_auto */

/* `slot_ms` is the profile's, or without one the usual time between packets. Times are rounded to
 * whole slots, and to at least one. */
void fc_forecaster_init(fc_forecaster_t *self, uint32_t slot_ms);

/* A reading taken `elapsed_ms` after the previous one. */
void fc_forecaster_update(fc_forecaster_t *self, const fc_method_t *method,
                          const fc_profile_t *profile, uint32_t elapsed_ms, fc_db_t reading_db);

/* The reading to expect `ahead_ms` after the last one. Both fields are 0 before the first. */
fc_forecast_t fc_forecaster_predict(const fc_forecaster_t *self, const fc_method_t *method,
                                    const fc_profile_t *profile, uint32_t ahead_ms);

/* The same two, with the history that fc_method_periodic needs. It may be NULL, and other methods
 * ignore it. */
void fc_forecaster_update_with(fc_forecaster_t *self, fc_history_t *history,
                               const fc_method_t *method, const fc_profile_t *profile,
                               uint32_t elapsed_ms, fc_db_t reading_db);
fc_forecast_t fc_forecaster_predict_with(const fc_forecaster_t *self, const fc_history_t *history,
                                         const fc_method_t *method, const fc_profile_t *profile,
                                         uint32_t ahead_ms);

/* A Kalman filter's estimate of the local mean, the level without the multipath, `since_ms` after
 * the last reading, which may be 0. Its sigma is that estimate's error. False for the other
 * methods, and before the first reading. */
bool fc_forecaster_local_mean(const fc_forecaster_t *self, const fc_method_t *method,
                              const fc_profile_t *profile, uint32_t since_ms, fc_forecast_t *mean);

#ifdef __cplusplus
}
#endif

#endif

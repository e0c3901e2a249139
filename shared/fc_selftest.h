/* Runs test vectors through every estimator and the controller, so that two builds of the core can
 * be compared. The host and the selftest firmware both call it.
 *
 * Requests and replies have no padding: their little-endian bytes are their form on the wire. Any
 * bytes are a safe request. */
#ifndef FC_SELFTEST_H
#define FC_SELFTEST_H

#include "fc_link_extras.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FC_SELFTEST_VERSION 2
#define FC_SELFTEST_LANES 8
#define FC_SELFTEST_STEPS 64

/* A lane is a forecaster that sees every reading, beside a controller in closed loop. */
typedef struct {
    uint16_t delivery_e4;
    uint8_t method; /* an fc_method_id_t */
    uint8_t mode;   /* an fc_mode_t */
    uint8_t use_profile;
    uint8_t use_cc1200;
} fc_selftest_setup_t;

typedef struct {
    uint32_t elapsed_ms; /* since the step before */
    fc_db_t reading_db;  /* the controller takes it as the path gain */
    uint8_t heard;
    uint8_t lag; /* the slots ahead to forecast */
} fc_selftest_step_t;

typedef struct {
    uint16_t tag;        /* echoed */
    uint16_t step_count; /* 0 starts afresh */
    union {
        struct {
            fc_profile_t profile;
            fc_selftest_setup_t setups[FC_SELFTEST_LANES];
        } start;
        fc_selftest_step_t steps[FC_SELFTEST_STEPS];
    } as;
} fc_selftest_request_t;

/* A digest covers every output of the request's steps, then the state. The other fields are the
 * outputs of the last step. */
typedef struct {
    uint32_t forecaster_digest;
    uint32_t controller_digest;
    fc_forecast_t forecast;
    fc_forecast_t gain;
    fc_db_t margin_db;
    int16_t power_dbm;
} fc_selftest_result_t;

typedef struct {
    uint16_t tag;
    uint8_t version;  /* FC_SELFTEST_VERSION */
    uint8_t accepted; /* 0 after a bad start, or for too many steps */
    fc_selftest_result_t results[FC_SELFTEST_LANES];
} fc_selftest_reply_t;

typedef struct {
    fc_control_t control;
    fc_link_t link;
    fc_history_t link_history;
    fc_forecaster_t forecaster;
    fc_history_t history;
} fc_selftest_lane_t;

/* Starts out as zeros, and must not move. The fields are private. */
typedef struct {
    fc_profile_t profile;
    fc_selftest_lane_t lanes[FC_SELFTEST_LANES];
    uint32_t unheard_ms; /* since the last reading */
    bool started;
} fc_selftest_t;

void fc_selftest_answer(fc_selftest_t *self, const fc_selftest_request_t *request,
                        fc_selftest_reply_t *reply);

#ifdef __cplusplus
}
#endif

#endif

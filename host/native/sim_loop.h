/* One link in closed loop. Host only: tuning the rivals takes thousands of runs. */
#ifndef SIM_LOOP_H
#define SIM_LOOP_H

#include "fc_types.h"

/* Powers index a tally from INT8_MIN. */
#define SIM_POWERS 256

/* An attempt that the sender may make, with all its luck drawn beforehand. */
typedef struct {
    double time_s;
    double needed_dbm;   /* the least power that is received; infinite when jammed */
    double enough_dbm;   /* the least power that counts as delivery */
    double data_gain_db; /* the path gain that the receiver reads */
    double ack_gain_db;  /* the path gain that the sender reads; NaN if the ACK is lost */
    double channel;      /* 0 to 255, or NaN on a link that does not hop */
} sim_attempt_t;

typedef struct {
    const sim_attempt_t *attempts; /* attempts_per_packet for each packet in turn */
    size_t packets;
    size_t attempts_per_packet;
    size_t warm_up; /* packets left out of the tally */
} sim_link_t;

typedef struct {
    int64_t delivered; /* first attempts with enough power */
    int64_t arrived;   /* packets received at some attempt */
    int64_t acks_sent;
    int64_t sent[SIM_POWERS];
} sim_tally_t;

/* A sender. `acked` and `lost` may be NULL. */
typedef struct {
    int8_t (*decide)(void *state, const sim_attempt_t *attempt);
    void (*acked)(void *state, const sim_attempt_t *attempt);
    void (*lost)(void *state);
} sim_policy_t;

/* Sends each packet until its ACK is heard or its attempts run out. `first_dbm` gets the power of
 * each packet's first attempt. */
sim_tally_t sim_run(const sim_link_t *link, const sim_policy_t *policy, void *state,
                    int8_t *first_dbm);

#endif

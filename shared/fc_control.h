/* Transmit power control for one link.
 *
 * For every attempt, retries included: call fc_link_decide, send, then call fc_link_acked or
 * fc_link_lost. If the attempt never left (a busy channel), call neither. */
#ifndef FC_CONTROL_H
#define FC_CONTROL_H

#include "fc_forecaster.h"
#include "fc_radio.h"

#ifdef __cplusplus
extern "C" {
#endif

/* PDR targets are in parts per 10,000. */
#define FC_DELIVERY_MIN 9000
#define FC_DELIVERY_DEFAULT 9900
#define FC_DELIVERY_MAX 9990

/* The default silence_ms: five minutes, or eight of the link's longest usual gaps if that is more.
 */
#define FC_SILENCE_BY_RHYTHM 0xFFFFFFFEu

typedef enum {
    FC_MODE_DELIVERY,  /* meet the PDR target; learns where reception really ends */
    FC_MODE_THRESHOLD, /* keep received power above threshold_dbm, as often as the target says */
    FC_MODE_FIXED      /* always the highest allowed power; the forecast still runs */
} fc_mode_t;

/* What the pointers refer to must outlive every fc_control_t made from this. */
typedef struct {
    const fc_radio_t *radio;
    const fc_method_t *method;
    const fc_profile_t *profile; /* may be NULL with fc_method_auto */
    uint32_t silence_ms;         /* this long without an ACK returns a link to full power */
    uint16_t delivery_e4;        /* the PDR target for one attempt, collisions aside */
    fc_db_t threshold_dbm;       /* the receiver's sensitivity, or the threshold to stay above */
    int8_t min_dbm;              /* only levels from min_dbm to max_dbm are used */
    int8_t max_dbm;
    uint8_t mode; /* an fc_mode_t */
} fc_control_config_t;

/* A checked configuration, shared by any number of links. Only `config` is public, to read. */
typedef struct {
    fc_control_config_t config;
    uint32_t slot_ms;    /* the profile's, or else the radio's */
    uint32_t silence_ms; /* the least that can mean full power */
    int16_t caution_q12; /* scales the margin to the target: 1 at 99 % */
    int8_t lowest_dbm;
    int8_t highest_dbm;
    bool by_rhythm; /* a link with long gaps may be silent for longer */
} fc_control_t;

/* One link's state: 76 bytes, no pointers and no padding, so its bytes are a snapshot that any
 * little-endian build of the same FC_LINK_VERSION can resume from. The version rises with any
 * change to the layout or the arithmetic. The fields are private; fc_link.c explains them. */
#define FC_LINK_VERSION 2
#define FC_MAX_OFFSET_DB 16
typedef struct {
    fc_forecaster_t forecaster;
    uint32_t age_ms;         /* from the last ACK to the last decision */
    uint32_t longest_gap_ms; /* between recent ACKs */
    int32_t offset_q24;      /* in dB, within FC_MAX_OFFSET_DB */
    fc_forecast_t expected;  /* by the last decision */
    uint16_t boost_q10;      /* in dB */
    uint16_t tail_q12;       /* in dB */
    uint16_t lift_q11;       /* in dB: what retries have added to the offset's ceiling */
    fc_db_t weakest_db;      /* the least excess over the threshold that has been delivered */
    uint16_t burst_rate_q15; /* the share of ACKs that a loss follows */
    uint16_t clean_run_e4;   /* the losses that the target would have allowed since the last one */
    uint16_t level;          /* the radio's level index for the first attempt since the last ACK */
    uint16_t losses;         /* since the last ACK */
} fc_link_t;

typedef struct {
    fc_forecast_t gain; /* path gain expected for this attempt; both 0 before the first ACK */
    fc_db_t margin_db;  /* what was asked for above the threshold, before rounding to a level */
    int8_t power_dbm;   /* one of the radio's levels */
} fc_decision_t;

/* The defaults for a radio: fc_method_auto, a PDR of 99 %, all levels. */
fc_control_config_t fc_control_defaults(const fc_radio_t *radio);

/* Checks `config` and prepares `control`, which is left as it was on an error. Links keep their
 * state on a second call, unless the radio, method or profile changed: then start them again. */
fc_status_t fc_control_init(fc_control_t *control, const fc_control_config_t *config);

/* The highest level that the configuration allows. */
int8_t fc_control_full_power(const fc_control_t *control);

/* A new link, which starts at full power. */
void fc_link_init(fc_link_t *link, const fc_control_t *control);

/* Whether a snapshot from outside is a state that the other functions can safely take. */
bool fc_link_check(const fc_link_t *link, const fc_control_t *control);

/* Chooses the power for an attempt made `elapsed_ms` after the previous call. */
fc_decision_t fc_link_decide(fc_link_t *link, const fc_control_t *control, uint32_t elapsed_ms);

/* `gain_db` is the ACK's RSSI minus the power that the ACK was sent with. */
void fc_link_acked(fc_link_t *link, const fc_control_t *control, fc_db_t gain_db);

void fc_link_lost(fc_link_t *link, const fc_control_t *control);

/* The path gain expected `ahead_ms` after the last fc_link_decide. False before the first ACK. */
bool fc_link_forecast(const fc_link_t *link, const fc_control_t *control, uint32_t ahead_ms,
                      fc_forecast_t *gain);

#ifdef __cplusplus
}
#endif

#endif

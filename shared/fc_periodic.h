/* What fc_method_periodic remembers of one link, besides the forecaster's own state.
 *
 * The caller keeps one beside each forecaster and passes the same one to every call. It needs no
 * set-up, as a forecaster's first reading starts it. */
#ifndef FC_PERIODIC_H
#define FC_PERIODIC_H

#include "fc_types.h"

/* The slots remembered, and the furthest ahead that they are used. */
#define FC_HISTORY_SLOTS 32

/* No pointers and no padding, so its bytes are a snapshot, and any bytes are safe. A change to the
 * layout or the arithmetic raises FC_LINK_VERSION. The fields are private. */
typedef struct {
    int16_t past_q7[FC_HISTORY_SLOTS]; /* in dB about the level, newest first */
    int16_t weight_q14[FC_HISTORY_SLOTS];
    fc_fine_t level;       /* a running average of the slots */
    uint32_t energy_q14;   /* the sum of the squares of past_q7 */
    uint32_t slot_q8;      /* in ms: the mean time between packets */
    int32_t late_ms;       /* from the newest slot to the last reading */
    int32_t agreement_q24; /* the mean of auto's error times the filter's dissent from auto */
    int32_t dissent_q24;   /* the mean square of that dissent */
    int16_t next_q7;       /* what the filter expects in the next slot */
    uint16_t error_q10;    /* in dB: its mean absolute error, one slot ahead */
    uint16_t trust_q14;    /* its share of the forecast */
    uint16_t reserved;     /* 0 */
} fc_history_t;

#endif

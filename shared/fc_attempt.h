/* One transmission attempt, as the radio wrapper hands it to whoever listens. */
#ifndef FC_ATTEMPT_H
#define FC_ATTEMPT_H

#include "fc_neighbours.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FC_ATTEMPT_FRESH 0x04   /* the link was made by fc_link_init since its last attempt */
#define FC_ATTEMPT_IGNORED 0x08 /* despite the outcome, the link was not told of it */
#define FC_ATTEMPT_FORCED 0x10  /* decision.power_dbm was overridden, and is the power sent */
#define FC_ATTEMPT_RETRY 0x20   /* the packet has been sent before */
#define FC_ATTEMPT_HELD 0x40    /* it was held back during elapsed_ms, to wait out a fade */

/* There is one for every fc_link_decide. Hand it over once the outcome has reached the link, and
 * before that link's next decision. An ACK reaches it as FC_DB(ack_rssi_dbm - ack_power_dbm). */
typedef struct {
    const fc_neighbour_t *neighbour; /* a slot of the table; last_ms is the attempt's time */
    uint32_t elapsed_ms;             /* exactly what fc_link_decide was given */
    fc_decision_t decision;
    int16_t ack_rssi_dbm; /* -200 to 55; read only with FC_OUTCOME_ACKED */
    int8_t ack_power_dbm; /* what the neighbour's ACKs are taken to leave at */
    uint8_t outcome;      /* an fc_outcome_t */
    uint8_t flags;        /* FC_ATTEMPT_ bits */
} fc_attempt_t;

#ifdef __cplusplus
}
#endif

#endif

/* When to send: holds a packet back while its link is in a fade that no power can bridge.
 *
 * Before each attempt, ask fc_hold_ms. Ask again when that time is up, and when a packet joins the
 * queue. After each attempt, call fc_hold_record. */
#ifndef FC_HOLD_H
#define FC_HOLD_H

#include "fc_control.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What a link has learned of its outages. All zeros is a new link. The fields are private. */
typedef struct {
    uint16_t usual_ms;    /* the mean length of recent outages */
    uint16_t age_ms;      /* from this outage's first loss to the last attempt */
    uint16_t interval_q4; /* the mean time between ACKs, in ms; 0 before the first attempt */
    uint8_t losses;       /* in this outage; 0 while there is none */
    int8_t power_dbm;     /* of the last attempt, if it left */
} fc_hold_t;

/* The packet at the head of the link's queue. */
typedef struct {
    uint32_t since_last_ms; /* since the link's last attempt */
    uint32_t slack_ms;      /* to the packet's deadline */
    uint8_t attempts_left;  /* this one included */
    uint8_t room;           /* free places in the queue */
} fc_pending_t;

/* An attempt made `elapsed_ms` after the link's previous one. */
void fc_hold_record(fc_hold_t *hold, uint32_t elapsed_ms, int8_t power_dbm, fc_outcome_t outcome);

/* How much longer to hold the packet: 0 to send now, and never more than its slack. */
uint32_t fc_hold_ms(const fc_hold_t *hold, const fc_link_t *link, const fc_control_t *control,
                    const fc_pending_t *pending);

#ifdef __cplusplus
}
#endif

#endif

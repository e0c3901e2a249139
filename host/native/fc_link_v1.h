/* Version 1 of the controller, kept on the host so that its nodes' decisions can be checked.
 * Each function is the one of fc_control.h with the same name. */
#ifndef FC_LINK_V1_H
#define FC_LINK_V1_H

#include "fc_control.h"

typedef struct {
    fc_forecaster_t forecaster;
    uint32_t age_ms;         /* from the last ACK to the last decision */
    fc_forecast_t expected;  /* by the last decision */
    fc_db_t boost_db;        /* extra power after losses; short-lived */
    fc_db_t lowest_heard_db; /* the least excess over the threshold that has been delivered */
    int16_t offset_q11;      /* in dB: what reception needs beyond the threshold and the margin */
    uint16_t tail_q12;       /* in dB: extra margin for fades deeper than sigma suggests */
    uint16_t loss_rate_q15;  /* runs of losses for each ACK */
    uint16_t stubborn_q15;   /* the share of those that outlasted a boost, with no fade to show */
    uint16_t clean_acks;     /* since the last miss; stays under 16,384 */
    uint8_t losses;          /* since the last ACK */
    uint8_t level;           /* the radio's level index for the first attempt since the last ACK */
} fc_link_v1_t;

void fc_link_v1_init(fc_link_v1_t *link, const fc_control_t *control);
bool fc_link_v1_check(const fc_link_v1_t *link, const fc_control_t *control);
fc_decision_t fc_link_v1_decide(fc_link_v1_t *link, const fc_control_t *control,
                                uint32_t elapsed_ms);
void fc_link_v1_acked(fc_link_v1_t *link, const fc_control_t *control, fc_db_t gain_db);
void fc_link_v1_lost(fc_link_v1_t *link, const fc_control_t *control);

#endif

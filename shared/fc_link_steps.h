/* The controller's work apart from the forecaster's, for code that forecasts in another way.
 * Private to the core and the host. */
#ifndef FC_LINK_STEPS_H
#define FC_LINK_STEPS_H

#include "fc_control.h"

/* Decides from link->age_ms and link->expected, which the caller has brought up to date. */
fc_decision_t fc_link_choose(fc_link_t *link, const fc_control_t *control);

/* Takes in an ACK and zeroes link->age_ms. The caller then updates the forecaster. */
void fc_link_learn(fc_link_t *link, const fc_control_t *control, fc_db_t gain_db);

/* The part of fc_link_check that every version of the controller shares. */
bool fc_link_check_forecaster(const fc_forecaster_t *self, const fc_control_t *control);

#endif

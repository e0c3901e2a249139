/* What budget.py passes to the core, laid out by the ARM compiler. */
#include "fc_neighbours.h"

fc_profile_t profile;
fc_kalman1_t kalman1;
fc_dargie_t dargie;
fc_control_config_t config;
fc_control_t control;
fc_neighbours_t table;
fc_neighbour_t neighbour;
fc_link_t link;
fc_decision_t decision;
fc_pending_t pending;
uint8_t address[FC_ADDRESS_BYTES];

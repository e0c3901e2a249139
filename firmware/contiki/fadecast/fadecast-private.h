/* What the module's files and the roles share. */
#ifndef FADECAST_PRIVATE_H
#define FADECAST_PRIVATE_H

#include "contiki.h"

#ifndef FADECAST_CONTIKI_CONF_H
#error "fadecast: another contiki-conf.h is found before the module's, so the radio is not wrapped"
#endif

#include "sys/critical.h"
#include "sys/log.h"

#include "fc_duty.h"
#include "fc_mac_extras.h"

#define LOG_MODULE "fadecast"
#define LOG_LEVEL FADECAST_CONF_LOG_LEVEL

extern fc_mac_t fadecast_mac;

#if FADECAST_KEEPS_HISTORIES
extern fc_history_t fadecast_histories[FADECAST_CONF_NEIGHBOURS];
#endif
extern fc_mac_hopping_t fadecast_hopping; /* exists under TSCH */
extern fc_duty_t fadecast_duty;           /* exists if FADECAST_CONF_DUTY_PERCENT is set */

uint32_t fadecast_now_ms(void);

/* Prepares fadecast_mac from the options and prints the boot line. */
void fadecast_start(void);

/* A role defines this process, which starts before the rest of the stack does. */
PROCESS_NAME(fadecast_role_process);

/* The node role defines this, to be told of each attempt. */
void fadecast_node_record(const fc_attempt_t *attempt);

#endif

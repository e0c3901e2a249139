/* Stands in front of the platform's contiki-conf.h, to have the last word on which drivers the
 * stack calls. A project-conf.h cannot do that: some platforms overrule it. */
#ifndef FADECAST_CONTIKI_CONF_H
#define FADECAST_CONTIKI_CONF_H

#include_next "contiki-conf.h"

#define FADECAST_PASTE(prefix, name) prefix##name
#define FADECAST_IS(prefix, name) FADECAST_PASTE(prefix, name)
#define FADECAST_CC2538_cc2538_rf_driver 1
#define FADECAST_CC1200_cc1200_driver 1
#define FADECAST_COOJA_cooja_radio_driver 1

#if FADECAST_IS(FADECAST_CC2538_, NETSTACK_CONF_RADIO)
#define FADECAST_DRIVER cc2538_rf_driver
#define FADECAST_ON_CC2538 1
#elif FADECAST_IS(FADECAST_CC1200_, NETSTACK_CONF_RADIO)
#define FADECAST_DRIVER cc1200_driver
#define FADECAST_ON_CC1200 1
#elif FADECAST_IS(FADECAST_COOJA_, NETSTACK_CONF_RADIO)
#define FADECAST_DRIVER cooja_radio_driver
#define FADECAST_ON_COOJA 1
#else
#error "fadecast: only the CC2538, the CC1200 and the cooja radio are supported"
#endif

#if defined(NETSTACK_CONF_MAC) || !(MAC_CONF_WITH_CSMA || MAC_CONF_WITH_TSCH)
#error "fadecast: power control learns from ACKs, so it needs Contiki-NG's own CSMA or TSCH"
#endif

#if BUILD_WITH_FADECAST_NODE && BUILD_WITH_FADECAST_GATEWAY
#error "fadecast: an image is either a node or a gateway; list only one role in MODULES_REL"
#elif BUILD_WITH_FADECAST_NODE || BUILD_WITH_FADECAST_GATEWAY
#define FADECAST_WITH_ROLE 1
#endif

#if FADECAST_WITH_ROLE && !(MAC_CONF_WITH_CSMA && ROUTING_CONF_RPL_LITE)
#error "fadecast: the node and gateway roles need CSMA and RPL Lite; the module alone does not"
#endif

#include "fadecast-conf.h"

#include "fadecast-radio.h"

#if FADECAST_CONF_DUTY_PERCENT && !MAC_CONF_WITH_CSMA
#error                                                                                             \
    "fadecast: FADECAST_CONF_DUTY_PERCENT needs CSMA; under TSCH the schedule sets the duty cycle"
#endif

#if FADECAST_WITH_ROLE && FADECAST_ON_CC1200 && !defined(IEEE802154_CONF_DEFAULT_CHANNEL)
#define IEEE802154_CONF_DEFAULT_CHANNEL 32 /* 869.525 MHz, where the limit is 10 % */
#endif

#if BUILD_WITH_FADECAST_GATEWAY /* deeper sleep loses serial input */
#undef LPM_CONF_MAX_PM
#define LPM_CONF_MAX_PM 0
#endif

#define FADECAST_HOLDS (MAC_CONF_WITH_CSMA && FADECAST_CONF_MAX_HOLD_MS > 0)

#if FADECAST_HOLDS
#include "fadecast-stack.h"
#endif

#undef NETSTACK_CONF_RADIO
#define NETSTACK_CONF_RADIO fadecast_radio_driver

#if MAC_CONF_WITH_CSMA
#define NETSTACK_CONF_MAC fadecast_mac_driver
#if FADECAST_CONF_ACK_WAIT_MS
#undef CSMA_CONF_ACK_WAIT_TIME
#define CSMA_CONF_ACK_WAIT_TIME (RTIMER_SECOND * FADECAST_CONF_ACK_WAIT_MS / 1000)
#endif
#endif

#endif

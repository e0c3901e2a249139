/* A platform's settings, as far as they concern the glue. */
#if FAKE_CC1200
#define NETSTACK_CONF_RADIO cc1200_driver
#define CC1200_CONF_USE_GPIO2 0
#define CSMA_CONF_ACK_WAIT_TIME (RTIMER_SECOND / 200)
#elif !defined(NETSTACK_CONF_RADIO)
#define NETSTACK_CONF_RADIO cc2538_rf_driver
#endif

#ifndef CSMA_CONF_SEND_SOFT_ACK
#define CSMA_CONF_SEND_SOFT_ACK 0
#endif
#define LPM_CONF_MAX_PM 2

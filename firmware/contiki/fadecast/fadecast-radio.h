/* What the module changes in the build of Contiki-NG's radio drivers. */
#ifndef FADECAST_RADIO_H
#define FADECAST_RADIO_H

#if FADECAST_ON_CC2538

/* TI's setting of the TXPOWER register for the highest level within `dbm`. */
// clang-format off
#define FADECAST_TXPOWER(dbm)                                                                      \
    ((dbm) >=   7 ? 0xFF : (dbm) >=  5 ? 0xED : (dbm) >=   3 ? 0xD5 : (dbm) >=   1 ? 0xC5 :        \
     (dbm) >=   0 ? 0xB6 : (dbm) >= -1 ? 0xB0 : (dbm) >=  -3 ? 0xA1 : (dbm) >=  -5 ? 0x91 :        \
     (dbm) >=  -7 ? 0x88 : (dbm) >= -9 ? 0x72 : (dbm) >= -11 ? 0x62 : (dbm) >= -13 ? 0x58 :        \
     (dbm) >= -15 ? 0x42 : 0x00)
// clang-format on

/* The driver sets this power at boot, where the module reads it as its cap, and again after each RF
 * error. So it is the lower of the application's and the module's. */
#if !defined(CC2538_RF_CONF_TX_POWER) ||                                                           \
    CC2538_RF_CONF_TX_POWER > FADECAST_TXPOWER(FADECAST_CONF_MAX_DBM)
#undef CC2538_RF_CONF_TX_POWER
#define CC2538_RF_CONF_TX_POWER FADECAST_TXPOWER(FADECAST_CONF_MAX_DBM)
#endif

#elif FADECAST_ON_CC1200 && MAC_CONF_WITH_TSCH

/* TSCH's time stamps come from this line, which the platform turns off. */
#undef CC1200_CONF_USE_GPIO2
#define CC1200_CONF_USE_GPIO2 1

#elif FADECAST_ON_CC1200

/* Up to v5.0, the driver waits for the state FSTXON before each frame and ACK, but never asks for
 * it. After 10 ms, deaf, it gives up and sends from IDLE. Here it waits for IDLE instead, so the
 * chip gets the same commands without the delay. A driver that does ask is made to send a no-op. */
#include "dev/radio/cc1200/cc1200-const.h"
#undef CC1200_STATUS_BYTE_FSTXON
#define CC1200_STATUS_BYTE_FSTXON CC1200_STATUS_BYTE_IDLE
#undef CC1200_SFSTXON
#define CC1200_SFSTXON CC1200_SNOP

#endif

#endif

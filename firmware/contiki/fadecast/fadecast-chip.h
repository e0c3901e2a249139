/* What differs between the radios. Private to the module. */
#ifndef FADECAST_CHIP_H
#define FADECAST_CHIP_H

#include "contiki.h"
#include "dev/radio.h"

#if FADECAST_SUB_GHZ
#define FADECAST_RADIO fc_radio_cc1200
#define FADECAST_RADIO_NAME "cc1200"
#define FADECAST_AIRTIME_US(length) (((length) + 12) * 160) /* with preamble, length and CRC */
#else
#define FADECAST_RADIO fc_radio_cc2538
#define FADECAST_RADIO_NAME "cc2538"
#define FADECAST_AIRTIME_US(length) (((length) + 8) * 32)
#endif

extern const struct radio_driver FADECAST_DRIVER;

/* Call it once, after the driver's init. */
void fadecast_chip_start(void);

/* The lower of FADECAST_CONF_MAX_DBM and the power that the driver was built for. Call it before
 * any power is set. */
int8_t fadecast_chip_cap_dbm(void);

/* Holds for every frame from now on, the ACKs that the chip or its driver sends included. */
void fadecast_chip_set_power(int8_t power_dbm);

/* What the driver may add twice to each RSSI, or 0. */
int8_t fadecast_chip_rssi_offset_db(void);

/* The driver's reading of the channel now. */
int16_t fadecast_chip_level_dbm(void);

/* Whether a whole frame waits to be read. */
int fadecast_chip_has_frame(void);

#endif

#include "fadecast-chip.h"

#include "sys/critical.h"

#if FADECAST_ON_CC1200
#include "dev/radio/cc1200/cc1200-arch.h"
#include "dev/radio/cc1200/cc1200-conf.h"
#include "dev/radio/cc1200/cc1200-const.h"
#include "dev/radio/cc1200/cc1200-rf-cfg.h"
#include "lpm.h"

extern const cc1200_rf_cfg_t CC1200_RF_CFG;
#endif

#if FADECAST_ON_COOJA

/* The cooja radio has no power in dBm, and its CCA is not the chips'. `fadecast sim network
 * --motes` uses these instead. */
const char fadecast_sim_radio[] = FADECAST_RADIO_NAME;
int8_t fadecast_sim_power_dbm;
int8_t fadecast_sim_level_dbm = INT8_MIN;

int8_t fadecast_chip_cap_dbm(void)
{
    return FADECAST_CONF_MAX_DBM;
}

int16_t fadecast_chip_level_dbm(void)
{
    return fadecast_sim_level_dbm;
}

#else

static int16_t driver_value(radio_param_t parameter)
{
    radio_value_t value = 0;
    FADECAST_DRIVER.get_value(parameter, &value);
    return (int16_t)value;
}

int8_t fadecast_chip_cap_dbm(void)
{
    const int16_t built_for_dbm = driver_value(RADIO_PARAM_TXPOWER);
    return (int8_t)MIN(built_for_dbm, FADECAST_CONF_MAX_DBM);
}

int16_t fadecast_chip_level_dbm(void)
{
#if FADECAST_ON_CC1200
    const int_master_status_t interrupts = critical_enter(); /* the driver takes no lock for this */
    const int16_t level_dbm = driver_value(RADIO_PARAM_RSSI);
    critical_exit(interrupts);
    return level_dbm;
#else
    return driver_value(RADIO_PARAM_RSSI);
#endif
}

#endif

int8_t fadecast_chip_rssi_offset_db(void)
{
#if FADECAST_ON_CC1200
    return CC1200_RF_CFG.rssi_offset;
#else
    return 0;
#endif
}

#if FADECAST_ON_CC1200 && MAC_CONF_WITH_CSMA

static bool is_off(void)
{
    return driver_value(RADIO_PARAM_POWER_MODE) == RADIO_POWER_MODE_OFF;
}

void fadecast_chip_start(void)
{
    /* Deep sleep would lose this radio's interrupt, and the platform asks only the other. */
    lpm_register_peripheral(is_off);
#if BUILD_WITH_FADECAST_GATEWAY
    /* That interrupt sends the ACK, which takes longer than the UART's FIFO lasts. */
    NVIC_SetPriority(CC1200_GPIOx_VECTOR, 1);
#endif
}

/* The driver's own test counts half a frame, and locks the SPI bus. An interrupt that finds it
 * locked is put off until CSMA has given up on the ACK. Its other test needs no bus, and is true
 * for a frame that is either whole or, while GPIO0 is high, arriving. */
int fadecast_chip_has_frame(void)
{
    return cc1200_driver.receiving_packet() && !cc1200_arch_gpio0_read_pin();
}

#else

void fadecast_chip_start(void)
{
}

int fadecast_chip_has_frame(void)
{
    return FADECAST_DRIVER.pending_packet();
}

#endif

#if FADECAST_ON_COOJA

void fadecast_chip_set_power(int8_t power_dbm)
{
    fadecast_sim_power_dbm = power_dbm;
}

#elif FADECAST_ON_CC1200 && MAC_CONF_WITH_CSMA && !CSMA_CONF_SEND_SOFT_ACK

/* The driver applies a new power only at its next transmit(), which its own ACKs do not go
 * through. So the power register is ours alone: never asked for a change, the driver leaves it. */

#define PA_POWER_MASK 0x3F

static uint8_t exchange(uint8_t command, uint8_t value)
{
    cc1200_arch_spi_select();
    cc1200_arch_spi_rw_byte(command);
    value = (uint8_t)cc1200_arch_spi_rw_byte(value);
    cc1200_arch_spi_deselect();
    return value;
}

void fadecast_chip_set_power(int8_t power_dbm)
{
    /* Any access wakes the chip, and the driver has to know. */
    const bool was_off = is_off();
    if (was_off) {
        cc1200_driver.on();
    }

    const uint8_t field = (uint8_t)(2 * (power_dbm + 18) - 1);
    const int_master_status_t interrupts = critical_enter(); /* receiving uses the bus too */
    const uint8_t others = exchange(CC1200_PA_CFG1 | CC1200_READ_BIT, 0) & ~PA_POWER_MASK;
    exchange(CC1200_PA_CFG1 | CC1200_WRITE_BIT, others | field);
    critical_exit(interrupts);

    if (was_off) {
        cc1200_driver.off();
    }
}

#else

void fadecast_chip_set_power(int8_t power_dbm)
{
    FADECAST_DRIVER.set_value(RADIO_PARAM_TXPOWER, power_dbm);
}

#endif

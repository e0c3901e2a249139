/* Either radio driver, with the habits that the module has to work round. */
#include <string.h>

#include "dev/radio/cc1200/cc1200-const.h"
#include "fakes.h"

static uint8_t outgoing[127], ack[CSMA_ACK_LEN] = {2};
static int power_dbm; /* the register */
static int ack_rssi_dbm;
static bool is_on, has_ack;

#if FAKE_CC1200

#ifndef FAKE_MAX_TXPOWER
#define FAKE_MAX_TXPOWER 14
#endif
#ifndef FAKE_RSSI_ERROR_DB
#define FAKE_RSSI_ERROR_DB (-81)
#endif
#define DRIVER cc1200_driver
#define CCA_DBM (-91)
#define ARRIVAL_LOOKS 3 /* an ACK takes this many looks at the radio to arrive */

const cc1200_rf_cfg_t fake_cc1200_configuration = {FAKE_MAX_TXPOWER, -81};
static int asked_dbm, applied_dbm, arriving, command = -1;

static void reset(void)
{
    power_dbm = asked_dbm = applied_dbm = FAKE_MAX_TXPOWER;
}

static void set_power(int dbm)
{
    asked_dbm = MIN(dbm, FAKE_MAX_TXPOWER); /* for the next transmit(), and not for ACKs */
}

static void before_any_frame(void)
{
#if FAKE_STROBES_FSTXON
    const int state = CC1200_SFSTXON == 0x31 ? 0x30 : 0x00;
#else
    const int state = 0x00;
#endif
    fake.deaf_ms += MAC_CONF_WITH_CSMA && state != CC1200_STATUS_BYTE_FSTXON ? 10 : 0;
}

static void before_transmit(void)
{
    power_dbm = asked_dbm == applied_dbm ? power_dbm : asked_dbm;
    applied_dbm = asked_dbm;
    arriving = MAC_CONF_WITH_CSMA ? ARRIVAL_LOOKS : 0;
}

int cc1200_arch_gpio0_read_pin(void)
{
    arriving -= arriving > 0;
    return has_ack && arriving > 0;
}

/* It counts half a frame. And the interrupt at the frame's end is lost if it meets this call. */
static int pending_packet(void)
{
    const bool had_ack = has_ack;
    if (arriving > 0 && --arriving == 0 && !fake_masked) {
        has_ack = false;
    }
    return had_ack;
}

void cc1200_arch_spi_select(void)
{
    fake.unsafe_spi += !fake_masked || !is_on;
}

void cc1200_arch_spi_deselect(void)
{
    command = -1;
}

int cc1200_arch_spi_rw_byte(uint8_t byte)
{
    if (command == CC1200_PA_CFG1) {
        power_dbm = byte & 0x40 ? ((byte & 0x3F) + 1) / 2 - 18 : -99;
    }
    command = byte;
    return 0x40 | (2 * (power_dbm + 18) - 1);
}

#else

#ifndef CC2538_RF_CONF_TX_POWER
#define CC2538_RF_CONF_TX_POWER 0xD5
#endif
#define FAKE_RSSI_ERROR_DB 0
#define DRIVER cc2538_rf_driver
#define CCA_DBM (-81)
#define before_any_frame()
#define before_transmit()

static const int arriving = 0;

static void reset(void)
{
    static const int16_t levels[][2] = {{0xFF, 7},  {0xD5, 3},  {0xB6, 0},
                                        {0x91, -5}, {0x88, -7}, {0, -24}};
    int i = 0;
    while (levels[i][0] > CC2538_RF_CONF_TX_POWER) {
        i++;
    }
    power_dbm = levels[i][1];
}

static void set_power(int dbm)
{
    power_dbm = dbm;
}

static int pending_packet(void)
{
    return has_ack;
}

#endif

/* Also what the CC2538's driver does after an RF error. */
int fake_radio_init(void)
{
    reset();
    return 1;
}

void fake_radio_answer(uint8_t sequence)
{
    const uint8_t answer[CSMA_ACK_LEN] = {2, 0, sequence};
    before_any_frame();
    fake.air(answer, sizeof answer, power_dbm);
}

static int prepare(const void *frame, unsigned short length)
{
    memcpy(outgoing, frame, length);
    return 0;
}

static int channel_clear(void)
{
    return fake.level_dbm < CCA_DBM;
}

static int transmit(unsigned short length)
{
    if (MAC_CONF_WITH_CSMA && !channel_clear()) {
        return RADIO_TX_COLLISION;
    }
    before_transmit();
    before_any_frame();
    ack_rssi_dbm = fake.air(outgoing, length, power_dbm);
    has_ack = ack_rssi_dbm != 0;
    ack[2] = outgoing[2];
    return RADIO_TX_OK;
}

static int read_frame(void *buffer, unsigned short size)
{
    const int length = has_ack && !arriving ? CSMA_ACK_LEN : 0;
    memcpy(buffer, ack, length);
    has_ack = false;
    return length;
}

static int receiving_packet(void)
{
    return has_ack;
}

static int on(void)
{
    return is_on = true;
}

static int off(void)
{
    return !(is_on = false);
}

static radio_result_t get_value(radio_param_t parameter, radio_value_t *value)
{
    const int values[] = {
        [RADIO_PARAM_POWER_MODE] = is_on,
        [RADIO_PARAM_CHANNEL] = 26,
        [RADIO_PARAM_TXPOWER] = power_dbm,
        [RADIO_PARAM_RSSI] = fake.level_dbm + FAKE_RSSI_ERROR_DB,
        [RADIO_PARAM_LAST_RSSI] = ack_rssi_dbm + FAKE_RSSI_ERROR_DB,
    };
    fake.unsafe_spi += FAKE_CC1200 && parameter == RADIO_PARAM_RSSI && !fake_masked;
    *value = values[parameter];
    return RADIO_RESULT_OK;
}

static radio_result_t set_value(radio_param_t parameter, radio_value_t value)
{
    if (parameter != RADIO_PARAM_TXPOWER) {
        return RADIO_RESULT_NOT_SUPPORTED;
    }
    set_power(value);
    return RADIO_RESULT_OK;
}

const struct radio_driver DRIVER = {
    .init = fake_radio_init,
    .on = on,
    .off = off,
    .channel_clear = channel_clear,
    .receiving_packet = receiving_packet,
    .pending_packet = pending_packet,
    .prepare = prepare,
    .transmit = transmit,
    .read = read_frame,
    .get_value = get_value,
    .set_value = set_value,
};

/* The radio and MAC drivers that the stack calls in place of the real ones. Under TSCH the radio's
 * functions run in an interrupt, so they never print or touch packetbuf. */
#include "net/netstack.h"
#include "net/packetbuf.h"

#include "fadecast-chip.h"
#include "fadecast-private.h"

#if MAC_CONF_WITH_CSMA
#include "net/mac/csma/csma.h"
#endif

static int8_t prepared_dbm;

#if FADECAST_CONF_DUTY_PERCENT
fc_duty_t fadecast_duty;

static void charge_airtime(unsigned short length)
{
    fc_duty_charge(&fadecast_duty, fadecast_now_ms(), FADECAST_AIRTIME_US(length));
}
#endif

static void rest(void)
{
    fadecast_chip_set_power(fadecast_mac.resting_dbm);
}

static int radio_init(void)
{
    const int result = FADECAST_DRIVER.init();
    fadecast_chip_start();
    fadecast_start();
    rest();
#if FADECAST_ON_CC1200
    fc_mac_rssi_dbm(&fadecast_mac, fadecast_chip_level_dbm());
#endif
#if FADECAST_CONF_DUTY_PERCENT
    fc_duty_init(&fadecast_duty, FADECAST_CONF_DUTY_PERCENT, fadecast_now_ms());
#endif
#if FADECAST_WITH_ROLE
    process_start(&fadecast_role_process, NULL);
#endif
    return result;
}

static int radio_prepare(const void *frame, unsigned short length)
{
    prepared_dbm = fc_mac_prepare(&fadecast_mac, frame, length, fadecast_now_ms());
    return FADECAST_DRIVER.prepare(frame, length);
}

static int radio_transmit(unsigned short length)
{
#if FADECAST_CONF_DUTY_PERCENT
    /* Paid for afterwards, so that a busy channel costs nothing. ACKs are never held back. */
    if (length != CSMA_ACK_LEN && !fc_duty_claim(&fadecast_duty, fadecast_now_ms(), 0)) {
        fc_mac_transmitted(&fadecast_mac, false);
        return RADIO_TX_ERR;
    }
#endif
#if MAC_CONF_WITH_CSMA && FADECAST_CONF_MAX_DEFERRALS
    if (length != CSMA_ACK_LEN && fc_mac_defers(&fadecast_mac, fadecast_chip_level_dbm())) {
        fc_mac_transmitted(&fadecast_mac, false);
        return RADIO_TX_COLLISION;
    }
#endif
    fadecast_chip_set_power(prepared_dbm);
    const int result = FADECAST_DRIVER.transmit(length);
    rest();
    fc_mac_transmitted(&fadecast_mac, result == RADIO_TX_OK);
#if FADECAST_CONF_DUTY_PERCENT
    if (result != RADIO_TX_COLLISION) {
        charge_airtime(length);
    }
#endif
    return result;
}

static int radio_send(const void *frame, unsigned short length)
{
    return radio_prepare(frame, length) == 0 ? radio_transmit(length) : RADIO_TX_ERR;
}

static int radio_read(void *buffer, unsigned short size)
{
    const int length = FADECAST_DRIVER.read(buffer, size);
#if MAC_CONF_WITH_TSCH
    if (length <= 0) {
        fc_mac_settle(&fadecast_mac); /* TSCH reads even when nothing came */
    }
#endif
    if (fc_mac_awaiting_ack(&fadecast_mac)) {
        radio_value_t rssi_dbm = 0;
        FADECAST_DRIVER.get_value(RADIO_PARAM_LAST_RSSI, &rssi_dbm);
        /* The CC1200 driver returns the length of a frame that it had no room to copy. */
        const bool copied = length > 0 && length <= size;
        fc_mac_read(&fadecast_mac, buffer, copied ? (size_t)length : 0, (int16_t)rssi_dbm);
    }
    return length;
}

static int radio_channel_clear(void)
{
    return FADECAST_DRIVER.channel_clear();
}

static int radio_receiving_packet(void)
{
    return FADECAST_DRIVER.receiving_packet();
}

static int radio_pending_packet(void)
{
    return fadecast_chip_has_frame();
}

static int radio_on(void)
{
    return FADECAST_DRIVER.on();
}

static int radio_off(void)
{
    return FADECAST_DRIVER.off();
}

static radio_result_t radio_get_value(radio_param_t parameter, radio_value_t *value)
{
    if (parameter != RADIO_PARAM_TXPOWER || value == NULL) {
        return FADECAST_DRIVER.get_value(parameter, value);
    }
    *value = fadecast_mac.resting_dbm;
    return RADIO_RESULT_OK;
}

/* An application that sets the power sets the most that control may use. */
static radio_result_t radio_set_value(radio_param_t parameter, radio_value_t value)
{
#if MAC_CONF_WITH_TSCH
    if (parameter == RADIO_PARAM_CHANNEL) {
        fadecast_hopping.tuned = (uint8_t)value;
    }
#endif
    if (parameter != RADIO_PARAM_TXPOWER) {
        return FADECAST_DRIVER.set_value(parameter, value);
    }
    const int_master_status_t interrupts = critical_enter();
    const fc_status_t status = fc_mac_limit(&fadecast_mac, BOUND(value, INT8_MIN, INT8_MAX));
    critical_exit(interrupts);
#if MAC_CONF_WITH_CSMA /* TSCH may be in the middle of a slot, and prepares its own ACKs */
    rest();
#endif
    return status == FC_OK ? RADIO_RESULT_OK : RADIO_RESULT_INVALID_VALUE;
}

static radio_result_t radio_get_object(radio_param_t parameter, void *object, size_t size)
{
    return FADECAST_DRIVER.get_object(parameter, object, size);
}

static radio_result_t radio_set_object(radio_param_t parameter, const void *object, size_t size)
{
    return FADECAST_DRIVER.set_object(parameter, object, size);
}

const struct radio_driver fadecast_radio_driver = {
    .init = radio_init,
    .prepare = radio_prepare,
    .transmit = radio_transmit,
    .send = radio_send,
    .read = radio_read,
    .channel_clear = radio_channel_clear,
    .receiving_packet = radio_receiving_packet,
    .pending_packet = radio_pending_packet,
    .on = radio_on,
    .off = radio_off,
    .get_value = radio_get_value,
    .set_value = radio_set_value,
    .get_object = radio_get_object,
    .set_object = radio_set_object,
};

#if MAC_CONF_WITH_CSMA

/* Drivers hand received frames straight to the MAC, so late ACKs can only be seen here. */
static void mac_input(void)
{
    const uint8_t *frame = packetbuf_dataptr();
    if (fc_mac_input(&fadecast_mac, frame, packetbuf_datalen(), fadecast_now_ms())) {
        const uint8_t *address = fadecast_mac.attempt.neighbour->address;
        LOG_WARN("ACKs from %02x%02x come too late: full power. Raise FADECAST_CONF_ACK_WAIT_MS\n",
                 address[LINKADDR_SIZE - 2], address[LINKADDR_SIZE - 1]);
    }
#if FADECAST_CONF_DUTY_PERCENT && !CSMA_SEND_SOFT_ACK
    fc_mac_frame_t header;
    if (fc_mac_frame_parse(frame, packetbuf_datalen(), &header) == FC_MAC_FRAME_UNICAST) {
        charge_airtime(CSMA_ACK_LEN); /* the radio has answered it by itself */
    }
#endif
#if FADECAST_ON_CC2538
    rest(); /* the driver's recovery from an RF error forgets a limit set at run time */
#endif
    csma_driver.input();
}

static void mac_init(void)
{
    csma_driver.init();
}

static void mac_send(mac_callback_t sent, void *context)
{
    csma_driver.send(sent, context);
}

static int mac_on(void)
{
    return csma_driver.on();
}

static int mac_off(void)
{
    return csma_driver.off();
}

static int mac_max_payload(void)
{
    return csma_driver.max_payload();
}

const struct mac_driver fadecast_mac_driver = {
    .name = "CSMA",
    .init = mac_init,
    .send = mac_send,
    .input = mac_input,
    .on = mac_on,
    .off = mac_off,
    .max_payload = mac_max_payload,
};

#endif

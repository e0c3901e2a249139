/* The controller's state, its set-up from the options, and the application's calls. */
#include "fadecast.h"

#include <string.h>

#include "net/packetbuf.h"

#include "fadecast-chip.h"
#include "fadecast-private.h"

#if MAC_CONF_WITH_TSCH
#include "net/mac/tsch/tsch.h"
#endif

#ifdef FADECAST_CONF_PROFILE
#include FADECAST_CONF_PROFILE
static const fc_profile_t profile = FC_PROFILE_INITIALIZER;
#endif

_Static_assert(FADECAST_CONF_DELIVERY_E4 >= FC_DELIVERY_MIN &&
                   FADECAST_CONF_DELIVERY_E4 <= FC_DELIVERY_MAX,
               "FADECAST_CONF_DELIVERY_E4 is in parts per 10,000, from 9000 to 9990");
_Static_assert(
    FADECAST_CONF_MAX_HOLD_MS >= 0 && FADECAST_CONF_MAX_HOLD_MS <= 15000,
    "FADECAST_CONF_MAX_HOLD_MS must be from 0 to 15,000: receivers forget a packet in 20 s");
_Static_assert(FADECAST_CONF_NEIGHBOURS >= 1 && FADECAST_CONF_NEIGHBOURS <= 255,
               "FADECAST_CONF_NEIGHBOURS must be from 1 to 255");
_Static_assert(FADECAST_CONF_FULL_POWER_AFTER >= 1 && FADECAST_CONF_FULL_POWER_AFTER <= 255,
               "FADECAST_CONF_FULL_POWER_AFTER must be from 1 to 255");
_Static_assert(
    FADECAST_CONF_MAX_DEFERRALS >= 0 && FADECAST_CONF_MAX_DEFERRALS <= 5,
    "FADECAST_CONF_MAX_DEFERRALS must be from 0 to 5: CSMA counts the sixth as an attempt");
_Static_assert(FADECAST_CONF_MAX_DBM >= FADECAST_LOWEST_DBM &&
                   FADECAST_CONF_MAX_DBM <= FADECAST_HIGHEST_DBM,
               "FADECAST_CONF_MAX_DBM is outside the radio's range");
_Static_assert(FADECAST_CONF_MIN_DBM <= FADECAST_CONF_MAX_DBM,
               "FADECAST_CONF_MIN_DBM is above FADECAST_CONF_MAX_DBM");

fc_mac_t fadecast_mac;
#if FADECAST_KEEPS_HISTORIES
fc_history_t fadecast_histories[FADECAST_CONF_NEIGHBOURS];
#define HISTORIES fadecast_histories
#else
#define HISTORIES NULL
#endif

#if MAC_CONF_WITH_TSCH
static fc_channel_t channels[FADECAST_CONF_NEIGHBOURS * TSCH_HOPPING_SEQUENCE_MAX_LEN];
static uint8_t channel_numbers[TSCH_HOPPING_SEQUENCE_MAX_LEN];
fc_mac_hopping_t fadecast_hopping = {
    .channels = channels,
    .numbers = channel_numbers,
    .count = MIN(TSCH_HOPPING_SEQUENCE_MAX_LEN, UINT8_MAX),
};
#define HOPPING (&fadecast_hopping)
#else
#define HOPPING NULL
#endif

static fc_neighbour_t neighbours[FADECAST_CONF_NEIGHBOURS];
static fc_mac_peer_t peers[FADECAST_CONF_NEIGHBOURS];
static fc_mac_setup_t setup = {
    .neighbours = neighbours,
    .peers = peers,
#if BUILD_WITH_FADECAST_NODE
    .observer = fadecast_node_record,
#endif
    .capacity = FADECAST_CONF_NEIGHBOURS,
    .full_power_after = FADECAST_CONF_FULL_POWER_AFTER,
    .max_deferrals = FADECAST_CONF_MAX_DEFERRALS,
};

uint32_t fadecast_now_ms(void)
{
    return (uint32_t)((uint64_t)clock_time() * 1000 / CLOCK_SECOND);
}

static fc_control_config_t options(void)
{
    fc_control_config_t config = fc_control_defaults(&FADECAST_RADIO);
    config.mode = FADECAST_CONF_MODE;
    config.method = &FADECAST_CONF_METHOD;
    config.delivery_e4 = FADECAST_CONF_DELIVERY_E4;
    config.min_dbm = FADECAST_CONF_MIN_DBM;
#ifdef FADECAST_CONF_THRESHOLD_DBM
    config.threshold_dbm = FC_DB(FADECAST_CONF_THRESHOLD_DBM);
#endif
#ifdef FADECAST_CONF_PROFILE
    config.profile = &profile;
#endif
    return config;
}

void fadecast_start(void)
{
    setup.cap_dbm = fadecast_chip_cap_dbm();
    setup.rssi_offset_db = fadecast_chip_rssi_offset_db();
#if FADECAST_KEEPS_HISTORIES || MAC_CONF_WITH_TSCH
    static fc_mac_extras_t extras;
    fc_mac_extras_init(&extras, HISTORIES);
    extras.hopping = HOPPING;
    setup.extras = &extras;
#endif
    fc_control_config_t config = options();
    const fc_status_t status = fc_mac_init(&fadecast_mac, &setup, &config);
    if (status != FC_OK) {
        LOG_ERR("options refused (%d): full power\n", status);
        config.mode = FC_MODE_FIXED;
        config.method = &fc_method_auto;
        config.profile = NULL;
        config.min_dbm = FADECAST_LOWEST_DBM;
        fc_mac_init(&fadecast_mac, &setup, &config);
    } else if (FADECAST_CONF_MODE == FC_MODE_FIXED) {
        LOG_INFO("fixed power: " FADECAST_RADIO_NAME ", %d dBm\n", fadecast_mac.resting_dbm);
    } else {
        LOG_INFO("power control active: " FADECAST_RADIO_NAME ", up to %d dBm\n",
                 fadecast_mac.resting_dbm);
    }
#ifdef FADECAST_CONF_PEER_ACK_DBM
    setup.peer_ack_dbm = FADECAST_CONF_PEER_ACK_DBM;
#else
    setup.peer_ack_dbm = fadecast_mac.resting_dbm;
#endif
}

/* TSCH runs the controller in an interrupt, hence the critical sections below. */

bool fadecast_link(unsigned index, fadecast_link_t *link)
{
    const int_master_status_t interrupts = critical_enter();
    const bool exists = index < fadecast_mac.table.count;
    if (exists) {
        memcpy(&link->neighbour, neighbours[index].address, LINKADDR_SIZE);
        link->power_dbm = peers[index].power_dbm;
        link->late_acks = peers[index].late;
    }
    critical_exit(interrupts);
    return exists;
}

bool fadecast_forecast(const linkaddr_t *neighbour, uint32_t ahead_ms, fc_forecast_t *gain)
{
    uint8_t address[FC_ADDRESS_BYTES] = {0};
    memcpy(address, neighbour, LINKADDR_SIZE);
    const int_master_status_t interrupts = critical_enter();
    const bool known = fc_mac_forecast(&fadecast_mac, address, fadecast_now_ms(), ahead_ms, gain);
    critical_exit(interrupts);
    return known;
}

fc_status_t fadecast_set_delivery(uint16_t delivery_e4)
{
    fc_control_config_t config = fadecast_config();
    config.delivery_e4 = delivery_e4;
    return fadecast_configure(&config);
}

fc_control_config_t fadecast_config(void)
{
    return fadecast_mac.control.config;
}

fc_status_t fadecast_configure(const fc_control_config_t *config)
{
#if MAC_CONF_WITH_CSMA /* which awaits no ACK while a process runs */
    fc_mac_settle(&fadecast_mac);
#endif
    const int_master_status_t interrupts = critical_enter();
    const fc_status_t status = fc_mac_configure(&fadecast_mac, config);
    critical_exit(interrupts);
    return status;
}

int16_t fadecast_packet_rssi_dbm(void)
{
    const int_master_status_t interrupts = critical_enter();
    const int16_t rssi_dbm =
        fc_mac_rssi_dbm(&fadecast_mac, (int16_t)packetbuf_attr(PACKETBUF_ATTR_RSSI));
    critical_exit(interrupts);
    return rssi_dbm;
}

/* Gives an fc_mac_t's links the state of fc_link_extras.h. The MAC reaches it only through the
 * pointers here, so a build that never calls fc_mac_extras_init links none of it. */
#ifndef FC_MAC_EXTRAS_H
#define FC_MAC_EXTRAS_H

#include "fc_channel.h"
#include "fc_mac.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The channels of a MAC that hops. Set the first three fields and zero the rest. With more than
 * `count` channels in use, a new one takes the place of the oldest. Telemetry does not carry them.
 */
typedef struct {
    fc_channel_t *channels; /* `count` for each of the setup's neighbours */
    uint8_t *numbers;       /* room for `count` */
    uint8_t count;          /* at least 1 */
    uint8_t tuned;          /* set this to the radio's channel before each fc_mac_prepare */
    uint8_t known;
    uint8_t oldest;
    uint8_t place; /* of the latest attempt's channel, which may be settled after a hop */
} fc_mac_hopping_t;

/* Only `hopping` is public. Each function stands in for the fc_control.h one, on mac->attempt. */
struct fc_mac_extras {
    fc_decision_t (*decide)(fc_mac_t *mac);
    void (*acked)(fc_mac_t *mac, fc_db_t gain_db);
    void (*lost)(fc_mac_t *mac);
    bool (*forecast)(const fc_mac_t *mac, const fc_neighbour_t *neighbour, uint32_t ahead_ms,
                     fc_forecast_t *gain);
    fc_history_t *histories;
    fc_mac_hopping_t *hopping; /* a MAC that hops sets it after fc_mac_extras_init */
};

/* `histories` has one for each of the setup's neighbours, or is NULL. Both it and `extras` must
 * outlive the fc_mac_t whose setup points to `extras`. */
void fc_mac_extras_init(fc_mac_extras_t *extras, fc_history_t *histories);

#ifdef __cplusplus
}
#endif

#endif

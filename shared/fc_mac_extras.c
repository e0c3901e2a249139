#include "fc_mac_extras.h"

#include "fc_fixed.h"
#include "fc_link_extras.h"

/* Without a channel, as a forecast for no attempt in particular needs. */
static fc_link_extras_t extras_of(const fc_mac_t *mac, const fc_neighbour_t *neighbour)
{
    fc_history_t *histories = mac->setup->extras->histories;
    return (fc_link_extras_t){.history =
                                  histories ? &histories[neighbour - mac->table.slots] : NULL};
}

static fc_link_t *current_link(fc_mac_t *mac)
{
    return &mac->table.slots[mac->slot].link;
}

static fc_channel_t *channels_of(const fc_mac_hopping_t *hopping, int slot)
{
    return &hopping->channels[slot * hopping->count];
}

static fc_link_extras_t current_extras(const fc_mac_t *mac)
{
    const fc_mac_hopping_t *hopping = mac->setup->extras->hopping;
    fc_link_extras_t extras = extras_of(mac, mac->attempt.neighbour);
    extras.channel = hopping ? &channels_of(hopping, mac->slot)[hopping->place] : NULL;
    return extras;
}

/* Where each link keeps the channel that the radio is tuned to. A new one starts afresh in all. */
static uint8_t place_channel(fc_mac_hopping_t *hopping, int links)
{
    for (uint8_t place = 0; place < hopping->known; place++) {
        if (hopping->numbers[place] == hopping->tuned) {
            return place;
        }
    }
    const uint8_t place = hopping->oldest;
    hopping->numbers[place] = hopping->tuned;
    hopping->known = (uint8_t)fc_max(hopping->known, place + 1);
    hopping->oldest = (uint8_t)((place + 1) % hopping->count);
    for (int slot = 0; slot < links; slot++) {
        channels_of(hopping, slot)[place] = (fc_channel_t){0};
    }
    return place;
}

static fc_decision_t decide(fc_mac_t *mac)
{
    const bool fresh = mac->attempt.flags & FC_ATTEMPT_FRESH;
    fc_mac_hopping_t *hopping = mac->setup->extras->hopping;
    if (hopping) {
        hopping->place = place_channel(hopping, mac->table.count);
        if (fresh) {
            fc_zero(channels_of(hopping, mac->slot), hopping->count * sizeof(fc_channel_t));
        }
    }
    const fc_link_extras_t extras = current_extras(mac);
    if (extras.history && fresh) { /* so that no snapshot shows the last link's */
        fc_zero(extras.history, sizeof *extras.history);
    }
    return fc_link_decide_with(current_link(mac), &extras, &mac->control, mac->attempt.elapsed_ms);
}

static void acked(fc_mac_t *mac, fc_db_t gain_db)
{
    const fc_link_extras_t extras = current_extras(mac);
    fc_link_acked_with(current_link(mac), &extras, &mac->control, gain_db);
}

static void lost(fc_mac_t *mac)
{
    const fc_link_extras_t extras = current_extras(mac);
    fc_link_lost_with(current_link(mac), &extras, &mac->control);
}

static bool forecast(const fc_mac_t *mac, const fc_neighbour_t *neighbour, uint32_t ahead_ms,
                     fc_forecast_t *gain)
{
    const fc_link_extras_t extras = extras_of(mac, neighbour);
    return fc_link_forecast_with(&neighbour->link, &extras, &mac->control, ahead_ms, gain);
}

void fc_mac_extras_init(fc_mac_extras_t *extras, fc_history_t *histories)
{
    *extras = (fc_mac_extras_t){decide, acked, lost, forecast, histories, NULL};
}

#include "fc_mac_extras.h"

#include "fc_fixed.h"
#include "fc_link_extras.h"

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

static fc_decision_t decide(fc_mac_t *mac)
{
    const fc_link_extras_t extras = extras_of(mac, mac->attempt.neighbour);
    if (extras.history && mac->attempt.flags & FC_ATTEMPT_FRESH) {
        fc_zero(extras.history,
                sizeof *extras.history); /* so that no snapshot shows the last link's */
    }
    return fc_link_decide_with(current_link(mac), &extras, &mac->control, mac->attempt.elapsed_ms);
}

static void acked(fc_mac_t *mac, fc_db_t gain_db)
{
    const fc_link_extras_t extras = extras_of(mac, mac->attempt.neighbour);
    fc_link_acked_with(current_link(mac), &extras, &mac->control, gain_db);
}

static void lost(fc_mac_t *mac)
{
    const fc_link_extras_t extras = extras_of(mac, mac->attempt.neighbour);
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
    *extras = (fc_mac_extras_t){decide, acked, lost, forecast, histories};
}

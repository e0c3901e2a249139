#include "fc_totals.h"

#include "fc_fixed.h"

#define MICROWATT_DBM (-30)
#define WATT_DBM 30

static uint32_t microwatts(int8_t power_dbm)
{
    static const uint16_t decade_nw[10] = {1000, 1259, 1585, 1995, 2512,
                                           3162, 3981, 5012, 6310, 7943};
    int32_t above_db = fc_clamp(power_dbm, MICROWATT_DBM, WATT_DBM) - MICROWATT_DBM;
    uint32_t power_nw = decade_nw[above_db % 10];
    for (; above_db >= 10; above_db -= 10) {
        power_nw *= 10;
    }
    return (power_nw + 500) / 1000;
}

void fc_totals_add(fc_totals_t *totals, const fc_attempt_t *attempt)
{
    if (attempt->flags & FC_ATTEMPT_HELD) {
        totals->held_ms += attempt->elapsed_ms;
    }
    if (attempt->outcome == FC_OUTCOME_BUSY) {
        totals->busy++;
        return;
    }
    totals->sent++;
    totals->acked += attempt->outcome == FC_OUTCOME_ACKED;
    totals->packets += !(attempt->flags & FC_ATTEMPT_RETRY);
    totals->power_uw += microwatts(attempt->decision.power_dbm);
}

#include "fc_recheck.h"

#include "fc_fixed.h"
#include "fc_link_extras.h"

FC_STATIC_ASSERT(every_version_is_here, FC_LINK_VERSION == 2);

size_t fc_any_link_bytes(uint16_t version)
{
    return version == 1 ? sizeof(fc_link_v1_t) : version == 2 ? sizeof(fc_link_t) : 0;
}

void fc_any_link_init(fc_any_link_t *link, uint16_t version, const fc_control_t *control)
{
    fc_zero(link, sizeof *link);
    link->version = version;
    link->has_history = version != 1;
    if (version == 1) {
        fc_link_v1_init(&link->as.v1, control);
    } else {
        fc_link_init(&link->as.v2.link, control);
    }
}

bool fc_any_link_check(const fc_any_link_t *link, const fc_control_t *control)
{
    if (control->config.method->history && !link->has_history) {
        return false;
    }
    return link->version == 1 ? fc_link_v1_check(&link->as.v1, control)
                              : fc_link_check(&link->as.v2.link, control);
}

static bool was_told(const fc_recorded_t *attempt, fc_outcome_t outcome)
{
    return attempt->outcome == outcome && !attempt->ignored;
}

static fc_decision_t repeat_v1(fc_link_v1_t *link, const fc_control_t *control,
                               const fc_recorded_t *attempt)
{
    fc_decision_t ours = fc_link_v1_decide(link, control, attempt->elapsed_ms);
    if (was_told(attempt, FC_OUTCOME_ACKED)) {
        fc_link_v1_acked(link, control, attempt->gain_q7);
    } else if (was_told(attempt, FC_OUTCOME_LOST)) {
        fc_link_v1_lost(link, control);
    }
    return ours;
}

static fc_decision_t repeat_v2(fc_link_t *link, fc_history_t *history, const fc_control_t *control,
                               const fc_recorded_t *attempt)
{
    const fc_link_extras_t extras = {.history = history};
    fc_decision_t ours = fc_link_decide_with(link, &extras, control, attempt->elapsed_ms);
    if (was_told(attempt, FC_OUTCOME_ACKED)) {
        fc_link_acked_with(link, &extras, control, attempt->gain_q7);
    } else if (was_told(attempt, FC_OUTCOME_LOST)) {
        fc_link_lost_with(link, &extras, control);
    }
    return ours;
}

static bool agrees(const fc_decision_t *ours, const fc_recorded_t *attempt)
{
    return ours->gain.mean_db == attempt->mean_q7 && ours->gain.sigma_db == attempt->sigma_q7 &&
           ours->margin_db == attempt->margin_q7 &&
           (attempt->forced || ours->power_dbm == attempt->power_dbm);
}

size_t fc_recheck(fc_any_link_t *link, const fc_control_t *control, const fc_recorded_t *attempts,
                  size_t count, fc_decision_t *ours)
{
    for (size_t i = 0; i < count; i++) {
        *ours = link->version == 1
                    ? repeat_v1(&link->as.v1, control, &attempts[i])
                    : repeat_v2(&link->as.v2.link, &link->as.v2.history, control, &attempts[i]);
        if (!agrees(ours, &attempts[i])) {
            return i;
        }
    }
    return count;
}

/* A link with state that few builds need, and that is therefore kept beside it: a channel's, for a
 * MAC that hops, and a history, for fc_method_periodic. Builds that use neither link none of this.
 *
 * Each function is the one of fc_control.h without `_with`. Give an attempt's decision and its
 * outcome the same extras. */
#ifndef FC_LINK_EXTRAS_H
#define FC_LINK_EXTRAS_H

#include "fc_channel.h"
#include "fc_control.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Either may be NULL. Zero a link's channels whenever the link is started. */
typedef struct {
    fc_channel_t *channel; /* this link's, for the channel of this attempt */
    fc_history_t *history;
} fc_link_extras_t;

fc_decision_t fc_link_decide_with(fc_link_t *link, const fc_link_extras_t *extras,
                                  const fc_control_t *control, uint32_t elapsed_ms);

void fc_link_acked_with(fc_link_t *link, const fc_link_extras_t *extras,
                        const fc_control_t *control, fc_db_t gain_db);

void fc_link_lost_with(fc_link_t *link, const fc_link_extras_t *extras,
                       const fc_control_t *control);

bool fc_link_forecast_with(const fc_link_t *link, const fc_link_extras_t *extras,
                           const fc_control_t *control, uint32_t ahead_ms, fc_forecast_t *gain);

#ifdef __cplusplus
}
#endif

#endif

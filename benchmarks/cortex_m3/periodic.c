/* A link with a history, in calls of at most four words, which is all that the meter passes. */
#include "fc_link_extras.h"

extern fc_control_config_t config;
extern fc_control_t control;
extern fc_link_t link;
extern fc_decision_t decision;

fc_history_t history;
const fc_link_extras_t extras = {.history = &history};

void choose_periodic(void)
{
    config.method = &fc_method_periodic;
    fc_control_init(&control, &config);
}

void decide_periodic(uint32_t elapsed_ms)
{
    decision = fc_link_decide_with(&link, &extras, &control, elapsed_ms);
}

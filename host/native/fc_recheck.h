/* Repeats a node's recorded attempts on one link, so that Python crosses into C once for many. */
#ifndef FC_RECHECK_H
#define FC_RECHECK_H

#include "fc_attempt.h"
#include "fc_link_v1.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint32_t elapsed_ms;
    fc_db_t gain_q7;
    fc_db_t mean_q7;
    fc_db_t sigma_q7;
    fc_db_t margin_q7;
    int8_t power_dbm;
    uint8_t outcome; /* an fc_outcome_t */
    bool ignored;
    bool forced;
} fc_recorded_t;

/* A link as a node with any released FC_LINK_VERSION keeps it. */
typedef struct {
    uint16_t version;
    bool has_history; /* which follows the link, as it does in a snapshot */
    union {
        fc_link_v1_t v1;
        struct {
            fc_link_t link;
            fc_history_t history;
        } v2;
    } as;
} fc_any_link_t;

/* The size of that version's link, or 0 if it is unknown. The other functions need a known one. */
size_t fc_any_link_bytes(uint16_t version);

void fc_any_link_init(fc_any_link_t *link, uint16_t version, const fc_control_t *control);

bool fc_any_link_check(const fc_any_link_t *link, const fc_control_t *control);

/* Returns how many decisions agree. If that is fewer than `count`, `ours` is the one that does not.
 */
size_t fc_recheck(fc_any_link_t *link, const fc_control_t *control, const fc_recorded_t *attempts,
                  size_t count, fc_decision_t *ours);

#ifdef __cplusplus
}
#endif

#endif

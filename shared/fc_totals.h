/* Exact counts of one link's attempts, which survive when their records are shed or lost. */
#ifndef FC_TOTALS_H
#define FC_TOTALS_H

#include "fc_attempt.h"

#ifdef __cplusplus
extern "C" {
#endif

/* All zeros is a new link. The counts wrap at 2^32, so readers take differences. */
typedef struct {
    uint32_t sent; /* attempts that left the radio */
    uint32_t acked;
    uint32_t busy;     /* attempts that did not leave */
    uint32_t packets;  /* attempts sent that were not retries */
    uint32_t held_ms;  /* the gaps before held attempts */
    uint32_t power_uw; /* the sum of the transmit powers sent with */
} fc_totals_t;

void fc_totals_add(fc_totals_t *totals, const fc_attempt_t *attempt);

#ifdef __cplusplus
}
#endif

#endif

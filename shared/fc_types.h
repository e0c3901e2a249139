/* Units and results shared by the whole core.
 *
 * The core has no heap, float or mutable globals, and takes no locks: the caller owns all state
 * and keeps two contexts from using the same object at once. */
#ifndef FC_TYPES_H
#define FC_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "fc_version.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A power (dBm), gain or spread (dB) in Q7: -256 to +255.99. Every value is a valid input. */
typedef int16_t fc_db_t;

#define FC_DB_ONE 128
#define FC_DB(whole_db) ((fc_db_t)((whole_db) * FC_DB_ONE))

/* A level in Q19, for state that small steps must still move: -1024 to +1024 dB. */
typedef int32_t fc_fine_t;

#define FC_FINE_PER_DB_UNIT 4096 /* fc_fine_t units in one fc_db_t unit */

typedef struct {
    fc_db_t mean_db;
    fc_db_t sigma_db; /* mean_db +- 1.645 sigma_db holds about 90 % of the readings */
} fc_forecast_t;

typedef enum {
    FC_OUTCOME_ACKED = 1,
    FC_OUTCOME_LOST = 2,
    FC_OUTCOME_BUSY = 3 /* the frame never left */
} fc_outcome_t;

typedef enum {
    FC_OK = 0,
    FC_ERR_RADIO,       /* no radio, no slot, or levels that do not ascend */
    FC_ERR_POWER_RANGE, /* no level lies between the lowest and the highest power */
    FC_ERR_DELIVERY,    /* the delivery target is outside 0.9 to 0.999 */
    FC_ERR_MODE,        /* not an fc_mode_t */
    FC_ERR_NO_PROFILE,  /* the method needs a profile */
    FC_ERR_VERSION,     /* the profile was made for another version of the core */
    FC_ERR_PROFILE,     /* a value in the profile is out of range */
    FC_ERR_NO_HISTORY   /* the method needs a history for each link */
} fc_status_t;

#ifdef __cplusplus
}
#endif

#endif

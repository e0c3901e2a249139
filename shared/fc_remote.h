/* Changing a controller by command. Nothing of this is linked in unless fc_remote_init is called.
 *
 * No command reaches the range of allowed powers, so none can raise a board above its cap. Changes
 * last until the next boot. Commands are not authenticated: see docs/reference/wire-format.md. */
#ifndef FC_REMOTE_H
#define FC_REMOTE_H

#include "fc_command.h"
#include "fc_neighbours.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The fields are private. */
typedef struct fc_remote {
    fc_result_t (*apply)(struct fc_remote *remote, const fc_command_t *command);
    fc_control_t *control;
    fc_neighbours_t *neighbours;
    fc_db_t sensitivity_dbm;  /* the threshold to return to on leaving FC_MODE_THRESHOLD */
    fc_profile_t profiles[2]; /* one may be in force while the other is being loaded */
} fc_remote_t;

/* `control` is already initialised, and both it and `neighbours` outlive `remote`. A command calls
 * fc_control_init, and a new profile also empties `neighbours`: so never pass a role a command
 * between an attempt's decision and its outcome. */
void fc_remote_init(fc_remote_t *remote, fc_control_t *control, fc_neighbours_t *neighbours);

#ifdef __cplusplus
}
#endif

#endif

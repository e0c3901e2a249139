/* The node's own controller in the simulator's loops. */
#ifndef SIM_FADECAST_H
#define SIM_FADECAST_H

#include "fc_control.h"
#include "sim_queue.h"

sim_tally_t sim_run_fadecast(const sim_link_t *link, const fc_control_t *control,
                             int8_t *first_dbm);

/* With held retries. */
size_t sim_queue_fadecast(const sim_timeline_t *timeline, const sim_traffic_t *traffic,
                          const fc_control_t *control, sim_sent_t *sent);

#endif

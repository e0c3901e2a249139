/* The defaults of Contiki-NG that held retries change. The application's own settings win. */
#ifndef FADECAST_STACK_H
#define FADECAST_STACK_H

/* A fading neighbour keeps its queue for seconds, and two must remain for everyone else. */
#ifndef CSMA_CONF_MAX_NEIGHBOR_QUEUES
#define CSMA_CONF_MAX_NEIGHBOR_QUEUES 4
#endif

#ifndef RPL_MRHOF_CONF_MAX_LINK_METRIC
#define RPL_MRHOF_CONF_MAX_LINK_METRIC (32 * 128)
#endif

#endif

/* The defaults of Contiki-NG that held retries change. The application's own settings win. */
#ifndef FADECAST_STACK_H
#define FADECAST_STACK_H

/* A fading neighbour keeps its queue for seconds, and two must remain for everyone else. */
#ifndef CSMA_CONF_MAX_NEIGHBOR_QUEUES
#define CSMA_CONF_MAX_NEIGHBOR_QUEUES 4
#endif

#if ROUTING_CONF_RPL_LITE

/* Each packet given up moves a link's ETX a tenth of the way to 20, so a long fade passes the usual
 * limit of 4. The link would then be neither used nor probed for five minutes. Without that limit,
 * a parent is still left for any other whose path is better by 1.5. */
#ifndef RPL_MRHOF_CONF_MAX_LINK_METRIC
#define RPL_MRHOF_CONF_MAX_LINK_METRIC (32 * 128)
#endif

/* A node with no other parent lets go after some twenty packets given up in a row, not five. The
 * root hands this value to the whole network. */
#ifndef RPL_CONF_MAX_RANKINC
#define RPL_CONF_MAX_RANKINC (17 * 128)
#endif

#endif

#endif

/* Every option of the module and its roles. Set them in project-conf.h or through DEFINES. */
#ifndef FADECAST_CONF_H
#define FADECAST_CONF_H

/* On the cooja target, 1 gives the mote the CC1200's levels instead of the CC2538's. */
#ifndef FADECAST_CONF_COOJA_CC1200
#define FADECAST_CONF_COOJA_CC1200 0
#endif

#if FADECAST_ON_CC1200 || (FADECAST_ON_COOJA && FADECAST_CONF_COOJA_CC1200)
#define FADECAST_SUB_GHZ 1
#define FADECAST_LOWEST_DBM (-16)
#define FADECAST_HIGHEST_DBM 14
#else
#define FADECAST_SUB_GHZ 0
#define FADECAST_LOWEST_DBM (-24)
#define FADECAST_HIGHEST_DBM 7
#endif

/* FC_MODE_DELIVERY, FC_MODE_THRESHOLD, or FC_MODE_FIXED for a survey at full power. */
#ifndef FADECAST_CONF_MODE
#define FADECAST_CONF_MODE FC_MODE_DELIVERY
#endif

/* The PDR target for one attempt, collisions aside, in parts per 10,000: 9000 to 9990. */
#ifndef FADECAST_CONF_DELIVERY_E4
#define FADECAST_CONF_DELIVERY_E4 FC_DELIVERY_DEFAULT
#endif

/* FADECAST_CONF_THRESHOLD_DBM: the receivers' sensitivity, or the level that FC_MODE_THRESHOLD
 * stays above. Unset, it is the radio's rated sensitivity. */

/* FADECAST_CONF_PROFILE: a header written by `fadecast tables`, such as "lake.h". */

/* The forecaster. All but fc_method_auto and fc_method_periodic need a profile. */
#ifndef FADECAST_CONF_METHOD
#define FADECAST_CONF_METHOD fc_method_auto
#endif
#define FADECAST_HISTORY_WITH_fc_method_periodic 1
#define FADECAST_KEEPS_HISTORIES FADECAST_IS(FADECAST_HISTORY_WITH_, FADECAST_CONF_METHOD)

/* The power cap, which nothing can lift at run time. Broadcasts and ACKs leave at the highest
 * level within it. Give every node the same. A lower CC2538_RF_CONF_TX_POWER, or max_txpower in the
 * CC1200's configuration, takes its place. */
#ifndef FADECAST_CONF_MAX_DBM
#if FADECAST_ON_CC2538 && !defined(CC2538_RF_CONF_TX_POWER) && !CONTIKI_TARGET_ZOUL &&             \
    !CONTIKI_TARGET_OPENMOTE
#define FADECAST_CONF_MAX_DBM 3 /* the driver's default, since this board may have an amplifier */
#else
#define FADECAST_CONF_MAX_DBM FADECAST_HIGHEST_DBM
#endif
#endif

/* No attempt goes below this. */
#ifndef FADECAST_CONF_MIN_DBM
#define FADECAST_CONF_MIN_DBM FADECAST_LOWEST_DBM
#endif

/* FADECAST_CONF_PEER_ACK_DBM: the power that neighbours send their ACKs with. Unset, it is the
 * same as this node's. */

/* After this many unanswered attempts in a row, a neighbour gets full power until it answers. */
#ifndef FADECAST_CONF_FULL_POWER_AFTER
#define FADECAST_CONF_FULL_POWER_AFTER 2
#endif

/* The most delay that waiting out a fade may add to a packet at one hop, under CSMA: 0 to 15,000.
 * 0 leaves CSMA's timing and every default of the stack as they are. */
#ifndef FADECAST_CONF_MAX_HOLD_MS
#define FADECAST_CONF_MAX_HOLD_MS 5000
#endif

/* Under CSMA, how many times in a row a signal too weak for the radio's CCA may put off sending: 0
 * to 5. Frames at lowered power are such signals. */
#ifndef FADECAST_CONF_MAX_DEFERRALS
#define FADECAST_CONF_MAX_DEFERRALS 3
#endif

/* Links kept at once: 1 to 255. The least recently used one makes room. Eight histories would not
 * fit beside the node role in 16 KB of RAM. */
#ifndef FADECAST_CONF_NEIGHBOURS
#if FADECAST_KEEPS_HISTORIES
#define FADECAST_CONF_NEIGHBOURS 4
#else
#define FADECAST_CONF_NEIGHBOURS 8
#endif
#endif

/* How long CSMA waits for an ACK; 0 keeps the platform's value. Up to Contiki-NG v5.0, a CC1200
 * without this module answers after about 12.5 ms, and the platform allows it 5. */
#ifndef FADECAST_CONF_ACK_WAIT_MS
#define FADECAST_CONF_ACK_WAIT_MS (FADECAST_SUB_GHZ ? 25 : 0)
#endif

/* FADECAST_CONF_CC1200_POLL_US is ignored: polling for an ACK does not use the SPI bus. */

/* The share of any hour that the radio may spend sending; 0 for no limit. */
#ifndef FADECAST_CONF_DUTY_PERCENT
#if FADECAST_WITH_ROLE && FADECAST_SUB_GHZ
#define FADECAST_CONF_DUTY_PERCENT 10
#else
#define FADECAST_CONF_DUTY_PERCENT 0
#endif
#endif

/* LOG_LEVEL_INFO prints the boot line, LOG_LEVEL_WARN only trouble. */
#ifndef FADECAST_CONF_LOG_LEVEL
#define FADECAST_CONF_LOG_LEVEL LOG_LEVEL_INFO
#endif

/* The roles. */

/* The time between a node's frames: 10 to 60,000. */
#ifndef FADECAST_CONF_INTERVAL_MS
#define FADECAST_CONF_INTERVAL_MS (FADECAST_SUB_GHZ ? 500 : 100)
#endif

/* 1 lets commands from the gateway change a node. They are not authenticated. */
#ifndef FADECAST_CONF_REMOTE
#define FADECAST_CONF_REMOTE 0
#endif

/* The UDP port at both ends. Outside 61616 to 61631, a frame no longer fits in one packet. */
#ifndef FADECAST_CONF_PORT
#define FADECAST_CONF_PORT 61628
#endif

#endif

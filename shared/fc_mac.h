/* Power control and held retries between an IEEE 802.15.4 MAC and its radio, from the frames that
 * pass by.
 *
 * For every frame: fc_mac_prepare, transmit at the power returned, fc_mac_transmitted. Then
 * fc_mac_read whatever the MAC reads. A radio is not told when the MAC stops waiting for an ACK, so
 * the next frame in either direction settles an attempt, unless fc_mac_settle does so sooner.
 * No call blocks or prints, so all can run in an interrupt; the caller does the locking. */
#ifndef FC_MAC_H
#define FC_MAC_H

#include "fc_attempt.h"
#include "fc_mac_frame.h"

#ifdef __cplusplus
extern "C" {
#endif

/* An ACK that misses the MAC's wait is still recognised this long after fc_mac_prepare. */
#define FC_MAC_LATE_WINDOW_MS 100
/* A neighbour counts as late once its late ACKs lead its timely ones by this many. */
#define FC_MAC_LATE_LIMIT 6
/* A hold that rides out a long swell, and stays well inside 6LoWPAN's and RPL's time-outs. */
#define FC_MAC_MAX_HOLD_MS 5000
/* Buffers that packets for a silent neighbour leave to other neighbours and to broadcasts. */
#define FC_MAC_SPARE_BUFFERS 1
/* A signal this far over the radio's sensitivity is taken for a frame: it is under the level that
 * control aims for, and over a quiet channel's noise. */
#define FC_MAC_SENSE_MARGIN_DB 3

/* What is known of a neighbour besides its link. */
typedef struct {
    int8_t power_dbm;   /* of the last attempt */
    uint8_t unanswered; /* attempts aired since the last ACK */
    uint8_t late_lead;
    bool late;        /* its ACKs miss the MAC's wait, so it gets full power */
    uint8_t sequence; /* of the last attempt aired */
    bool held;        /* since the last attempt */
} fc_mac_peer_t;

/* The packet at the head of a neighbour's queue. */
typedef struct {
    uint32_t slack_ms;     /* how much longer it may be held */
    uint8_t attempts_left; /* this one included */
    uint8_t free_buffers;  /* in the pool that all queues share */
} fc_mac_packet_t;

typedef struct fc_mac_extras fc_mac_extras_t;

typedef struct {
    fc_neighbour_t *neighbours; /* `capacity` of each; both must outlive the fc_mac_t */
    fc_mac_peer_t *peers;
    void (*observer)(const fc_attempt_t *attempt); /* told of each unicast attempt; may be NULL */
    uint8_t capacity;                              /* at least 1 */
    uint8_t full_power_after;      /* this many unanswered attempts in a row force full power */
    int8_t cap_dbm;                /* nothing ever leaves above this */
    int8_t peer_ack_dbm;           /* the power that neighbours are taken to send ACKs with */
    int8_t rssi_offset_db;         /* what the driver may have added twice to each RSSI, or 0 */
    uint8_t max_deferrals;         /* by fc_mac_defers, in a row */
    const fc_mac_extras_t *extras; /* see fc_mac_extras.h; may be NULL */
} fc_mac_setup_t;

/* The fields up to `resting_dbm` are public, to read. fc_remote may be given `control` and `table`.
 */
typedef struct {
    const fc_mac_setup_t *setup;
    fc_control_t control;
    fc_neighbours_t table; /* setup->peers[i] belongs to table.slots[i] */
    fc_attempt_t attempt;  /* the latest */
    int8_t resting_dbm;    /* for broadcasts and ACKs: leave the radio here between attempts */
    uint8_t slot;
    uint8_t sequence;
    uint8_t phase;
    bool rssi_doubled;
    uint8_t deferrals;
} fc_mac_t;

/* `setup` must outlive `mac`. After an error, `mac` is not to be used. */
fc_status_t fc_mac_init(fc_mac_t *mac, const fc_mac_setup_t *setup,
                        const fc_control_config_t *config);

/* Changes how unicasts are controlled; max_dbm is cut to the resting power. Links start afresh if
 * the method or the profile's address differs. An error changes nothing. */
fc_status_t fc_mac_configure(fc_mac_t *mac, const fc_control_config_t *config);

/* Makes the highest level within both `limit_dbm` and the cap the resting and the full power. */
fc_status_t fc_mac_limit(fc_mac_t *mac, int8_t limit_dbm);

/* The true value of a reading from the driver. No radio's register goes below -128 dBm, so a
 * reading that does shows that the offset is added twice; the noise floor is such a reading. */
int16_t fc_mac_rssi_dbm(fc_mac_t *mac, int16_t reported_dbm);

/* Whether to queue a packet for `address`. */
bool fc_mac_admits(const fc_mac_t *mac, const uint8_t *address, uint8_t free_buffers);

/* fc_hold_ms for the next attempt to `address`. Ask only between attempts: it settles an open one.
 */
uint32_t fc_mac_hold_ms(fc_mac_t *mac, const uint8_t *address, uint32_t now_ms,
                        const fc_mac_packet_t *packet);

/* The power for the frame about to be sent. Settles the attempt before it. */
int8_t fc_mac_prepare(fc_mac_t *mac, const uint8_t *bytes, size_t length, uint32_t now_ms);

/* Whether to back off from a channel whose RSSI reads `reported_dbm`. Frames at lowered power
 * arrive far below a radio's CCA threshold, and would not hold each other back. A signal that
 * outlasts max_deferrals is taken for noise, and ignored until the channel has been quiet again. */
bool fc_mac_defers(fc_mac_t *mac, int16_t reported_dbm);

/* `aired` is false if the radio held the frame back, as on a busy channel. */
void fc_mac_transmitted(fc_mac_t *mac, bool aired);

bool fc_mac_awaiting_ack(const fc_mac_t *mac);

/* What the MAC read while it awaited the ACK; `length` is 0 for a frame that it could not read.
 * Anything but the ACK shows a busy channel, and the attempt then teaches the link nothing. */
void fc_mac_read(fc_mac_t *mac, const uint8_t *bytes, size_t length, int16_t reported_rssi_dbm);

/* Ends an open attempt: as lost if it awaits its ACK, as busy if it never left. */
void fc_mac_settle(fc_mac_t *mac);

/* A frame that came outside any wait for an ACK. True if it has just shown that
 * attempt.neighbour is late. */
bool fc_mac_input(fc_mac_t *mac, const uint8_t *bytes, size_t length, uint32_t now_ms);

/* The path gain expected `ahead_ms` after `now_ms`. False until `address` has sent an ACK. */
bool fc_mac_forecast(const fc_mac_t *mac, const uint8_t *address, uint32_t now_ms,
                     uint32_t ahead_ms, fc_forecast_t *gain);

#ifdef __cplusplus
}
#endif

#endif

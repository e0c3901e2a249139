#include "fc_mac.h"

#include "fc_fixed.h"
#include "fc_mac_extras.h"

enum {
    PHASE_IDLE,
    PHASE_PREPARED, /* a unicast has its power, and has not left yet */
    PHASE_AWAITING, /* it has left, and the MAC is waiting for its ACK */
    PHASE_MISSED    /* the wait ended without the ACK, which may yet come */
};

#define HIGHEST_RSSI_DBM 55 /* the most that an fc_attempt_t may hold */

static void forget_neighbours(fc_mac_t *mac)
{
    fc_neighbours_init(&mac->table, mac->setup->neighbours, mac->setup->capacity);
    mac->phase = PHASE_IDLE;
}

static fc_status_t set_control(fc_mac_t *mac, const fc_control_config_t *config)
{
    const fc_mac_extras_t *extras = mac->setup->extras;
    if (config->method && config->method->history && !(extras && extras->histories)) {
        return FC_ERR_NO_HISTORY;
    }
    return fc_control_init(&mac->control, config);
}

fc_status_t fc_mac_init(fc_mac_t *mac, const fc_mac_setup_t *setup,
                        const fc_control_config_t *config)
{
    mac->setup = setup;
    mac->control.config = *config;
    mac->rssi_doubled = false;
    mac->deferrals = 0;
    forget_neighbours(mac);
    return fc_mac_limit(mac, setup->cap_dbm);
}

fc_status_t fc_mac_configure(fc_mac_t *mac, const fc_control_config_t *config)
{
    fc_control_config_t capped = *config;
    capped.max_dbm = (int8_t)fc_min(config->max_dbm, mac->resting_dbm);
    const bool same_model = config->method == mac->control.config.method &&
                            config->profile == mac->control.config.profile;
    const fc_status_t status = set_control(mac, &capped);
    if (status == FC_OK && !same_model) {
        forget_neighbours(mac);
    }
    return status;
}

fc_status_t fc_mac_limit(fc_mac_t *mac, int8_t limit_dbm)
{
    fc_control_config_t config = mac->control.config;
    config.max_dbm = (int8_t)fc_min(limit_dbm, mac->setup->cap_dbm);
    const fc_status_t status = set_control(mac, &config);
    if (status == FC_OK) {
        mac->resting_dbm = fc_control_full_power(&mac->control);
    }
    return status;
}

int16_t fc_mac_rssi_dbm(fc_mac_t *mac, int16_t reported_dbm)
{
    if (reported_dbm < INT8_MIN && mac->setup->rssi_offset_db != 0 && !mac->rssi_doubled) {
        mac->rssi_doubled = true;
        mac->table.count = 0; /* the links have learnt false gains */
    }
    const int32_t excess_db = mac->rssi_doubled ? mac->setup->rssi_offset_db : 0;
    return (int16_t)fc_clamp(reported_dbm - excess_db, INT8_MIN, HIGHEST_RSSI_DBM);
}

static fc_mac_peer_t *current_peer(const fc_mac_t *mac)
{
    return &mac->setup->peers[mac->slot];
}

/* Tells the link, then the observer, how the attempt went. */
static void conclude(fc_mac_t *mac, fc_outcome_t outcome)
{
    fc_attempt_t *attempt = &mac->attempt;
    fc_neighbour_t *neighbour = &mac->table.slots[mac->slot];
    fc_link_t *link = &neighbour->link;
    const fc_mac_extras_t *extras = mac->setup->extras;
    const bool ignored = attempt->flags & FC_ATTEMPT_IGNORED;
    attempt->outcome = (uint8_t)outcome;
    mac->phase = outcome == FC_OUTCOME_LOST ? PHASE_MISSED : PHASE_IDLE;
    if (!ignored && outcome == FC_OUTCOME_ACKED) {
        const fc_db_t gain_db = FC_DB(attempt->ack_rssi_dbm - attempt->ack_power_dbm);
        extras ? extras->acked(mac, gain_db) : fc_link_acked(link, &mac->control, gain_db);
    } else if (!ignored && outcome == FC_OUTCOME_LOST) {
        extras ? extras->lost(mac) : fc_link_lost(link, &mac->control);
    }
    /* A loss that is no sign of a fade is no reason to wait. */
    fc_hold_record(&neighbour->hold, attempt->elapsed_ms, attempt->decision.power_dbm,
                   ignored && outcome == FC_OUTCOME_LOST ? FC_OUTCOME_BUSY : outcome);
    if (mac->setup->observer) {
        mac->setup->observer(attempt);
    }
}

static void decide(fc_mac_t *mac, const fc_mac_frame_t *frame, uint32_t now_ms)
{
    const uint8_t *address = frame->destination;
    const bool known = fc_neighbours_find(&mac->table, address) != NULL;
    fc_neighbour_t *neighbour = fc_neighbours_claim(&mac->table, &mac->control, address, now_ms);
    mac->slot = (uint8_t)(neighbour - mac->table.slots);
    fc_mac_peer_t *peer = current_peer(mac);
    fc_attempt_t *attempt = &mac->attempt;

    attempt->flags = 0;
    if (!known) {
        *peer = (fc_mac_peer_t){0};
        attempt->flags = FC_ATTEMPT_FRESH;
    }
    if (peer->unanswered > 0 && peer->sequence == frame->sequence) {
        attempt->flags |= FC_ATTEMPT_RETRY;
    }
    if (peer->held) {
        attempt->flags |= FC_ATTEMPT_HELD;
        peer->held = false;
    }
    attempt->neighbour = neighbour;
    attempt->ack_power_dbm = mac->setup->peer_ack_dbm;
    attempt->elapsed_ms = now_ms - neighbour->last_ms;
    neighbour->last_ms = now_ms;
    attempt->decision = mac->setup->extras
                            ? mac->setup->extras->decide(mac)
                            : fc_link_decide(&neighbour->link, &mac->control, attempt->elapsed_ms);

    const int8_t full_dbm = fc_control_full_power(&mac->control);
    if (peer->late) {
        attempt->flags |= FC_ATTEMPT_IGNORED;
    }
    if ((peer->late || peer->unanswered >= mac->setup->full_power_after) &&
        attempt->decision.power_dbm != full_dbm) {
        attempt->decision.power_dbm = full_dbm;
        attempt->flags |= FC_ATTEMPT_FORCED;
    }
    peer->power_dbm = attempt->decision.power_dbm;
}

static fc_mac_peer_t *peer_of(const fc_mac_t *mac, const fc_neighbour_t *neighbour)
{
    return &mac->setup->peers[neighbour - mac->table.slots];
}

bool fc_mac_admits(const fc_mac_t *mac, const uint8_t *address, uint8_t free_buffers)
{
    const fc_neighbour_t *neighbour = fc_neighbours_find(&mac->table, address);
    return free_buffers > FC_MAC_SPARE_BUFFERS || !neighbour ||
           peer_of(mac, neighbour)->unanswered == 0;
}

uint32_t fc_mac_hold_ms(fc_mac_t *mac, const uint8_t *address, uint32_t now_ms,
                        const fc_mac_packet_t *packet)
{
    fc_mac_settle(mac);
    const fc_neighbour_t *neighbour = fc_neighbours_find(&mac->table, address);
    if (!neighbour) {
        return 0;
    }
    const fc_pending_t pending = {
        .since_last_ms = now_ms - neighbour->last_ms,
        .slack_ms = packet->slack_ms,
        .attempts_left = packet->attempts_left,
        /* The spare counts too: a packet refused costs no ETX, and one given up does. */
        .room = packet->free_buffers,
    };
    const uint32_t hold_ms =
        fc_hold_ms(&neighbour->hold, &neighbour->link, &mac->control, &pending);
    peer_of(mac, neighbour)->held |= hold_ms > 0;
    return hold_ms;
}

int8_t fc_mac_prepare(fc_mac_t *mac, const uint8_t *bytes, size_t length, uint32_t now_ms)
{
    fc_mac_settle(mac);
    fc_mac_frame_t frame;
    if (fc_mac_frame_parse(bytes, length, &frame) != FC_MAC_FRAME_UNICAST) {
        return mac->resting_dbm;
    }
    decide(mac, &frame, now_ms);
    mac->sequence = frame.sequence;
    mac->phase = PHASE_PREPARED;
    return mac->attempt.decision.power_dbm;
}

bool fc_mac_defers(fc_mac_t *mac, int16_t reported_dbm)
{
    const int32_t quiet_dbm = mac->control.config.radio->sensitivity_dbm + FC_MAC_SENSE_MARGIN_DB;
    if (fc_mac_rssi_dbm(mac, reported_dbm) < quiet_dbm) {
        mac->deferrals = 0;
        return false;
    }
    if (mac->deferrals >= mac->setup->max_deferrals) {
        return false;
    }
    mac->deferrals++;
    return true;
}

void fc_mac_transmitted(fc_mac_t *mac, bool aired)
{
    if (mac->phase != PHASE_PREPARED) {
        return;
    }
    if (!aired) {
        conclude(mac, FC_OUTCOME_BUSY);
        return;
    }
    mac->phase = PHASE_AWAITING;
    fc_mac_peer_t *peer = current_peer(mac);
    peer->sequence = mac->sequence;
    if (peer->unanswered < UINT8_MAX) {
        peer->unanswered++;
    }
}

bool fc_mac_awaiting_ack(const fc_mac_t *mac)
{
    return mac->phase == PHASE_AWAITING;
}

static bool answers_attempt(const fc_mac_t *mac, const uint8_t *bytes, size_t length)
{
    fc_mac_frame_t frame;
    return fc_mac_frame_parse(bytes, length, &frame) == FC_MAC_FRAME_ACK &&
           frame.sequence == mac->sequence;
}

void fc_mac_read(fc_mac_t *mac, const uint8_t *bytes, size_t length, int16_t reported_rssi_dbm)
{
    if (mac->phase != PHASE_AWAITING) {
        return;
    }
    if (!answers_attempt(mac, bytes, length)) {
        mac->attempt.flags |= FC_ATTEMPT_IGNORED;
        conclude(mac, FC_OUTCOME_LOST);
        return;
    }
    fc_mac_peer_t *peer = current_peer(mac);
    peer->unanswered = 0;
    if (peer->late_lead > 0 && --peer->late_lead == 0) {
        peer->late = false;
    }
    if (mac->attempt.flags & FC_ATTEMPT_FORCED && mac->attempt.neighbour->link.losses == 0) {
        mac->attempt.flags |= FC_ATTEMPT_IGNORED; /* the link would credit its own, lower choice */
    }
    mac->attempt.ack_rssi_dbm = fc_mac_rssi_dbm(mac, reported_rssi_dbm);
    conclude(mac, FC_OUTCOME_ACKED);
}

void fc_mac_settle(fc_mac_t *mac)
{
    if (mac->phase == PHASE_PREPARED || mac->phase == PHASE_AWAITING) {
        conclude(mac, mac->phase == PHASE_AWAITING ? FC_OUTCOME_LOST : FC_OUTCOME_BUSY);
    }
}

bool fc_mac_input(fc_mac_t *mac, const uint8_t *bytes, size_t length, uint32_t now_ms)
{
    fc_mac_settle(mac);
    if (mac->phase != PHASE_MISSED || !answers_attempt(mac, bytes, length) ||
        now_ms - mac->attempt.neighbour->last_ms > FC_MAC_LATE_WINDOW_MS) {
        return false;
    }
    mac->phase = PHASE_IDLE;
    fc_mac_peer_t *peer = current_peer(mac);
    if (peer->late_lead < FC_MAC_LATE_LIMIT) {
        peer->late_lead++;
    }
    const bool just_shown = peer->late_lead == FC_MAC_LATE_LIMIT && !peer->late;
    peer->late |= just_shown;
    return just_shown;
}

bool fc_mac_forecast(const fc_mac_t *mac, const uint8_t *address, uint32_t now_ms,
                     uint32_t ahead_ms, fc_forecast_t *gain)
{
    const fc_neighbour_t *neighbour = fc_neighbours_find(&mac->table, address);
    if (!neighbour) {
        return false;
    }
    ahead_ms = fc_add_ms(now_ms - neighbour->last_ms, ahead_ms);
    return mac->setup->extras ? mac->setup->extras->forecast(mac, neighbour, ahead_ms, gain)
                              : fc_link_forecast(&neighbour->link, &mac->control, ahead_ms, gain);
}

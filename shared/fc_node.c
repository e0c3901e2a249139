#include "fc_node.h"

#include <string.h>

#include "fc_fixed.h"

#define SNAPSHOT_EVERY 64 /* attempts */
#define STATUS_EVERY 50   /* frames */
#define TOTALS_EVERY 10   /* frames */
#define PROFILE_PIECES ((sizeof(fc_profile_t) + FC_FRAME_PIECE_BYTES - 1) / FC_FRAME_PIECE_BYTES)

/* How full the duty-cycle bucket must be, in percent. As it drains, the node first packs its
 * records into fewer frames, then stops forwarding, then falls silent. Routing gets the rest. */
#define LEVEL_FOR_ANY_FRAME 20
#define LEVEL_FOR_FORWARDING 10
#define LEVEL_FOR_FULL_FRAME 5

/* Losses make records, and an extra frame to carry them would make more losses. So extra frames
 * stop once one attempt in eight is lost, and from then on a node sends one frame an interval. */
#define LOSS_COST 7
#define CREDIT_FOR_EXTRA_FRAME 128 /* more ACKs than the calm between two waves brings */
#define MAX_CREDIT 255

/* Of Contiki-NG's eight, so that a node's own frames take two. */
#define BUFFERS_LEFT_TO_FORWARDING 6

static bool same_settings(const fc_control_config_t *a, const fc_control_config_t *b)
{
    return a->radio == b->radio && a->method == b->method && a->profile == b->profile &&
           a->silence_ms == b->silence_ms && a->delivery_e4 == b->delivery_e4 &&
           a->threshold_dbm == b->threshold_dbm && a->min_dbm == b->min_dbm &&
           a->max_dbm == b->max_dbm && a->mode == b->mode;
}

static void queue_whole_profile(fc_node_t *node)
{
    node->profile_offset = 0;
    node->profile_pieces_due = node->settings.profile ? PROFILE_PIECES : 0;
}

static void follow_settings(fc_node_t *node)
{
    const fc_control_config_t *current = &node->config.control->config;
    if (same_settings(&node->settings, current)) {
        return;
    }
    bool new_profile = node->settings.profile != current->profile;
    node->settings = *current;
    node->stamp.epoch++;
    node->until_status = 0;
    if (new_profile) {
        queue_whole_profile(node);
    }
}

static void want_snapshots(fc_node_t *node)
{
    for (uint8_t slot = 0; slot < node->config.neighbours->capacity; slot++) {
        node->config.links[slot].until_snapshot = 0;
    }
}

void fc_node_init(fc_node_t *node, const fc_node_config_t *config, uint32_t now_ms)
{
    memset(node, 0, sizeof *node);
    memset(config->links, 0, config->neighbours->capacity * sizeof *config->links);
    node->config = *config;
    if (config->interval_ms < FC_NODE_MIN_INTERVAL_MS) {
        node->config.interval_ms = FC_NODE_MIN_INTERVAL_MS;
    }
    node->settings = config->control->config;
    node->stamp.boot = config->boot;
    node->report.interval_ms = node->config.interval_ms;
    node->report.flags = FC_STATUS_COUNTS_TURNS | (config->remote ? FC_STATUS_CHANGEABLE : 0);
    node->until_totals = TOTALS_EVERY;
    node->credit = MAX_CREDIT;
    /* A random phase keeps nodes that were switched on together from sending in step. */
    node->beat_ms = now_ms + config->boot % node->config.interval_ms;
    queue_whole_profile(node);
}

/* Dropping in long runs leaves long runs that can be checked. */
static bool queue_has_room(fc_node_t *node)
{
    node->shedding = node->queued >= (node->shedding ? FC_NODE_QUEUE / 2 : FC_NODE_QUEUE);
    return !node->shedding;
}

static void take_snapshot(fc_node_t *node, const fc_neighbour_t *neighbour, uint16_t seq)
{
    memcpy(node->snapshot.neighbour, neighbour->address, FC_ADDRESS_BYTES);
    node->snapshot.seq = seq;
    node->snapshot.link_version = FC_LINK_VERSION;
    node->snapshot.link = neighbour->link;
    fc_node_histories_t *kept = node->config.histories;
    node->snapshot_is_long = kept && node->settings.method->history;
    if (node->snapshot_is_long) {
        kept->snapshot.start = node->snapshot;
        kept->snapshot.history = kept->histories[neighbour - node->config.neighbours->slots];
    }
    node->snapshot_due = true;
    node->before_snapshot = node->queued;
}

void fc_node_record(fc_node_t *node, const fc_attempt_t *attempt)
{
    const fc_neighbour_t *neighbour = attempt->neighbour;
    fc_node_link_t *link = &node->config.links[neighbour - node->config.neighbours->slots];
    if (attempt->flags & FC_ATTEMPT_FRESH) {
        /* Not from 0: if this record is lost, the next must not seem to continue the old link. */
        *link = (fc_node_link_t){.next_seq = node->attempts, .until_snapshot = SNAPSHOT_EVERY};
    }
    uint16_t seq = link->next_seq++;
    node->attempts++;
    fc_totals_add(&link->totals, attempt);
    const int32_t earned =
        (attempt->outcome == FC_OUTCOME_ACKED) - LOSS_COST * (attempt->outcome == FC_OUTCOME_LOST);
    node->credit = (uint8_t)fc_clamp(node->credit + earned, 0, MAX_CREDIT);
    follow_settings(node);

    if (!queue_has_room(node)) {
        node->report.dropped++;
        link->until_snapshot = 0;
        return;
    }
    fc_record_t *record = &node->queue[node->queued++];
    *record = (fc_record_t){
        .time_ms = neighbour->last_ms,
        .elapsed_ms = attempt->elapsed_ms,
        .decision = attempt->decision,
        .seq = seq,
        .epoch = node->stamp.epoch,
        .ack_rssi_dbm = attempt->ack_rssi_dbm,
        .ack_power_dbm = attempt->ack_power_dbm,
        .flags = attempt->outcome | attempt->flags,
    };
    memcpy(record->neighbour, neighbour->address, FC_ADDRESS_BYTES);

    if (link->until_snapshot > 1) {
        link->until_snapshot--;
    } else if (!node->snapshot_due) {
        take_snapshot(node, neighbour, seq);
        link->until_snapshot = SNAPSHOT_EVERY;
    }
}

static fc_result_t obey(fc_node_t *node, const fc_command_t *command)
{
    fc_remote_t *remote = node->config.remote;
    switch (command->verb) {
    case FC_VERB_IDENTIFY:
        queue_whole_profile(node);
        want_snapshots(node);
        return FC_RESULT_OK;
    case FC_VERB_LIST_LINKS:
        return FC_RESULT_UNSUPPORTED;
    default:
        return remote ? remote->apply(remote, command) : FC_RESULT_LOCKED;
    }
}

void fc_node_receive(fc_node_t *node, const uint8_t *bytes, size_t length)
{
    fc_command_t command;
    fc_result_t result = fc_command_read(&command, bytes, length);
    if (result == FC_RESULT_OK) {
        result = obey(node, &command);
        follow_settings(node);
    } else {
        node->report.rejected++;
    }
    if (command.tag != 0) {
        node->report.tag = command.tag;
        node->report.result = (uint8_t)result;
    }
}

static void write_status(fc_node_t *node, uint32_t now_ms, uint8_t *frame)
{
    fc_report_t report = node->report;
    report.config = &node->settings;
    report.time_ms = now_ms;
    report.withheld += node->config.duty ? node->config.duty->withheld : 0;
    fc_frame_write_status(frame, node->stamp, &report);

    if (report.tag == 0 && node->settings.profile && node->profile_pieces_due == 0) {
        node->profile_pieces_due = 1;
    }
    node->report.tag = 0;
    node->report.result = FC_RESULT_OK;
    node->until_status = STATUS_EVERY;
}

/* Of each link in turn. They are sent again and again, because any one frame may be lost. */
static void write_totals(fc_node_t *node, uint32_t now_ms, uint8_t *frame)
{
    const fc_neighbours_t *neighbours = node->config.neighbours;
    const uint8_t slot = (uint8_t)((node->totals_slot + 1) % neighbours->count);
    const fc_node_link_t *link = &node->config.links[slot];
    fc_frame_write_totals(frame, node->stamp, neighbours->slots[slot].address,
                          (uint16_t)(link->next_seq - 1), &link->totals, now_ms);
    node->totals_slot = slot;
    node->until_totals = TOTALS_EVERY;
}

static void write_profile_piece(fc_node_t *node, uint8_t *frame)
{
    node->profile_offset =
        fc_frame_write_piece(frame, node->stamp, FC_KIND_PROFILE, node->settings.profile,
                             sizeof(fc_profile_t), node->profile_offset);
    node->profile_pieces_due--;
}

static void write_snapshot_piece(fc_node_t *node, uint8_t *frame)
{
    const void *whole = &node->snapshot;
    uint16_t bytes = sizeof(fc_snapshot_t);
    if (node->snapshot_is_long) {
        whole = &node->config.histories->snapshot;
        bytes = sizeof(fc_long_snapshot_t);
    }
    node->snapshot_offset = fc_frame_write_piece(frame, node->stamp, FC_KIND_SNAPSHOT, whole, bytes,
                                                 node->snapshot_offset);
    node->snapshot_due = node->snapshot_offset != 0;
}

static void write_records(fc_node_t *node, uint8_t *frame)
{
    uint8_t ready = node->snapshot_due ? node->before_snapshot : node->queued;
    uint8_t count = 1;
    while (count < ready && count < FC_FRAME_RECORDS &&
           fc_record_continues(&node->queue[count - 1], &node->queue[count])) {
        count++;
    }
    fc_frame_write_records(frame, node->stamp, node->queue, count);

    node->before_snapshot = (uint8_t)(ready - count);
    node->queued = (uint8_t)(node->queued - count);
    memmove(node->queue, node->queue + count, node->queued * sizeof *node->queue);
}

/* In the order in which a reader needs them. */
static void write_frame(fc_node_t *node, uint32_t now_ms, uint8_t *frame)
{
    if (node->report.tag != 0 || node->until_status == 0) {
        write_status(node, now_ms, frame);
    } else if (node->profile_pieces_due > 0) {
        write_profile_piece(node, frame);
    } else if (node->until_totals == 0 && node->config.neighbours->count > 0) {
        write_totals(node, now_ms, frame);
    } else if (node->snapshot_due && node->before_snapshot == 0) {
        write_snapshot_piece(node, frame);
    } else if (node->queued > 0) {
        write_records(node, frame);
    } else {
        write_status(node, now_ms, frame);
    }
    node->until_status--;
    node->until_totals = (uint8_t)fc_max(node->until_totals - 1, 0);
    node->stamp.seq++;
}

static uint32_t until_beat_ms(const fc_node_t *node, uint32_t now_ms)
{
    uint32_t wait_ms = node->beat_ms - now_ms;
    return wait_ms > node->config.interval_ms ? 0 : wait_ms;
}

/* Whole intervals that have passed since the next turn fell due. */
static uint32_t turns_behind(const fc_node_t *node, uint32_t now_ms)
{
    const uint32_t late_ms = until_beat_ms(node, now_ms) == 0 ? now_ms - node->beat_ms : 0;
    return late_ms / node->config.interval_ms;
}

/* Each uses up its frame number, so that it shows as a loss. */
static void skip_lost_turns(fc_node_t *node, uint32_t now_ms)
{
    const uint32_t behind = turns_behind(node, now_ms);
    const uint32_t lost = behind > FC_NODE_LATE_TURNS ? behind - FC_NODE_LATE_TURNS : 0;
    node->beat_ms += lost * node->config.interval_ms;
    node->stamp.seq = (uint16_t)(node->stamp.seq + lost);
}

static void pass_beat(fc_node_t *node)
{
    node->beat_ms += (node->config.interval_ms + (node->off_beat ? 1u : 0u)) / 2;
    node->off_beat = !node->off_beat;
}

static bool duty_reaches(const fc_node_t *node, uint32_t now_ms, uint8_t level_percent)
{
    fc_duty_t *duty = node->config.duty;
    return duty == NULL || fc_duty_level_percent(duty, now_ms) >= level_percent;
}

static bool duty_allows(fc_node_t *node, uint32_t now_ms, uint8_t level_percent)
{
    if (duty_reaches(node, now_ms, level_percent)) {
        return true;
    }
    node->report.withheld++;
    return false;
}

static bool takes_turn(fc_node_t *node, uint32_t now_ms)
{
    if (until_beat_ms(node, now_ms) > 0) {
        return false;
    }
    bool off_beat = node->off_beat;
    pass_beat(node);
    if (off_beat) {
        return until_beat_ms(node, now_ms) > 0 && node->queued > FC_FRAME_RECORDS &&
               node->credit >= CREDIT_FOR_EXTRA_FRAME &&
               duty_reaches(node, now_ms, LEVEL_FOR_ANY_FRAME);
    }
    bool full = node->queued >= FC_FRAME_RECORDS;
    if (!duty_allows(node, now_ms, full ? LEVEL_FOR_FULL_FRAME : LEVEL_FOR_ANY_FRAME)) {
        node->stamp.seq++;
        return false;
    }
    return true;
}

uint32_t fc_node_wait_ms(const fc_node_t *node, uint32_t now_ms)
{
    return node->report.tag != 0 ? 0 : until_beat_ms(node, now_ms);
}

bool fc_node_may_poll(const fc_node_t *node, uint32_t now_ms, uint8_t free_buffers)
{
    const bool pressing = node->report.tag != 0 || turns_behind(node, now_ms) >= FC_NODE_LATE_TURNS;
    return free_buffers > (pressing ? FC_NODE_SPARE_BUFFERS : BUFFERS_LEFT_TO_FORWARDING);
}

bool fc_node_poll(fc_node_t *node, uint32_t now_ms, uint8_t *frame)
{
    skip_lost_turns(node, now_ms);
    if (node->report.tag == 0 && !takes_turn(node, now_ms)) {
        return false;
    }
    follow_settings(node);
    write_frame(node, now_ms, frame);
    return true;
}

bool fc_node_may_forward(fc_node_t *node, uint32_t now_ms)
{
    return duty_allows(node, now_ms, LEVEL_FOR_FORWARDING);
}

#include "fc_telemetry.h"

#include "fc_bytes.h"
#include "fc_crc32.h"

#define RSSI_OFFSET_DB 200
#define LOWEST_LEVEL_DBM (-32)
#define LEVEL_BITS 64

/* Clears the frame and returns where its body starts. */
static uint8_t *begin(uint8_t *frame, fc_frame_kind_t kind, fc_stamp_t stamp)
{
    uint8_t *at = memset(frame, 0, FC_FRAME_BYTES);
    fc_put8(&at, (uint8_t)(FC_WIRE_VERSION << 4 | kind));
    fc_put16(&at, stamp.boot);
    fc_put16(&at, stamp.seq);
    fc_put16(&at, stamp.epoch);
    return at;
}

static void put_forecast_and_margin(uint8_t **at, const fc_decision_t *decision)
{
    fc_put16(at, (uint16_t)decision->gain.mean_db);
    fc_put16(at, (uint16_t)decision->gain.sigma_db);
    fc_put16(at, (uint16_t)decision->margin_db);
}

static uint8_t rssi_code(const fc_record_t *record)
{
    int32_t code = record->ack_rssi_dbm + RSSI_OFFSET_DB;
    if ((record->flags & FC_RECORD_OUTCOME_MASK) != FC_OUTCOME_ACKED || code < 0) {
        return 0;
    }
    return code > UINT8_MAX ? UINT8_MAX : (uint8_t)code;
}

bool fc_record_continues(const fc_record_t *record, const fc_record_t *next)
{
    return memcmp(next->neighbour, record->neighbour, FC_ADDRESS_BYTES) == 0 &&
           next->seq == (uint16_t)(record->seq + 1) && next->epoch == record->epoch &&
           next->ack_power_dbm == record->ack_power_dbm && next->elapsed_ms <= UINT16_MAX &&
           next->time_ms == record->time_ms + next->elapsed_ms;
}

void fc_frame_write_records(uint8_t *frame, fc_stamp_t stamp, const fc_record_t *records,
                            uint8_t count)
{
    stamp.epoch = records->epoch;
    uint8_t *at = begin(frame, FC_KIND_RECORDS, stamp);
    fc_put_bytes(&at, records->neighbour, FC_ADDRESS_BYTES);
    fc_put16(&at, records->seq);
    fc_put32(&at, records->time_ms);
    fc_put16(&at, (uint16_t)(records->elapsed_ms >> 16));
    fc_put8(&at, (uint8_t)records->ack_power_dbm);
    for (const fc_record_t *record = records; record < records + count; record++) {
        fc_put8(&at, record->flags);
        fc_put8(&at, (uint8_t)record->decision.power_dbm);
        fc_put16(&at, (uint16_t)record->elapsed_ms);
        fc_put8(&at, rssi_code(record));
        put_forecast_and_margin(&at, &record->decision);
    }
}

uint8_t fc_frame_read_records(const uint8_t *frame, fc_record_t *records)
{
    const uint8_t *at = frame;
    if (fc_get8(&at) != (FC_WIRE_VERSION << 4 | FC_KIND_RECORDS)) {
        return 0;
    }
    at += 4; /* the boot and the frame's number */
    fc_record_t record = {.epoch = fc_get16(&at)};
    fc_get_bytes(&at, record.neighbour, FC_ADDRESS_BYTES);
    record.seq = fc_get16(&at);
    record.time_ms = fc_get32(&at);
    uint32_t first_elapsed_high = (uint32_t)fc_get16(&at) << 16;
    record.ack_power_dbm = (int8_t)fc_get8(&at);

    uint8_t count = 0;
    while (count < FC_FRAME_RECORDS && (*at & FC_RECORD_OUTCOME_MASK) != 0) {
        record.flags = fc_get8(&at);
        record.decision.power_dbm = (int8_t)fc_get8(&at);
        record.elapsed_ms = fc_get16(&at);
        record.ack_rssi_dbm = (int16_t)(fc_get8(&at) - RSSI_OFFSET_DB);
        record.decision.gain.mean_db = (fc_db_t)fc_get16(&at);
        record.decision.gain.sigma_db = (fc_db_t)fc_get16(&at);
        record.decision.margin_db = (fc_db_t)fc_get16(&at);
        if (count == 0) {
            record.elapsed_ms |= first_elapsed_high;
        } else {
            record.seq++;
            record.time_ms += record.elapsed_ms;
        }
        records[count++] = record;
    }
    return count;
}

static void put_radio(uint8_t **at, const fc_radio_t *radio)
{
    uint8_t levels[LEVEL_BITS / 8] = {0};
    for (uint8_t i = 0; i < radio->level_count; i++) {
        unsigned bit = (unsigned)(radio->levels_dbm[i] - LOWEST_LEVEL_DBM);
        if (bit < LEVEL_BITS) {
            levels[bit / 8] |= (uint8_t)(1u << bit % 8);
        }
    }
    fc_put_bytes(at, levels, sizeof levels);
    fc_put8(at, (uint8_t)radio->sensitivity_dbm);
    fc_put16(at, radio->slot_ms);
}

static void put_settings(uint8_t **at, const fc_control_config_t *config)
{
    fc_put8(at, config->method->id);
    fc_put8(at, config->mode);
    fc_put16(at, config->delivery_e4);
    fc_put16(at, (uint16_t)config->threshold_dbm);
    fc_put8(at, (uint8_t)config->min_dbm);
    fc_put8(at, (uint8_t)config->max_dbm);
    fc_put32(at, config->silence_ms);
    fc_put32(at, config->profile ? fc_crc32(config->profile, sizeof *config->profile) : 0);
    put_radio(at, config->radio);
}

void fc_frame_write_status(uint8_t *frame, fc_stamp_t stamp, const fc_report_t *report)
{
    uint8_t *at = begin(frame, FC_KIND_STATUS, stamp);
    fc_put16(&at, report->tag);
    fc_put8(&at, report->result);
    fc_put8(&at, report->flags);
    fc_put32(&at, report->time_ms);
    put_settings(&at, report->config);
    fc_put16(&at, report->interval_ms);
    fc_put8(&at, FC_LINK_VERSION);
    fc_put32(&at, report->dropped);
    fc_put32(&at, report->rejected);
    fc_put32(&at, report->withheld);
}

void fc_frame_write_totals(uint8_t *frame, fc_stamp_t stamp, const uint8_t *neighbour, uint16_t seq,
                           const fc_totals_t *totals, uint32_t now_ms)
{
    uint8_t *at = begin(frame, FC_KIND_TOTALS, stamp);
    fc_put_bytes(&at, neighbour, FC_ADDRESS_BYTES);
    fc_put32(&at, now_ms);
    fc_put16(&at, seq);
    fc_put32(&at, totals->sent);
    fc_put32(&at, totals->acked);
    fc_put32(&at, totals->busy);
    fc_put32(&at, totals->packets);
    fc_put32(&at, totals->held_ms);
    fc_put32(&at, totals->power_uw);
}

uint16_t fc_frame_write_piece(uint8_t *frame, fc_stamp_t stamp, fc_frame_kind_t kind,
                              const void *whole, uint16_t total_bytes, uint16_t offset)
{
    size_t left = (size_t)(total_bytes - offset);
    bool last = left <= FC_FRAME_PIECE_BYTES;
    uint8_t *at = begin(frame, kind, stamp);
    fc_put32(&at, fc_crc32(whole, total_bytes));
    fc_put16(&at, total_bytes);
    fc_put16(&at, offset);
    fc_put_bytes(&at, (const uint8_t *)whole + offset, last ? left : FC_FRAME_PIECE_BYTES);
    return last ? 0 : (uint16_t)(offset + FC_FRAME_PIECE_BYTES);
}

void fc_frame_write_link(uint8_t *frame, fc_stamp_t stamp, const fc_command_t *command,
                         const fc_heard_link_t *links, uint8_t count, uint32_t now_ms)
{
    uint8_t *at = begin(frame, FC_KIND_LINK, stamp);
    fc_put16(&at, command->tag);
    fc_put8(&at, command->link_index);
    fc_put8(&at, count);
    if (command->link_index >= count) {
        return;
    }
    const fc_heard_link_t *link = &links[command->link_index];
    fc_put_bytes(&at, link->node, FC_ADDRESS_BYTES);
    fc_put_bytes(&at, link->neighbour, FC_ADDRESS_BYTES);
    fc_put32(&at, now_ms - link->heard_ms);
    fc_put32(&at, link->sent);
    fc_put32(&at, link->acked);
    fc_put8(&at, link->hops);
    fc_put8(&at, (uint8_t)link->decision.power_dbm);
    put_forecast_and_margin(&at, &link->decision);
}

bool fc_frame_is_valid(const uint8_t *bytes, size_t length)
{
    return length == FC_FRAME_BYTES && bytes[0] >> 4 == FC_WIRE_VERSION;
}

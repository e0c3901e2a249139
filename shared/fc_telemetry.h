/* Telemetry frames: the UDP payloads that nodes send, and that the gateway prints.
 * docs/reference/wire-format.md is the specification. Every `frame` is FC_FRAME_BYTES long. */
#ifndef FC_TELEMETRY_H
#define FC_TELEMETRY_H

#include "fc_command.h"
#include "fc_totals.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FC_FRAME_BYTES 68
#define FC_FRAME_RECORDS 4
#define FC_FRAME_PIECE_BYTES 53

typedef enum {
    FC_KIND_RECORDS = 1,
    FC_KIND_STATUS = 2,
    FC_KIND_SNAPSHOT = 3,
    FC_KIND_PROFILE = 4,
    FC_KIND_LINK = 5,
    FC_KIND_TOTALS = 6
} fc_frame_kind_t;

/* What starts every frame. */
typedef struct {
    uint16_t boot;  /* drawn at random when the sender starts */
    uint16_t seq;   /* counts the sender's frames, those that were due but never left included */
    uint16_t epoch; /* counts changes to a node's settings */
} fc_stamp_t;

/* An attempt, cut loose from the neighbour table. */
typedef struct {
    uint8_t neighbour[FC_ADDRESS_BYTES];
    uint32_t time_ms;
    uint32_t elapsed_ms;
    fc_decision_t decision;
    uint16_t seq;   /* counts the attempts on this link */
    uint16_t epoch; /* of the settings that it was decided under */
    int16_t ack_rssi_dbm;
    int8_t ack_power_dbm;
    uint8_t flags; /* an fc_outcome_t and FC_ATTEMPT_ bits */
} fc_record_t;

#define FC_RECORD_OUTCOME_MASK 0x03

#define FC_STATUS_GATEWAY 0x01
#define FC_STATUS_CHANGEABLE 0x02
#define FC_STATUS_COUNTS_TURNS 0x04 /* a turn that brought no frame uses up a frame number */

/* Who the sender is and how it is set. It is also the reply to a command. */
typedef struct {
    const fc_control_config_t *config;
    uint32_t time_ms;
    uint32_t dropped;     /* records (node) or frames (gateway) that found the queue full */
    uint32_t rejected;    /* damaged commands and frames */
    uint32_t withheld;    /* transmissions, frames and forwarding held back for the duty cycle */
    uint16_t interval_ms; /* between a node's frames */
    uint16_t tag;         /* of the command that this answers, or 0 */
    uint8_t result;       /* an fc_result_t */
    uint8_t flags;        /* FC_STATUS_ bits */
} fc_report_t;

/* The gateway's latest news of one link. */
typedef struct {
    uint8_t node[FC_ADDRESS_BYTES];
    uint8_t neighbour[FC_ADDRESS_BYTES];
    uint32_t heard_ms; /* by the gateway's clock */
    uint32_t sent;     /* reported attempts that left the radio */
    uint32_t acked;
    fc_decision_t decision;
    uint8_t hops; /* from the node to the gateway */
} fc_heard_link_t;

/* A link's state after the attempt numbered `seq`. */
typedef struct {
    uint8_t neighbour[FC_ADDRESS_BYTES];
    uint16_t seq;
    uint16_t link_version;
    fc_link_t link;
} fc_snapshot_t;

/* The snapshot of a link whose method keeps a history. */
typedef struct {
    fc_snapshot_t start;
    fc_history_t history;
} fc_long_snapshot_t;

/* Whether `next` may stand after `record` in one frame, which states what they share once. */
bool fc_record_continues(const fc_record_t *record, const fc_record_t *next);

/* `count` is 1 to FC_FRAME_RECORDS, and each record continues the one before it. The frame's epoch
 * is the records' own. */
void fc_frame_write_records(uint8_t *frame, fc_stamp_t stamp, const fc_record_t *records,
                            uint8_t count);

void fc_frame_write_status(uint8_t *frame, fc_stamp_t stamp, const fc_report_t *report);

/* `totals` covers the link's attempts up to the one numbered `seq`. */
void fc_frame_write_totals(uint8_t *frame, fc_stamp_t stamp, const uint8_t *neighbour, uint16_t seq,
                           const fc_totals_t *totals, uint32_t now_ms);

/* Writes the piece of `whole` that starts at `offset`, as a snapshot or profile frame. Returns the
 * offset of the next piece, or 0 after the last. */
uint16_t fc_frame_write_piece(uint8_t *frame, fc_stamp_t stamp, fc_frame_kind_t kind,
                              const void *whole, uint16_t total_bytes, uint16_t offset);

/* Answers FC_VERB_LIST_LINKS with links[index], or with `count` alone if there is no such link. */
void fc_frame_write_link(uint8_t *frame, fc_stamp_t stamp, const fc_command_t *command,
                         const fc_heard_link_t *links, uint8_t count, uint32_t now_ms);

/* Whether any `length` bytes have a frame's size and version. */
bool fc_frame_is_valid(const uint8_t *bytes, size_t length);

/* Fills up to FC_FRAME_RECORDS and returns how many: 0 for a frame of another kind. */
uint8_t fc_frame_read_records(const uint8_t *frame, fc_record_t *records);

#ifdef __cplusplus
}
#endif

#endif

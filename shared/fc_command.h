/* Commands, in the form that both the serial line and the radio carry. All can be repeated safely.
 * docs/reference/wire-format.md is the specification. */
#ifndef FC_COMMAND_H
#define FC_COMMAND_H

#include "fc_types.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FC_WIRE_VERSION 1
#define FC_COMMAND_DATA_BYTES 32
#define FC_COMMAND_BYTES 43 /* the longest command */

typedef enum {
    FC_VERB_IDENTIFY = 1,
    FC_VERB_LIST_LINKS = 2,
    FC_VERB_SET_TARGET = 3,
    FC_VERB_SET_MODE = 4,
    FC_VERB_LOAD_PROFILE = 5
} fc_verb_t;

typedef enum {
    FC_RESULT_OK = 0,
    FC_RESULT_MALFORMED = 1,    /* an unknown verb, or the wrong length for it */
    FC_RESULT_UNSUPPORTED = 2,  /* only the gateway lists links */
    FC_RESULT_LOCKED = 3,       /* built without over-the-air changes */
    FC_RESULT_OUT_OF_RANGE = 4, /* the target, mode or threshold */
    FC_RESULT_INCOMPLETE = 5,   /* the profile's pieces do not add up to its checksum */
    FC_RESULT_BAD_PROFILE = 6,  /* the wrong size or version, or a value out of range */
    FC_RESULT_NO_ROUTE = 7      /* from the gateway, which cannot reach the node */
} fc_result_t;

/* Part of something that is too long for one frame. */
typedef struct {
    const uint8_t *data;
    uint32_t crc; /* of the whole, which it also names */
    uint16_t total_bytes;
    uint16_t offset;
    uint8_t length;
} fc_piece_t;

typedef struct {
    uint16_t tag; /* chosen by the host and echoed in the reply; never 0 */
    uint8_t verb; /* an fc_verb_t, which says which of the following is set */
    uint8_t link_index;
    uint16_t delivery_e4;
    uint8_t mode;
    fc_db_t threshold_dbm; /* with the mode; used by FC_MODE_THRESHOLD alone */
    fc_piece_t profile;    /* lies within its total; points into the bytes that were read */
} fc_command_t;

/* Reads any `length` bytes. Returns FC_RESULT_OK or FC_RESULT_MALFORMED; in the second case `tag`
 * is 0 if the bytes are no command of this version at all, and so cannot be answered. */
fc_result_t fc_command_read(fc_command_t *command, const uint8_t *bytes, size_t length);

#ifdef __cplusplus
}
#endif

#endif

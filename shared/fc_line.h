/* The checksummed text lines that carry frames and commands over the gateway's serial port.
 * docs/reference/wire-format.md is the specification. */
#ifndef FC_LINE_H
#define FC_LINE_H

#include "fc_neighbours.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FC_LINE_TELEMETRY 0x54 /* 'T', from the gateway */
#define FC_LINE_COMMAND 0x43   /* 'C', to the gateway */

#define FC_LINE_BODY_BYTES 75
#define FC_LINE_CHARS 135 /* the longest line, with its line feed and a NUL */

typedef struct {
    uint8_t kind;
    uint8_t address[FC_ADDRESS_BYTES];
    uint8_t length; /* of the body: 1 to FC_LINE_BODY_BYTES */
    uint8_t body[FC_LINE_BODY_BYTES];
} fc_line_t;

typedef enum {
    FC_LINE_OK,
    FC_LINE_FOREIGN, /* ordinary text, meant for someone else */
    FC_LINE_DAMAGED  /* it has the marker, but the shape, version or checksum is wrong */
} fc_line_status_t;

/* `text` has room for FC_LINE_CHARS. Returns the length, with the line feed but not the NUL. */
size_t fc_line_write(const fc_line_t *line, char *text);

/* Reads any `length` bytes. Noise before the marker and a line end after the checksum are skipped.
 * `line` is meaningful only after FC_LINE_OK. */
fc_line_status_t fc_line_read(fc_line_t *line, const char *text, size_t length);

#ifdef __cplusplus
}
#endif

#endif

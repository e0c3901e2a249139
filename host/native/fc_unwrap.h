/* Checks and unwraps telemetry lines in bulk. docs/reference/wire-format.md is the specification,
 * and no code is shared with the nodes' encoder, so that each tests the other. */
#ifndef FC_UNWRAP_H
#define FC_UNWRAP_H

#include "fc_types.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A row is a line's address and body, with the frame's trailing zeros put back. */
#define FC_UNWRAP_ROW_BYTES 83

typedef enum {
    FC_UNWRAP_TEXT, /* an ordinary log line, or the echo of a command */
    FC_UNWRAP_DAMAGED,
    FC_UNWRAP_TELEMETRY
} fc_unwrap_verdict_t;

/* `text` is `count` lines of any bytes, and `ends` says where each stops. Gives a verdict on each,
 * and a row for each that is telemetry. `rows` needs room for `count`. */
void fc_unwrap(const char *text, const int64_t *ends, size_t count, uint8_t *verdicts,
               uint8_t *rows);

#ifdef __cplusplus
}
#endif

#endif

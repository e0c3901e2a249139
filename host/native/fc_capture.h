/* Decodes a capture's lines in bulk. docs/reference/captures.md is the specification. */
#ifndef FC_CAPTURE_H
#define FC_CAPTURE_H

#include "fc_types.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The shortest record, with its line feed. */
#define FC_CAPTURE_MIN_LINE 40

/* The arrays need `length` / FC_CAPTURE_MIN_LINE entries, and `data` needs `length` bytes. */
typedef struct {
    int64_t *time_us; /* since 1970, UTC */
    uint8_t *kinds;
    int64_t *ends; /* where each record's bytes end in `data` */
    uint8_t *data;
    size_t count;
    size_t damaged;
} fc_capture_records_t;

/* Takes any `length` bytes, and ignores those after the last line feed. */
void fc_capture_decode(const char *text, size_t length, fc_capture_records_t *records);

#ifdef __cplusplus
}
#endif

#endif

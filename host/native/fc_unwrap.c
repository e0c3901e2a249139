#include "fc_unwrap.h"

#include <ctype.h>
#include <string.h>

#include "fc_checked_line.h"

#define MARKER "@fc"
#define TELEMETRY_OPENING "@fc1 T "
#define COMMAND_OPENING "@fc1 C "
#define ADDRESS_AT 7 /* these two are places in a line */
#define BODY_AT 24
#define ADDRESS_BYTES 8
#define KIND_AT 15 /* in a row */
#define VERSION 1

#define BASE64_DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
#define NOT_BASE64 0xFF

typedef struct {
    crc_table_t crc;
    uint8_t base64[256]; /* each character's six bits */
} tables_t;

static void fill_tables(tables_t *tables)
{
    fill_crc_table(&tables->crc);
    memset(tables->base64, NOT_BASE64, sizeof tables->base64);
    for (uint8_t bits = 0; bits < 64; bits++) {
        tables->base64[(uint8_t)BASE64_DIGITS[bits]] = bits;
    }
}

static bool starts_with(const char *text, const char *end, const char *start)
{
    return (size_t)(end - text) >= strlen(start) && memcmp(text, start, strlen(start)) == 0;
}

static const char *last_marker(const char *text, const char *end)
{
    const char *last = NULL;
    for (; (text = memchr(text, MARKER[0], (size_t)(end - text))) != NULL; text++) {
        if (starts_with(text, end, MARKER)) {
            last = text;
        }
    }
    return last;
}

static bool read_address(const char *text, uint8_t *address)
{
    for (int i = 0; i < ADDRESS_BYTES; i++, text += 2) {
        char digits[] = {(char)tolower((uint8_t)text[0]), (char)tolower((uint8_t)text[1])};
        int64_t byte = number(digits, 2, 16);
        if (byte < 0) {
            return false;
        }
        address[i] = (uint8_t)byte;
    }
    return true;
}

/* Fills `data`, with zeros after what the text holds. */
static bool read_base64(const tables_t *tables, const char *text, size_t chars, uint8_t *data,
                        size_t size)
{
    if (chars == 0 || chars % 4 != 0) {
        return false;
    }
    chars -= text[chars - 1] != '=' ? 0u : text[chars - 2] != '=' ? 1u : 2u;
    if (chars * 3 / 4 > size) {
        return false;
    }
    memset(data, 0, size);
    uint32_t bits = 0;
    for (size_t i = 0; i < chars; i++) {
        uint8_t six = tables->base64[(uint8_t)text[i]];
        if (six == NOT_BASE64) {
            return false;
        }
        bits = bits << 6 | six;
        if (i % 4 != 0) { /* each character but the first of four completes a byte */
            *data++ = (uint8_t)(bits >> (6 - 2 * (i % 4)));
        }
    }
    return true;
}

/* `end` is where the line's checksum starts. */
static bool read_row(const tables_t *tables, const char *line, const char *end, uint8_t *row)
{
    return end - line >= BODY_AT && starts_with(line, end, TELEMETRY_OPENING) &&
           read_address(line + ADDRESS_AT, row) && line[BODY_AT - 1] == ' ' &&
           read_base64(tables, line + BODY_AT, (size_t)(end - line - BODY_AT), row + ADDRESS_BYTES,
                       FC_UNWRAP_ROW_BYTES - ADDRESS_BYTES) &&
           row[KIND_AT] >> 4 == VERSION;
}

static fc_unwrap_verdict_t unwrap_line(const tables_t *tables, const char *line, const char *end,
                                       uint8_t *row)
{
    line = last_marker(line, end);
    if (line == NULL) {
        return FC_UNWRAP_TEXT;
    }
    while (end[-1] == '\r' || end[-1] == '\n') {
        end--;
    }
    if (!ends_in_checksum(&tables->crc, line, (size_t)(end - line))) {
        return FC_UNWRAP_DAMAGED;
    }
    end -= CHECKSUM_CHARS;
    if (starts_with(line, end, COMMAND_OPENING)) {
        return FC_UNWRAP_TEXT;
    }
    return read_row(tables, line, end, row) ? FC_UNWRAP_TELEMETRY : FC_UNWRAP_DAMAGED;
}

void fc_unwrap(const char *text, const int64_t *ends, size_t count, uint8_t *verdicts,
               uint8_t *rows)
{
    tables_t tables;
    fill_tables(&tables);
    for (size_t i = 0; i < count; i++) {
        const char *line = i ? text + ends[i - 1] : text;
        verdicts[i] = (uint8_t)unwrap_line(&tables, line, text + ends[i], rows);
        if (verdicts[i] == FC_UNWRAP_TELEMETRY) {
            rows += FC_UNWRAP_ROW_BYTES;
        }
    }
}

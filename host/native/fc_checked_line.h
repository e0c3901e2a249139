/* A capture's records and telemetry lines both end in a space and the CRC-32 of the rest. */
#ifndef FC_CHECKED_LINE_H
#define FC_CHECKED_LINE_H

#include "fc_types.h"

#define CHECKSUM_CHARS 9 /* with the space before it */
#define CRC_STRIDE 8

/* The nodes' fc_crc32 gives the same, but trades most of this speed for flash. */
typedef struct {
    uint32_t of_byte[CRC_STRIDE][256]; /* by how many bytes follow it in the stride */
} crc_table_t;

static inline uint32_t crc_step(const crc_table_t *table, uint32_t crc, uint8_t byte)
{
    return crc >> 8 ^ table->of_byte[0][(uint8_t)crc ^ byte];
}

static inline void fill_crc_table(crc_table_t *table)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (int bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320u : 0);
        }
        table->of_byte[0][byte] = crc;
    }
    for (int after = 1; after < CRC_STRIDE; after++) {
        for (int byte = 0; byte < 256; byte++) {
            table->of_byte[after][byte] = crc_step(table, table->of_byte[after - 1][byte], 0);
        }
    }
}

static inline uint32_t checksum(const crc_table_t *table, const char *text, size_t length)
{
    const uint32_t(*of)[256] = table->of_byte;
    const uint8_t *at = (const uint8_t *)text;
    uint32_t crc = UINT32_MAX;
    for (; length >= CRC_STRIDE; length -= CRC_STRIDE, at += CRC_STRIDE) {
        crc = of[7][at[0] ^ (uint8_t)crc] ^ of[6][at[1] ^ (uint8_t)(crc >> 8)] ^
              of[5][at[2] ^ (uint8_t)(crc >> 16)] ^ of[4][at[3] ^ crc >> 24] ^ of[3][at[4]] ^
              of[2][at[5]] ^ of[1][at[6]] ^ of[0][at[7]];
    }
    while (length--) {
        crc = crc_step(table, crc, *at++);
    }
    return ~crc;
}

/* The value of `count` lower-case digits, or -1. */
static inline int64_t number(const char *text, int count, int base)
{
    int64_t value = 0;
    for (int i = 0; i < count; i++) {
        char c = text[i];
        int digit = c >= '0' && c <= '9' ? c - '0' : c >= 'a' && c <= 'f' ? c - 'a' + 10 : base;
        if (digit >= base) {
            return -1;
        }
        value = value * base + digit;
    }
    return value;
}

static inline bool ends_in_checksum(const crc_table_t *table, const char *line, size_t length)
{
    if (length < CHECKSUM_CHARS) {
        return false;
    }
    size_t body = length - CHECKSUM_CHARS;
    return line[body] == ' ' && number(line + body + 1, 8, 16) == checksum(table, line, body);
}

#endif

#include "fc_capture.h"

#include <string.h>

#include "fc_checked_line.h"

#define TIME_SHAPE "0000-00-00T00:00:00.000000Z "
#define KIND_AT 28
#define DATA_AT 30

static int64_t days_before(int64_t year, int64_t month)
{
    static const int in_year[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    int64_t last_february = month > 2 ? year : year - 1;
    int64_t leap_days = last_february / 4 - last_february / 100 + last_february / 400;
    return year * 365 + leap_days + in_year[month - 1];
}

static bool read_time(const char *text, int64_t *time_us)
{
    for (int i = 0; i < KIND_AT; i++) {
        if (TIME_SHAPE[i] == '0' ? text[i] < '0' || text[i] > '9' : text[i] != TIME_SHAPE[i]) {
            return false;
        }
    }
    int64_t year = number(text, 4, 10), month = number(text + 5, 2, 10);
    int64_t day = number(text + 8, 2, 10), hour = number(text + 11, 2, 10);
    int64_t minute = number(text + 14, 2, 10), second = number(text + 17, 2, 10);
    if (year < 1 || month < 1 || month > 12 || day < 1 || hour > 23 || minute > 59 || second > 59 ||
        day > days_before(year, month + 1) - days_before(year, month)) {
        return false;
    }
    int64_t days = days_before(year, month) + day - 1 - days_before(1970, 1);
    *time_us = (((days * 24 + hour) * 60 + minute) * 60 + second) * 1000000;
    *time_us += number(text + 20, 6, 10);
    return true;
}

/* Returns how many bytes it wrote, or -1. */
static int64_t unescape(const char *text, const char *end, uint8_t *data)
{
    int64_t count = 0;
    while (text < end) {
        int64_t byte = *text++;
        if (byte < ' ' || byte > '~') {
            return -1;
        }
        if (byte == '\\') {
            char code = text < end ? *text++ : '\0';
            if (code == 'x' && end - text >= 2) {
                byte = number(text, 2, 16);
                text += 2;
            } else if (code != '\\') {
                byte = code == 'n' ? '\n' : code == 'r' ? '\r' : code == 't' ? '\t' : -1;
            }
            if (byte < 0) {
                return -1;
            }
        }
        data[count++] = (uint8_t)byte;
    }
    return count;
}

static bool add_record(const crc_table_t *table, const char *line, size_t length,
                       fc_capture_records_t *records)
{
    if (length + 1 < FC_CAPTURE_MIN_LINE) {
        return false;
    }
    size_t body = length - CHECKSUM_CHARS, row = records->count;
    char kind = line[KIND_AT];
    if (!ends_in_checksum(table, line, length) || (kind != '<' && kind != '>' && kind != '!') ||
        line[KIND_AT + 1] != ' ' || !read_time(line, &records->time_us[row])) {
        return false;
    }
    int64_t start = row ? records->ends[row - 1] : 0;
    int64_t size = unescape(line + DATA_AT, line + body, records->data + start);
    if (size < 0) {
        return false;
    }
    records->kinds[row] = (uint8_t)kind;
    records->ends[row] = start + size;
    records->count++;
    return true;
}

void fc_capture_decode(const char *text, size_t length, fc_capture_records_t *records)
{
    const char *end = text + length, *feed;
    crc_table_t table;
    fill_crc_table(&table);
    records->count = records->damaged = 0;
    for (; (feed = memchr(text, '\n', (size_t)(end - text))) != NULL; text = feed + 1) {
        size_t chars = (size_t)(feed - text);
        if (chars > 0 && text[chars - 1] == '\r') {
            chars--;
        }
        if (chars > 0 && text[0] != '#' && !add_record(&table, text, chars, records)) {
            records->damaged++;
        }
    }
}

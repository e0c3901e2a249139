/* A stand-in for a board, in virtual time. Every seventh second or so a wave comes between the two
 * radios, and for a third of that time no power gets through. */
#include "board.h"

#define ATTEMPT_MS 5
#define WAVE_PERIOD_MS 6700
#define BEST_GAIN_DB (-76)
#define SWING_DB 48
#define SENSITIVITY_DBM (-100)
#define ACK_POWER_DBM 8

static uint32_t now_ms;

uint32_t board_now_ms(void)
{
    return now_ms;
}

void board_sleep_ms(uint32_t duration_ms)
{
    now_ms += duration_ms;
}

static int path_gain_db(void)
{
    int32_t from_best_ms = (int32_t)(now_ms % WAVE_PERIOD_MS) - WAVE_PERIOD_MS / 2;
    int32_t distance_ms = from_best_ms < 0 ? -from_best_ms : from_best_ms;
    return (int)(BEST_GAIN_DB - SWING_DB * distance_ms / (WAVE_PERIOD_MS / 2));
}

fc_outcome_t board_send(uint32_t packet, int8_t power_dbm, int16_t *ack_rssi_dbm)
{
    (void)packet;
    now_ms += ATTEMPT_MS;
    *ack_rssi_dbm = (int16_t)(ACK_POWER_DBM + path_gain_db());
    return power_dbm + path_gain_db() >= SENSITIVITY_DBM ? FC_OUTCOME_ACKED : FC_OUTCOME_LOST;
}

/* Between the air and whichever radio is on it. */
#include "emu_board.h"

#include <string.h>

static const int noise_floor_dbm[] = {[EMU_CC2538] = -103, [EMU_CC1200] = -115}; /* estimates */

void emu_antenna_tune(emu_board_t *board, emu_radio_t radio, uint32_t channel)
{
    if (radio == board->radio) {
        board->outside.channel = channel;
    }
}

void emu_antenna_listen(emu_board_t *board, emu_radio_t radio, bool listening)
{
    if (radio != board->radio) {
        return;
    }
    if (board->now > board->listening_counted_to) {
        board->outside.listening += board->listening ? board->now - board->listening_counted_to : 0;
        board->listening_counted_to = board->now;
    }
    board->listening = listening;
}

/* `start` must be at least LOOKAHEAD away. */
void emu_antenna_announce(emu_board_t *board, emu_radio_t radio, uint64_t start)
{
    if (radio == board->radio) {
        board->air_at = start;
    }
}

void emu_antenna_send(emu_board_t *board, emu_radio_t radio, const emu_frame_t *frame)
{
    if (radio != board->radio) {
        board->outside.used_other_radio = board->outside.has_news = true;
        return;
    }
    board->outside.frame = *frame;
    board->outside.frames++;
    board->outside.sending = board->outside.has_news = true;
    board->air_at = frame->end;
}

/* Ends a frame, or withdraws one that was announced. */
void emu_antenna_stop(emu_board_t *board, emu_radio_t radio)
{
    if (radio != board->radio) {
        return;
    }
    if (board->outside.sending) {
        board->outside.sending = false;
        board->outside.cut = board->now < board->outside.frame.end;
        board->outside.has_news = true;
    }
    board->air_at = NEVER;
}

int emu_antenna_level_dbm(const emu_board_t *board, emu_radio_t radio)
{
    const int floor_dbm = noise_floor_dbm[radio];
    return radio == board->radio && board->level_dbm > floor_dbm ? board->level_dbm : floor_dbm;
}

void emu_board_sense(emu_board_t *board, int level_dbm)
{
    emu_stop_polling(board);
    board->level_dbm = level_dbm;
}

void emu_board_frame_starts(emu_board_t *board, const uint8_t *bytes, uint8_t length, int rssi_dbm,
                            uint64_t start)
{
    emu_stop_polling(board);
    board->incoming.length = length < EMU_FRAME_BYTES ? length : EMU_FRAME_BYTES;
    memcpy(board->incoming.bytes, bytes, board->incoming.length);
    board->incoming.start = start;
    board->incoming.channel = board->outside.channel;
    board->incoming.power_dbm = (int8_t)(rssi_dbm < INT8_MIN ? INT8_MIN : rssi_dbm);
    (board->radio == EMU_CC2538 ? emu_rf_frame_starts : emu_cc1200_frame_starts)(board);
}

bool emu_board_frame_ends(emu_board_t *board, bool intact)
{
    emu_stop_polling(board);
    return (board->radio == EMU_CC2538 ? emu_rf_frame_ends : emu_cc1200_frame_ends)(board, intact);
}

/* Any bytes as a profile, loaded with a right checksum. Every method must be safe on what passes.
 */
#include "fc_crc32.h"
#include "fuzz.h"

static const fc_method_t *const methods[] = {
    &fc_method_auto,    &fc_method_taylor,  &fc_method_mmse,     &fc_method_orthonormal,
    &fc_method_kalman1, &fc_method_kalman2, &fc_method_periodic,
};

static fc_result_t load(board_t *board, const uint8_t *image)
{
    fc_command_t command = {.verb = FC_VERB_LOAD_PROFILE};
    fc_piece_t *piece = &command.profile;
    piece->crc = fc_crc32(image, sizeof(fc_profile_t));
    piece->total_bytes = sizeof(fc_profile_t);
    fc_result_t result = FC_RESULT_OK;
    for (; piece->offset < piece->total_bytes; piece->offset += piece->length) {
        int left = piece->total_bytes - piece->offset;
        piece->length = (uint8_t)(left < FC_COMMAND_DATA_BYTES ? left : FC_COMMAND_DATA_BYTES);
        piece->data = image + piece->offset;
        result = board->remote.apply(&board->remote, &command);
    }
    return result;
}

/* The bytes after the profile make the attempts. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    board_t board;
    board_init(&board);
    if (size < sizeof(fc_profile_t) || load(&board, data) != FC_RESULT_OK) {
        assert(board.control.config.profile == NULL);
        return 0;
    }
    for (size_t m = 0; m < sizeof methods / sizeof *methods; m++) {
        fc_control_config_t config = board.control.config;
        config.method = methods[m];
        assert(fc_control_init(&board.control, &config) == FC_OK);
        fc_neighbours_init(&board.neighbours, board.slots, SLOTS);
        uint32_t now_ms = 0;
        for (size_t i = sizeof(fc_profile_t); i + 1 < size; i += 2) {
            now_ms += 1u << data[i] % 32;
            board_attempt(&board, now_ms, data[i + 1]);
        }
    }
    return 0;
}

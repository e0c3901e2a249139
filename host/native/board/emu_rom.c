/* The functions that the CC2538's ROM offers through its table. Each is a bare return there, and
 * its work is done here just before. */
#include "emu_board.h"

#include <string.h>

#define TABLE 0x48u
#define FIRST_FUNCTION 0x200u
#define RETURN_INSTRUCTION 0x4770u /* bx lr */
#define CYCLES_PER_BYTE 2          /* an estimate */

enum {
    ROM_RESET = 5, /* before it: CRC-32, the flash's size, the chip's id, erasing and programming */
    ROM_MEMSET,
    ROM_MEMCPY,
    ROM_MEMCMP,
    ROM_MEMMOVE,
    ROM_FUNCTIONS
};

bool emu_rom_install(emu_board_t *board)
{
    uint32_t rom[EMU_ROM_BYTES / 4];
    for (size_t i = 0; i < COUNT(rom); i++) {
        rom[i] = RETURN_INSTRUCTION << 16 | RETURN_INSTRUCTION;
    }
    for (uint32_t i = 0; i < ROM_FUNCTIONS; i++) {
        rom[TABLE / 4 + i] = (FIRST_FUNCTION + 4 * i) | 1;
    }
    return board->unicorn->uc_mem_write(board->engine, 0, rom, sizeof rom) == 0;
}

static bool use_memory(emu_board_t *board, uint32_t function)
{
    uint8_t first[RAM_BYTES], second[RAM_BYTES];
    const uint32_t to = emu_cpu_get(board, R0), from = emu_cpu_get(board, R1);
    const uint32_t count = emu_cpu_get(board, R2);
    if (count == 0 || count > RAM_BYTES) {
        emu_cpu_set(board, R0, function == ROM_MEMCMP ? 0 : to);
        return count == 0;
    }
    board->now += CYCLES_PER_BYTE * count * board->chip.cycle;
    if (function == ROM_MEMSET) {
        memset(second, (uint8_t)from, count);
    } else if (!emu_load(board, from, second, count)) {
        return false;
    }
    if (function != ROM_MEMCMP) {
        return emu_store(board, to, second, count);
    }
    if (!emu_load(board, to, first, count)) {
        return false;
    }
    emu_cpu_set(board, R0, (uint32_t)memcmp(first, second, count));
    return true;
}

void emu_rom_call(emu_board_t *board, uint32_t address)
{
    const uint32_t function = (address - FIRST_FUNCTION) / 4;
    const uint32_t back = emu_cpu_get(board, LR) & ~1u;
    if (function >= ROM_FUNCTIONS || (back < EMU_ROM_BYTES && back != ROM_EXCEPTION_RETURN) ||
        (function > ROM_RESET && !use_memory(board, function))) {
        emu_cpu_crash(board);
        board->unicorn->uc_emu_stop(board->engine);
    } else if (function == ROM_RESET) {
        emu_reset(board, EMU_RESET);
    } else if (function < ROM_RESET) {
        emu_report(board, EMU_UNMODELLED, TABLE + 4 * function);
    }
}

/* The CC2538's clocks, power modes, timers, watchdog and random numbers. */
#include "emu_board.h"

#include <string.h>

#define CLOCK_CTRL 0x400D2000u
#define PMCTL 0x400D2058u
#define DIECFG0 0x400D3014u
#define DIECFG2 0x400D301Cu
#define WDCTL 0x400D5000u
#define ST0 0x400D5040u
#define STLOAD 0x400D5050u
#define ADCCON1 0x400D7000u
#define RNDL 0x400D7014u
#define GPT_TAMR 0x40030004u
#define GPT_CTL 0x4003000Cu
#define GPT_IMR 0x40030018u
#define GPT_TAILR 0x40030028u
#define GPT_TAPR 0x40030038u

#define CLOCK_FROM_RC BIT(16)
#define CLOCK_CRYSTAL_STABLE BIT(19)
#define CLOCK_32K_HIGH BIT(26)
#define FORCE_WARM_RESET BIT(3)
#define SCR_SLEEPDEEP BIT(2)
#define WATCHDOG_ENABLE BIT(3)
#define GPT_ENABLE BIT(0)
#define GPT_ONE_SHOT 1u
#define RANDOM_STEP BIT(2)

/* An estimate. TSCH sleeps between a frame and its ACK, and would wake too late with 300 us. */
#define CRYSTAL_START US(100)
#define UNRETAINED_BYTES (RAM_BYTES / 2) /* PM2 and PM3 keep only the upper half */
#define LOST_BYTE 0xA5

/* The 32,768 Hz clock has 32 edges in every 15,625 ticks. */
static uint64_t edges_32k(const emu_board_t *board)
{
    return (board->now - board->powered_at) * 32 / 15625;
}

static uint64_t time_of_edge(const emu_board_t *board, uint64_t edge)
{
    return board->powered_at + (edge * 15625 + 31) / 32;
}

/* For a register that follows that clock. */
static uint64_t read_edges_32k(emu_board_t *board)
{
    const uint64_t edges = edges_32k(board);
    emu_changes_at(board, time_of_edge(board, edges + 1));
    return edges;
}

void emu_system_reset(emu_board_t *board)
{
    emu_clock_write(board, CLOCK_CTRL, 0x01030101);
    REG(board, DIECFG0) = 0xB9640240; /* 512 KB of flash, 32 KB of RAM */
    REG(board, DIECFG2) = 0x2003;     /* revision 2.0, with both crypto engines */
}

uint32_t emu_clock_read(emu_board_t *board, uint32_t address)
{
    const uint32_t control = REG(board, CLOCK_CTRL);
    if (address == CLOCK_CTRL) {
        return control;
    }
    return control | (control & CLOCK_FROM_RC ? 0 : CLOCK_CRYSTAL_STABLE) |
           board->reset_cause << 22 | (read_edges_32k(board) % 2 ? 0 : CLOCK_32K_HIGH);
}

void emu_clock_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    if (address != CLOCK_CTRL) {
        return;
    }
    if (REG(board, CLOCK_CTRL) & ~value & CLOCK_FROM_RC) {
        board->now += CRYSTAL_START; /* firmware waits for the switch */
    }
    REG(board, CLOCK_CTRL) = value;
    const uint32_t divider = BIT(value & 7);
    board->chip.cycle = divider == 1 && value & CLOCK_FROM_RC ? 2 : divider;
}

void emu_reset_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    (void)address;
    if (value & FORCE_WARM_RESET) {
        emu_reset(board, EMU_RESET);
    }
}

uint32_t emu_sleep_timer_read(emu_board_t *board, uint32_t address)
{
    if (address == ST0) {
        board->chip.sleep_count = (uint32_t)(read_edges_32k(board) / 2);
    }
    return address == STLOAD ? 1 : board->chip.sleep_count >> 2 * (address - ST0) & 0xFF;
}

/* Writing the low byte loads the compare value. */
void emu_sleep_timer_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    REG(board, address) = value & 0xFF;
    if (address == ST0) {
        uint32_t compare = 0;
        for (uint32_t i = 0; i < 4; i++) {
            compare |= REG(board, ST0 + 4 * i) << 8 * i;
        }
        const uint64_t next = edges_32k(board) / 2 + 1;
        const uint64_t count = next + (uint32_t)(compare - (uint32_t)next);
        emu_schedule(board, TIMER_SLEEP, time_of_edge(board, 2 * count));
    }
}

void emu_sleep_timer_fire(emu_board_t *board)
{
    emu_irq_pulse(board, IRQ_SLEEP_TIMER);
}

static void restart_watchdog(emu_board_t *board)
{
    static const uint64_t periods_32k[] = {32768, 8192, 512, 64};
    const uint32_t control = REG(board, WDCTL);
    if (control & WATCHDOG_ENABLE) {
        const uint64_t edge = edges_32k(board) + 2 * periods_32k[control & 3];
        emu_schedule(board, TIMER_WATCHDOG, time_of_edge(board, edge));
    }
}

/* Once it is on, only the sequence 0xA, 0x5 has any effect. */
void emu_watchdog_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    const uint32_t old = REG(board, address);
    const bool was_on = old & WATCHDOG_ENABLE;
    REG(board, address) = (value & 0xF0) | ((was_on ? old : value) & 0x0F);
    if (!was_on || ((old & 0xF0) == 0xA0 && (value & 0xF0) == 0x50)) {
        restart_watchdog(board);
    }
}

void emu_watchdog_fire(emu_board_t *board)
{
    emu_reset(board, EMU_WATCHDOG);
}

void emu_system_sleep(emu_board_t *board)
{
    emu_chip_t *chip = &board->chip;
    const uint32_t mode = chip->nvic.scr & SCR_SLEEPDEEP ? REG(board, PMCTL) & 3 : 0;
    if (mode == 0 || chip->nvic.next) {
        chip->cpu.state = CPU_ASLEEP;
        return;
    }
    chip->cpu.state = CPU_DEEP_ASLEEP;
    emu_systick_hold(board, true);
    emu_schedule(board, TIMER_WATCHDOG, NEVER);
    if (mode >= 2) {
        uint8_t lost[UNRETAINED_BYTES];
        memset(lost, LOST_BYTE, sizeof lost);
        emu_store(board, RAM_START, lost, sizeof lost);
    }
    if (mode == 3) {
        emu_schedule(board, TIMER_SLEEP, NEVER);
    }
}

void emu_system_wake(emu_board_t *board)
{
    if (board->chip.cpu.state == CPU_DEEP_ASLEEP) {
        emu_systick_hold(board, false);
        restart_watchdog(board);
    }
    board->chip.cpu.state = CPU_RUNNING;
}

/* General-purpose timer 0, as a one-shot delay. */
void emu_gpt_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    REG(board, address) = value;
    if (address != GPT_CTL) {
        return;
    }
    if (value &&
        (value != GPT_ENABLE || REG(board, GPT_TAMR) != GPT_ONE_SHOT || REG(board, GPT_IMR))) {
        emu_report(board, EMU_UNMODELLED, address);
    }
    const uint64_t cycles = (uint64_t)REG(board, GPT_TAILR) * (REG(board, GPT_TAPR) + 1);
    emu_schedule(board, TIMER_GPT, value ? board->now + cycles * board->chip.cycle : NEVER);
}

void emu_gpt_fire(emu_board_t *board)
{
    REG(board, GPT_CTL) &= ~GPT_ENABLE;
}

uint32_t emu_random_read(emu_board_t *board, uint32_t address)
{
    return (uint32_t)board->chip.random >> (address == RNDL ? 0 : 8) & 0xFF;
}

/* A step is 13 shifts of the register x^16 + x^15 + x^2 + 1. */
void emu_random_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    uint32_t state = board->chip.random;
    if (address == RNDL) {
        state = state << 8 | (value & 0xFF);
    } else if (address == ADCCON1) {
        REG(board, address) = value & ~RANDOM_STEP;
        for (int i = 0; i < 13 && value & RANDOM_STEP; i++) {
            state = state << 1 ^ (state & 0x8000 ? 0x8005 : 0);
        }
    } else {
        emu_report(board, EMU_UNMODELLED, address);
    }
    board->chip.random = (uint16_t)state;
}

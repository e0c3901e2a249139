/* The Cortex-M3's interrupt controller, system control block and SysTick. */
#include "emu_board.h"

#include <string.h>

#define SYST_CSR 0xE000E010u
#define SYST_RVR 0xE000E014u
#define SYST_CVR 0xE000E018u
#define NVIC_ISER 0xE000E100u
#define NVIC_ICER 0xE000E180u
#define NVIC_ISPR 0xE000E200u
#define NVIC_ICPR 0xE000E280u
#define NVIC_IABR 0xE000E300u
#define NVIC_IPR 0xE000E400u
#define SCB_VTOR 0xE000ED08u
#define SCB_AIRCR 0xE000ED0Cu
#define SCB_SCR 0xE000ED10u
#define SCB_SHPR 0xE000ED18u

#define SYSTICK_ENABLE BIT(0)
#define SYSTICK_INTERRUPT BIT(1)
#define SYSTICK_COUNTED BIT(16)
#define AIRCR_RESET 0x05FA0004u
#define PRIORITY_BITS 0xE0u
#define FIRST_INTERRUPT 16u
#define INTERRUPTS (IRQ_COUNT - FIRST_INTERRUPT)

static void choose_next(emu_board_t *board)
{
    emu_nvic_t *nvic = &board->chip.nvic;
    unsigned to_beat = nvic->depth ? nvic->priority[nvic->nest[nvic->depth - 1]] : UINT8_MAX;
    nvic->next = 0;
    const bool *end = nvic->pending + IRQ_COUNT;
    for (const bool *at = nvic->pending; (at = memchr(at, true, (size_t)(end - at))); at++) {
        const unsigned irq = (unsigned)(at - nvic->pending);
        if ((nvic->enabled[irq] || irq < FIRST_INTERRUPT) && nvic->priority[irq] < to_beat &&
            nvic->depth < COUNT(nvic->nest)) {
            nvic->next = irq;
            to_beat = nvic->priority[irq];
        }
    }
    board->check_at = 0;
}

void emu_irq_pulse(emu_board_t *board, unsigned irq)
{
    board->chip.nvic.pending[irq] = true;
    choose_next(board);
}

void emu_irq_line(emu_board_t *board, unsigned irq, bool high)
{
    const bool rises = high && !board->chip.nvic.line[irq];
    board->chip.nvic.line[irq] = high;
    if (rises) {
        emu_irq_pulse(board, irq);
    }
}

unsigned emu_irq_begin(emu_board_t *board)
{
    emu_nvic_t *nvic = &board->chip.nvic;
    const unsigned irq = nvic->next;
    nvic->pending[irq] = false;
    nvic->active[irq] = true;
    nvic->nest[nvic->depth++] = (uint8_t)irq;
    choose_next(board);
    return irq;
}

void emu_irq_end(emu_board_t *board)
{
    emu_nvic_t *nvic = &board->chip.nvic;
    const unsigned irq = nvic->nest[--nvic->depth];
    nvic->active[irq] = false;
    nvic->pending[irq] |= nvic->line[irq];
    choose_next(board);
}

/* Firmware sends on its ticks. Without the crystal's error, two boards could tick together, and so
 * collide, for ever. */
static uint64_t systick_period(const emu_board_t *board)
{
    const int64_t period = (int64_t)(board->chip.nvic.systick_load + 1) * board->chip.cycle;
    return (uint64_t)(period + period * board->clock_error_ppm / 1000000);
}

void emu_systick_fire(emu_board_t *board)
{
    emu_schedule(board, TIMER_SYSTICK, board->now + systick_period(board));
    board->chip.nvic.systick_control |= SYSTICK_COUNTED;
    if (board->chip.nvic.systick_control & SYSTICK_INTERRUPT) {
        emu_irq_pulse(board, IRQ_SYSTICK);
    }
}

static uint64_t systick_left(const emu_board_t *board)
{
    const uint64_t due = board->due[TIMER_SYSTICK];
    return due == NEVER ? board->chip.nvic.systick_left : due - emu_earlier(due, board->now);
}

static void set_systick(emu_board_t *board, uint32_t control, uint64_t left)
{
    board->chip.nvic.systick_control = control & 7;
    board->chip.nvic.systick_left = left;
    const uint64_t due = board->now + (left ? left : systick_period(board));
    emu_schedule(board, TIMER_SYSTICK, control & SYSTICK_ENABLE ? due : NEVER);
}

/* For deep sleep, which stops its clock. */
void emu_systick_hold(emu_board_t *board, bool held)
{
    const uint32_t control = board->chip.nvic.systick_control;
    set_systick(board, held ? 0 : control, systick_left(board));
    board->chip.nvic.systick_control = control;
}

/* The 32 flags that a word of the NVIC stands for, or NULL. */
static bool *flags_at(emu_nvic_t *nvic, uint32_t address)
{
    const uint32_t bank = address & ~0x7Fu, first = 8 * (address - bank);
    bool *flags = bank == NVIC_ISER || bank == NVIC_ICER   ? nvic->enabled
                  : bank == NVIC_ISPR || bank == NVIC_ICPR ? nvic->pending
                  : bank == NVIC_IABR                      ? nvic->active
                                                           : NULL;
    return flags && first < INTERRUPTS ? flags + FIRST_INTERRUPT + first : NULL;
}

/* The four priorities in a word, or NULL. */
static uint8_t *priorities_at(emu_nvic_t *nvic, uint32_t address)
{
    if (address - NVIC_IPR < INTERRUPTS) {
        return nvic->priority + FIRST_INTERRUPT + (address - NVIC_IPR);
    }
    return address - SCB_SHPR < 12 ? nvic->priority + 4 + (address - SCB_SHPR) : NULL;
}

uint32_t emu_nvic_read(emu_board_t *board, uint32_t address)
{
    emu_nvic_t *nvic = &board->chip.nvic;
    const bool *flags = flags_at(nvic, address);
    const uint8_t *priorities = priorities_at(nvic, address);
    uint32_t value = 0;
    if (flags) {
        for (unsigned i = 0; i < 32; i++) {
            value |= (uint32_t)flags[i] << i;
        }
    } else if (priorities) {
        memcpy(&value, priorities, sizeof value);
    } else if (address == SYST_CSR) {
        value = nvic->systick_control;
        nvic->systick_control &= ~SYSTICK_COUNTED;
    } else if (address == SYST_RVR) {
        value = nvic->systick_load;
    } else if (address == SYST_CVR) {
        value = (uint32_t)(systick_left(board) / board->chip.cycle);
        board->chip.cpu.steady_until = 0;
    } else if (address == SCB_VTOR) {
        value = nvic->vtor;
    } else if (address == SCB_SCR) {
        value = nvic->scr;
    } else if (address != SCB_AIRCR) {
        emu_report(board, EMU_UNMODELLED, address);
    }
    return value;
}

void emu_nvic_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    emu_nvic_t *nvic = &board->chip.nvic;
    bool *flags = address < NVIC_IABR ? flags_at(nvic, address) : NULL;
    uint8_t *priorities = priorities_at(nvic, address);
    if (flags) {
        const uint32_t bank = address & ~0x7Fu;
        for (unsigned i = 0; i < 32; i++) {
            flags[i] = value & BIT(i) ? bank == NVIC_ISER || bank == NVIC_ISPR : flags[i];
        }
    } else if (priorities) {
        value &= PRIORITY_BITS * 0x01010101u;
        memcpy(priorities, &value, sizeof value);
    } else if (address == SYST_CSR) {
        set_systick(board, value, systick_left(board));
    } else if (address == SYST_RVR) {
        nvic->systick_load = value & 0xFFFFFF;
    } else if (address == SYST_CVR) {
        set_systick(board, nvic->systick_control, 0);
    } else if (address == SCB_VTOR) {
        nvic->vtor = value;
    } else if (address == SCB_SCR) {
        nvic->scr = value;
    } else if (address == SCB_AIRCR && value == AIRCR_RESET) {
        emu_reset(board, EMU_RESET);
    } else {
        emu_report(board, EMU_UNMODELLED, address);
    }
    choose_next(board);
}

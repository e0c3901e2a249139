/* A board's life and its timers, and the turns that boards take. */
#include "emu_board.h"

#include <stdlib.h>
#include <string.h>

enum {
    RESET_BY_POWER = 0,
    RESET_BY_WATCHDOG = 2,
    RESET_BY_SOFTWARE = 3
};

#define NO_SIGNAL_DBM (-200)
#define CRYSTAL_PPM 20

static emu_action_t *const on_timer[TIMER_COUNT] = {
    [TIMER_POWER_ON] = emu_cpu_boot,
    [TIMER_SYSTICK] = emu_systick_fire,
    [TIMER_SLEEP] = emu_sleep_timer_fire,
    [TIMER_WATCHDOG] = emu_watchdog_fire,
    [TIMER_GPT] = emu_gpt_fire,
    [TIMER_UART_SENT] = emu_uart_sent,
    [TIMER_UART_RECEIVED] = emu_uart_received,
    [TIMER_UART_QUIET] = emu_uart_quiet,
    [TIMER_RF_STATE] = emu_rf_state_fire,
    [TIMER_RF_RECEIVE] = emu_rf_receive_fire,
    [TIMER_CC1200_STATE] = emu_cc1200_state_fire,
    [TIMER_CC1200_RECEIVE] = emu_cc1200_receive_fire,
};

void emu_schedule(emu_board_t *board, emu_timer_t timer, uint64_t at)
{
    board->due[timer] = at;
    board->next_due = NEVER;
    for (size_t i = 0; i < TIMER_COUNT; i++) {
        board->next_due = emu_earlier(board->next_due, board->due[i]);
    }
    board->check_at = emu_earlier(board->check_at, at);
}

void emu_stop_polling(emu_board_t *board)
{
    if (board->chip.cpu.state == CPU_POLLING) {
        board->chip.cpu.state = CPU_RUNNING;
    }
}

/* Each runs at its exact time, though the processor has got a few cycles further. */
void emu_fire_timers(emu_board_t *board)
{
    const uint64_t reached = board->now;
    while (board->next_due <= reached) {
        emu_timer_t timer = TIMER_POWER_ON;
        while (board->due[timer] != board->next_due) {
            timer++;
        }
        board->now = board->next_due;
        emu_schedule(board, timer, NEVER);
        emu_stop_polling(board);
        on_timer[timer](board);
    }
    board->now = reached;
}

void emu_report(emu_board_t *board, emu_incident_kind_t kind, uint32_t detail)
{
    emu_outside_t *outside = &board->outside;
    const uint32_t pc = board->chip.cpu.block;
    const bool unmodelled = kind == EMU_UNMODELLED || kind == EMU_UNMODELLED_CC1200;
    for (size_t i = 0; i < outside->incident_count; i++) {
        emu_incident_t *known = &outside->incidents[i];
        if (known->kind == kind && known->detail == detail && (known->pc == pc || unmodelled)) {
            known->count += known->count < UINT32_MAX;
            return;
        }
    }
    /* Unmodelled registers come in runs, and must leave room for the crash that they lead to. */
    if (outside->incident_count < (unmodelled ? EMU_INCIDENTS / 2 : EMU_INCIDENTS)) {
        outside->incidents[outside->incident_count++] =
            (emu_incident_t){kind, detail, pc, emu_cpu_get(board, LR), 1, board->now};
        board->outside.has_news = true;
    }
}

/* The CC1200 is another chip, and carries on. */
static void reset_cc2538(emu_board_t *board, uint64_t boot_at)
{
    memset(&board->chip, 0, sizeof board->chip);
    for (emu_timer_t timer = TIMER_POWER_ON; timer < TIMER_CC1200_STATE; timer++) {
        emu_schedule(board, timer, timer == TIMER_POWER_ON ? boot_at : NEVER);
    }
    board->powered_at = boot_at;
    emu_system_reset(board);
    emu_uart_reset(board);
    emu_rf_reset(board);
    emu_pins_update(board);
}

/* It takes effect once the processor has left unicorn. */
void emu_reset(emu_board_t *board, emu_incident_kind_t cause)
{
    if (board->chip.cpu.state != CPU_HALTED) { /* else the crash is the news */
        emu_report(board, cause, 0);
    }
    board->reset_cause = cause == EMU_WATCHDOG ? RESET_BY_WATCHDOG : RESET_BY_SOFTWARE;
    board->chip.cpu.state = CPU_HALTED;
    board->chip.cpu.must_reset = true;
    board->check_at = 0;
}

void emu_board_power_cycle(emu_board_t *board, uint64_t on_at)
{
    board->reset_cause = RESET_BY_POWER;
    emu_cc1200_reset(board);
    reset_cc2538(board, on_at);
}

emu_board_t *emu_board_new(const emu_unicorn_t *unicorn, void *engine, uint32_t vector_table,
                           emu_radio_t radio, uint32_t seed)
{
    emu_board_t *board = calloc(1, sizeof *board);
    if (!board) {
        return NULL;
    }
    board->unicorn = unicorn;
    board->engine = engine;
    board->vector_table = vector_table;
    board->radio = radio;
    board->noise = seed | 1;
    board->clock_error_ppm = (int)(seed >> 8 & 0xFFFF) % (2 * CRYSTAL_PPM + 1) - CRYSTAL_PPM;
    board->level_dbm = NO_SIGNAL_DBM;
    board->air_at = NEVER;
    if (!emu_cpu_attach(board) || !emu_bus_attach(board) || !emu_rom_install(board)) {
        free(board);
        return NULL;
    }
    emu_board_power_cycle(board, NEVER);
    return board;
}

void emu_board_free(emu_board_t *board)
{
    free(board);
}

emu_outside_t *emu_board_outside(emu_board_t *board)
{
    return &board->outside;
}

/* When it next needs attention, unless the air or the serial line brings that forward. */
static uint64_t acts_at(const emu_board_t *board)
{
    const emu_cpu_t *cpu = &board->chip.cpu;
    if (cpu->state == CPU_POLLING) {
        return emu_earlier(cpu->steady_until, board->next_due);
    }
    const bool woken = cpu->state != CPU_HALTED && board->chip.nvic.next;
    return cpu->state == CPU_RUNNING || woken ? board->now : board->next_due;
}

static void take_turn(emu_board_t *board, uint64_t until)
{
    board->until = until;
    for (;;) {
        emu_fire_timers(board);
        const uint64_t began = board->now;
        if (board->chip.cpu.must_reset) {
            reset_cc2538(board, began);
        } else if (began >= until) {
            return;
        } else if (acts_at(board) <= began) {
            emu_cpu_run(board);
            board->outside.awake += board->now - began;
        } else {
            board->now = emu_earlier(acts_at(board), until);
            board->outside.awake += board->chip.cpu.state == CPU_POLLING ? board->now - began : 0;
        }
    }
}

/* Boards affect each other only through the air. So each can run alone up to the next start or end
 * of a frame that is known, or that the first board to act could bring about. */
static uint64_t end_of_turn(emu_board_t *const *boards, size_t count, uint64_t until)
{
    for (size_t i = 0; i < count; i++) {
        const emu_board_t *board = boards[i];
        const uint64_t earliest_start = emu_earlier(acts_at(board), until) + LOOKAHEAD;
        until = emu_earlier(until, emu_earlier(earliest_start, board->air_at));
    }
    return until;
}

uint64_t emu_run(emu_board_t *const *boards, size_t count, uint64_t now, uint64_t until)
{
    bool has_news = false;
    while (now < until && !has_news) {
        now = end_of_turn(boards, count, until);
        for (size_t i = 0; i < count; i++) {
            take_turn(boards[i], now);
            has_news |= boards[i]->outside.has_news;
        }
    }
    for (size_t i = 0; i < count; i++) { /* brings what is seen from outside up to date */
        emu_antenna_listen(boards[i], boards[i]->radio, boards[i]->listening);
        boards[i]->outside.has_news |= now == until && boards[i]->outside.printed_count;
    }
    return now;
}

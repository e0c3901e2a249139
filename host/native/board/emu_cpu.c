/* The processor: unicorn's instructions, with the time that they take and with interrupts.
 *
 * Unicorn calls on_block before each run of code without a branch. Everything else happens between
 * two such blocks. */
#include "emu_board.h"

#include <string.h>

/* Estimates. Thumb code takes about a cycle for each halfword, and a branch refills the pipeline.
 */
#define BLOCK_CYCLES(bytes) ((bytes) / 2 + 2)
#define EXCEPTION_CYCLES 12

/* Turns after which a loop that reads no peripheral may be waiting for an interrupt. */
#define LONG_LOOP 256

#define XPSR_THUMB BIT(24)
#define XPSR_IT_STATE 0x0600FC00u
#define XPSR_STACK_PADDED BIT(9)

static const int stacked[] = {R0, R1, R2, R3, R12, LR, PC, XPSR};
enum {
    STACKED_PC = 6,
    STACKED_XPSR = 7
};

uint32_t emu_cpu_get(emu_board_t *board, int index)
{
    uint32_t value = 0;
    board->unicorn->uc_reg_read(board->engine, board->unicorn->registers[index], &value);
    return value;
}

void emu_cpu_set(emu_board_t *board, int index, uint32_t value)
{
    board->unicorn->uc_reg_write(board->engine, board->unicorn->registers[index], &value);
}

/* From ROM, flash or RAM. */
bool emu_load(emu_board_t *board, uint32_t address, void *bytes, uint32_t count)
{
    return address < PERIPHERALS &&
           board->unicorn->uc_mem_read(board->engine, address, bytes, count) == 0;
}

/* To RAM. */
bool emu_store(emu_board_t *board, uint32_t address, const void *bytes, uint32_t count)
{
    return address - RAM_START < RAM_BYTES &&
           board->unicorn->uc_mem_write(board->engine, address, bytes, count) == 0;
}

/* A chip would spin in its fault handler. The watchdog, if it is on, ends either. */
static void halt(emu_board_t *board, int error)
{
    emu_report(board, EMU_CRASH, (uint32_t)error);
    board->chip.cpu.state = CPU_HALTED;
    board->check_at = 0;
}

void emu_cpu_crash(emu_board_t *board)
{
    halt(board, 0);
}

static void jump(emu_board_t *board, uint32_t address)
{
    board->chip.cpu.block = address & ~1u;
    board->chip.cpu.repeats = board->chip.cpu.looked_at = 0;
    board->chip.cpu.reads_registers = false;
}

void emu_cpu_boot(emu_board_t *board)
{
    uint32_t vectors[2] = {0};
    emu_load(board, board->vector_table, vectors, sizeof vectors);
    emu_cpu_set(board, SP, vectors[0]);
    emu_cpu_set(board, XPSR, XPSR_THUMB);
    emu_cpu_set(board, PRIMASK, 0);
    emu_cpu_set(board, BASEPRI, 0);
    jump(board, vectors[1]);
    board->chip.nvic.vtor = board->vector_table;
    board->chip.cpu.state = CPU_RUNNING;
}

static bool can_interrupt(emu_board_t *board)
{
    const emu_nvic_t *nvic = &board->chip.nvic;
    if (!nvic->next || emu_cpu_get(board, PRIMASK)) {
        return false;
    }
    const uint32_t base = emu_cpu_get(board, BASEPRI);
    return base == 0 || nvic->priority[nvic->next] < base;
}

/* Handlers return to an address in the ROM, since unicorn has no interrupt controller. */
static void enter_handler(emu_board_t *board)
{
    uint32_t frame[COUNT(stacked)], handler;
    for (size_t i = 0; i < COUNT(stacked); i++) {
        frame[i] = emu_cpu_get(board, stacked[i]);
    }
    const uint32_t top = emu_cpu_get(board, SP), sp = (top & ~7u) - (uint32_t)sizeof frame;
    frame[STACKED_PC] = board->chip.cpu.block;
    frame[STACKED_XPSR] |= top & 4 ? XPSR_STACK_PADDED : 0;
    const uint32_t vector = board->chip.nvic.vtor + 4 * emu_irq_begin(board);
    if (!emu_store(board, sp, frame, sizeof frame) ||
        !emu_load(board, vector, &handler, sizeof handler) || !(handler & 1)) {
        emu_cpu_crash(board);
        return;
    }
    emu_cpu_set(board, SP, sp);
    emu_cpu_set(board, LR, ROM_EXCEPTION_RETURN | 1);
    emu_cpu_set(board, XPSR, XPSR_THUMB);
    jump(board, handler);
    board->now += EXCEPTION_CYCLES * board->chip.cycle;
}

static void leave_handler(emu_board_t *board)
{
    uint32_t frame[COUNT(stacked)];
    const uint32_t sp = emu_cpu_get(board, SP);
    if (board->chip.nvic.depth == 0 || !emu_load(board, sp, frame, sizeof frame)) {
        emu_cpu_crash(board);
        return;
    }
    for (size_t i = 0; i < COUNT(stacked); i++) {
        emu_cpu_set(board, stacked[i], frame[i] | (stacked[i] == PC));
    }
    const uint32_t padding = frame[STACKED_XPSR] & XPSR_STACK_PADDED ? 4 : 0;
    emu_cpu_set(board, SP, sp + (uint32_t)sizeof frame + padding);
    jump(board, frame[STACKED_PC]);
    emu_irq_end(board);
    board->now += EXCEPTION_CYCLES * board->chip.cycle;
}

/* A block that loops to itself and leaves every register as it was is polling, and will go on so
 * until something changes. Most loops are not, so the test is made less and less often. */
static void detect_polling(emu_board_t *board)
{
    emu_cpu_t *cpu = &board->chip.cpu;
    const uint32_t turn = ++cpu->repeats;
    if (!cpu->reads_registers && turn < LONG_LOOP) {
        return;
    }
    const bool first_look = turn >= 2 && (turn & (turn - 1)) == 0;
    const bool second_look = cpu->looked_at && turn == cpu->looked_at + 1;
    if (!first_look && !second_look) {
        return;
    }
    uint32_t registers[COUNT(cpu->last_turn)];
    for (int i = 0; i < (int)COUNT(registers); i++) {
        registers[i] = emu_cpu_get(board, i);
    }
    if (first_look) {
        memcpy(cpu->last_turn, registers, sizeof registers);
        cpu->steady_until = board->next_due;
        cpu->looked_at = turn;
    } else if (board->now < cpu->steady_until && cpu->state == CPU_RUNNING &&
               memcmp(cpu->last_turn, registers, sizeof registers) == 0) {
        cpu->state = CPU_POLLING;
        board->check_at = 0;
    }
}

static bool must_stop(emu_board_t *board)
{
    emu_fire_timers(board);
    /* A masked interrupt is looked at again before every block. */
    board->check_at = board->chip.nvic.next ? 0 : emu_earlier(board->next_due, board->until);
    return board->now >= board->until || board->chip.cpu.state != CPU_RUNNING ||
           can_interrupt(board);
}

static void on_block(void *engine, uint64_t address, uint32_t size, void *context)
{
    emu_board_t *board = context;
    emu_cpu_t *cpu = &board->chip.cpu;
    if (address == cpu->block) {
        detect_polling(board);
    } else if (address < EMU_ROM_BYTES && address != ROM_EXCEPTION_RETURN) {
        emu_rom_call(board, (uint32_t)address); /* to an incident, it is part of its caller */
        return;
    } else {
        jump(board, (uint32_t)address);
    }
    if (address == ROM_EXCEPTION_RETURN || (board->now >= board->check_at && must_stop(board))) {
        cpu->stopped = true;
        board->unicorn->uc_emu_stop(engine);
    } else {
        board->now += BLOCK_CYCLES(size) * board->chip.cycle;
    }
}

/* Runs until the turn ends, an interrupt begins or ends, or the processor polls, sleeps or halts.
 */
void emu_cpu_run(emu_board_t *board)
{
    emu_cpu_t *cpu = &board->chip.cpu;
    emu_system_wake(board);
    if (can_interrupt(board)) {
        enter_handler(board);
    }
    if (cpu->state != CPU_RUNNING) {
        return;
    }
    cpu->stopped = false;
    jump(board, cpu->block);
    board->check_at = 0;
    const int error = board->unicorn->uc_emu_start(board->engine, cpu->block | 1, 0, 0, 0);
    if (cpu->state != CPU_RUNNING) {
        /* it is polling, or whatever halted it has been reported */
    } else if (error || emu_cpu_get(board, PC) == 0) { /* unicorn stops at 0 */
        halt(board, error);
    } else if (!cpu->stopped) {
        jump(board, emu_cpu_get(board, PC));
        emu_system_sleep(board);
    } else if (cpu->block == ROM_EXCEPTION_RETURN) {
        leave_handler(board);
    }
}

typedef struct {
    uint64_t address;
    int permissions;
} page_t;

/* Unicorn checks every store to a page that could hold code, which would take a third of the time.
 * So only pages below RAM can. */
static bool on_new_page(void *engine, uint64_t address, int access, page_t *page, void *context)
{
    emu_board_t *board = context;
    const emu_unicorn_t *unicorn = board->unicorn;
    const bool fetching = access == unicorn->access_fetch;
    (void)engine;
    *page = (page_t){address, unicorn->may_read_and_write};
    page->permissions |= fetching || address < RAM_START ? unicorn->may_execute : 0;
    if (!fetching) { /* to call us, it wrote out the state of any IT block, and would leave it so */
        emu_cpu_set(board, XPSR, emu_cpu_get(board, XPSR) & ~XPSR_IT_STATE);
    }
    return true;
}

static bool add_hook(emu_board_t *board, int type, emu_hook_t callback)
{
    size_t hook;
    return board->unicorn->uc_hook_add(board->engine, &hook, type, callback, board, 1, 0) == 0;
}

bool emu_cpu_attach(emu_board_t *board)
{
    return add_hook(board, board->unicorn->hook_block, (emu_hook_t)on_block) &&
           add_hook(board, board->unicorn->hook_tlb_fill, (emu_hook_t)on_new_page);
}

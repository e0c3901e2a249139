/* UART0 with its FIFOs. The other end of the line uses whatever speed the firmware sets. */
#include "emu_board.h"

#include <string.h>

#define DR 0x4000C000u
#define FR 0x4000C018u
#define IBRD 0x4000C024u
#define FBRD 0x4000C028u
#define LCRH 0x4000C02Cu
#define CTL 0x4000C030u
#define IFLS 0x4000C034u
#define IM 0x4000C038u
#define RIS 0x4000C03Cu
#define MIS 0x4000C040u
#define ICR 0x4000C044u
#define CC 0x4000CFC8u
#define CLOCK_CTRL 0x400D2000u

#define FR_BUSY BIT(3)
#define FR_RX_EMPTY BIT(4)
#define FR_TX_FULL BIT(5)
#define FR_RX_FULL BIT(6)
#define FR_TX_EMPTY BIT(7)
#define LCRH_FIFOS BIT(4)
#define CTL_ENABLE BIT(0)
#define INT_RX BIT(4)
#define INT_TX BIT(5)
#define INT_RX_TIMEOUT BIT(6)
#define INT_OVERRUN BIT(10)

#define BYTE_BITS 10
#define TIMEOUT_BITS 32

static uint64_t bits_time(const emu_board_t *board, unsigned bits)
{
    const uint32_t io_cycle = BIT(REG(board, CLOCK_CTRL) >> 8 & 7);
    const uint64_t cycle = REG(board, CC) & 1 ? io_cycle : board->chip.cycle;
    const uint64_t divisor_q6 = 64 * (REG(board, IBRD) & 0xFFFF) + (REG(board, FBRD) & 63);
    return 1 + bits * cycle * divisor_q6 / 4;
}

static unsigned depth(const emu_board_t *board)
{
    return REG(board, LCRH) & LCRH_FIFOS ? 16 : 1;
}

/* The FIFO level that interrupts. */
static unsigned trigger(const emu_board_t *board, unsigned shift)
{
    static const unsigned levels[8] = {2, 4, 8, 12, 14, 14, 14, 14};
    return depth(board) == 1 ? 1 : levels[REG(board, IFLS) >> shift & 7];
}

static void set_raised(emu_board_t *board, uint32_t raised)
{
    board->chip.uart.raised = raised;
    emu_irq_line(board, IRQ_UART0, raised & REG(board, IM));
}

/* Typed bytes wait for the UART to be switched on, as a person would for the boot text. */
static void keep_going(emu_board_t *board)
{
    if (!(REG(board, CTL) & CTL_ENABLE)) {
        return;
    }
    const uint64_t next_at = board->now + bits_time(board, BYTE_BITS);
    if (board->typed_count && board->due[TIMER_UART_RECEIVED] == NEVER) {
        emu_schedule(board, TIMER_UART_RECEIVED, next_at);
    }
    if (board->chip.uart.sending.count && board->due[TIMER_UART_SENT] == NEVER) {
        emu_schedule(board, TIMER_UART_SENT, next_at);
    }
}

void emu_uart_reset(emu_board_t *board)
{
    REG(board, CTL) = 0x300;
    REG(board, IFLS) = 0x12;
}

size_t emu_board_type(emu_board_t *board, const uint8_t *bytes, size_t count)
{
    const size_t room = sizeof board->typed - board->typed_count;
    count = count < room ? count : room;
    memcpy(board->typed + board->typed_count, bytes, count);
    board->typed_count += count;
    keep_going(board);
    return count;
}

void emu_uart_sent(emu_board_t *board)
{
    emu_uart_t *uart = &board->chip.uart;
    emu_outside_t *outside = &board->outside;
    const uint8_t byte = emu_fifo_pop(&uart->sending);
    if (outside->printed_count < sizeof outside->printed) {
        outside->printed[outside->printed_count++] = byte;
    }
    board->outside.has_news |= byte == '\n' || outside->printed_count > sizeof outside->printed / 2;
    if (uart->sending.count == depth(board) - trigger(board, 0)) {
        set_raised(board, uart->raised | INT_TX);
    }
    keep_going(board);
}

void emu_uart_received(emu_board_t *board)
{
    emu_uart_t *uart = &board->chip.uart;
    const uint8_t byte = board->typed[0];
    memmove(board->typed, board->typed + 1, --board->typed_count);
    if (board->chip.cpu.state == CPU_DEEP_ASLEEP) {
        board->outside.overruns++;
    } else if (emu_fifo_push(&uart->received, depth(board), byte)) {
        set_raised(board, uart->raised | (uart->received.count >= trigger(board, 3) ? INT_RX : 0));
        emu_schedule(board, TIMER_UART_QUIET, board->now + bits_time(board, TIMEOUT_BITS));
    } else {
        board->outside.overruns++;
        set_raised(board, uart->raised | INT_OVERRUN);
    }
    keep_going(board);
}

void emu_uart_quiet(emu_board_t *board)
{
    if (board->chip.uart.received.count) {
        set_raised(board, board->chip.uart.raised | INT_RX_TIMEOUT);
    }
}

static uint32_t flags(const emu_board_t *board)
{
    const unsigned sending = board->chip.uart.sending.count;
    const unsigned received = board->chip.uart.received.count;
    return (sending ? FR_BUSY : FR_TX_EMPTY) | (sending >= depth(board) ? FR_TX_FULL : 0) |
           (received ? 0 : FR_RX_EMPTY) | (received >= depth(board) ? FR_RX_FULL : 0);
}

static uint8_t take_byte(emu_board_t *board)
{
    emu_uart_t *uart = &board->chip.uart;
    const uint8_t byte = emu_fifo_pop(&uart->received);
    const uint32_t served = (uart->received.count < trigger(board, 3) ? INT_RX : 0) |
                            (uart->received.count == 0 ? INT_RX_TIMEOUT : 0);
    set_raised(board, uart->raised & ~served);
    return byte;
}

uint32_t emu_uart_read(emu_board_t *board, uint32_t address)
{
    switch (address) {
    case DR:
        return take_byte(board);
    case FR:
        return flags(board);
    case RIS:
        return board->chip.uart.raised;
    case MIS:
        return board->chip.uart.raised & REG(board, IM);
    default:
        return REG(board, address);
    }
}

void emu_uart_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    emu_uart_t *uart = &board->chip.uart;
    if (address == DR) {
        emu_fifo_push(&uart->sending, depth(board), value);
    } else if (address == LCRH && !(value & LCRH_FIFOS)) {
        uart->received.count = 0;
    }
    REG(board, address) = value;
    set_raised(board, uart->raised & ~(address == ICR ? value : 0));
    keep_going(board);
}

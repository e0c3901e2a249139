/* The memory map: every register that is modelled. Any other reads as 0 and is reported. */
#include "emu_board.h"

#define SYSTEM_CONTROL_SPACE 0xE000E000u
#define SYSTEM_CONTROL_BYTES 0x1000u

/* Without a reader or a writer, a register just holds what is written to it. */
typedef struct {
    uint32_t first, last;
    emu_reader_t *read;
    emu_writer_t *write;
} span_t;

/* The most polled come first. */
static const span_t map[] = {
    {0x400D5040, 0x400D5050, emu_sleep_timer_read, emu_sleep_timer_write},
    {0x400D9000, 0x400DCFFC, emu_gpio_read, emu_gpio_write},
    {0x40008000, 0x40008010, emu_ssi_read, emu_ssi_write},
    {0x40088580, 0x400886FC, emu_rf_read, emu_rf_write},
    {0x40088804, 0x40088838, emu_rf_read, emu_rf_write},
    {0x400D5000, 0x400D5000, NULL, emu_watchdog_write},
    {0x4000C000, 0x4000C044, emu_uart_read, emu_uart_write},
    {0x4000D000, 0x4000D044, NULL, NULL}, /* UART1, with nothing attached */
    {0x400D2000, 0x400D2004, emu_clock_read, emu_clock_write},
    {0x400D2008, 0x400D2058, NULL, NULL}, /* clock gates, peripheral resets, the power mode */
    {0x400D2074, 0x400D2074, NULL, emu_reset_write},
    {0x400D20A8, 0x400D20B4, NULL, NULL}, /* the radio's clock gates, the debugger's override */
    {0x400D4000, 0x400D4150, NULL, emu_pad_write},
    {0x400D6004, 0x400D6004, NULL, NULL}, /* the radio's bias currents */
    {0x400D7000, 0x400D7000, NULL, emu_random_write},
    {0x400D7014, 0x400D7018, emu_random_read, emu_random_write},
    {0x40030000, 0x40030038, NULL, emu_gpt_write},
    {0x400FF004, 0x400FF51C, NULL, emu_dma_write},
    {0x4008B000, 0x4008B57C, NULL, emu_aes_write},
    {0x4008B700, 0x4008B790, NULL, emu_aes_write},
    {0x400887AC, 0x400887E8, NULL, NULL}, /* the radio's signals to an amplifier, its TX filter */
    {0x40008FC8, 0x40008FC8, NULL, NULL}, /* the clock sources of SSI0 and the UARTs */
    {0x4000CFC8, 0x4000CFC8, NULL, NULL},
    {0x4000DFC8, 0x4000DFC8, NULL, NULL},
    {0x4002000C, 0x4002000C, NULL, NULL}, /* setting up I2C, but not using it */
    {0x40020020, 0x40020020, NULL, NULL},
    {0x400D3014, 0x400D301C, NULL, NULL}, /* the die's description */
};

static const span_t *find(emu_board_t *board, uint32_t address)
{
    for (const span_t *span = map; span < map + COUNT(map); span++) {
        if (address - span->first <= span->last - span->first) {
            return span;
        }
    }
    emu_report(board, EMU_UNMODELLED, address);
    return NULL;
}

uint32_t emu_bus_read(emu_board_t *board, uint32_t address)
{
    const span_t *span = find(board, address);
    board->chip.cpu.reads_registers = true;
    return !span ? 0 : span->read ? span->read(board, address) : REG(board, address);
}

void emu_bus_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    const span_t *span = find(board, address);
    board->chip.cpu.steady_until = 0;
    if (span && span->write) {
        span->write(board, address, value);
    } else if (span) {
        REG(board, address) = value;
    }
}

static uint64_t on_read(void *engine, uint64_t offset, unsigned size, void *board)
{
    (void)engine, (void)size;
    return emu_bus_read(board, PERIPHERALS + ((uint32_t)offset & ~3u)) >> 8 * (offset & 3);
}

static void on_write(void *engine, uint64_t offset, unsigned size, uint64_t value, void *board)
{
    (void)engine, (void)size;
    const uint32_t word = (uint32_t)value << 8 * (offset & 3);
    emu_bus_write(board, PERIPHERALS + ((uint32_t)offset & ~3u), word);
}

static uint64_t on_system_read(void *engine, uint64_t offset, unsigned size, void *board)
{
    (void)engine, (void)size;
    return emu_nvic_read(board, SYSTEM_CONTROL_SPACE + ((uint32_t)offset & ~3u)) >>
           8 * (offset & 3);
}

/* Priorities are written a byte at a time. */
static void on_system_write(void *engine, uint64_t offset, unsigned size, uint64_t value,
                            void *board)
{
    (void)engine;
    const uint32_t address = SYSTEM_CONTROL_SPACE + ((uint32_t)offset & ~3u);
    uint32_t word = (uint32_t)value;
    if (size < 4) {
        const unsigned shift = 8 * (offset & 3);
        word = (emu_nvic_read(board, address) & ~((BIT(8 * size) - 1) << shift)) | word << shift;
    }
    emu_nvic_write(board, address, word);
}

bool emu_bus_attach(emu_board_t *board)
{
    const emu_unicorn_t *unicorn = board->unicorn;
    return unicorn->uc_mmio_map(board->engine, PERIPHERALS, PERIPHERAL_BYTES, on_read, board,
                                on_write, board) == 0 &&
           unicorn->uc_mmio_map(board->engine, SYSTEM_CONTROL_SPACE, SYSTEM_CONTROL_BYTES,
                                on_system_read, board, on_system_write, board) == 0;
}

/* A board's state, and what its parts offer each other. Register names and addresses are those of
 * TI's user's guides: SWRU319 for the CC2538 and SWRU346 for the CC1200. */
#ifndef EMU_BOARD_H
#define EMU_BOARD_H

#include "emu.h"

#define US(microseconds) ((uint64_t)(microseconds) * EMU_TICKS_PER_US)
#define NEVER UINT64_MAX
#define BIT(n) (UINT32_C(1) << (n))
#define COUNT(array) (sizeof(array) / sizeof(array)[0])

/* No radio puts a frame on the air sooner after its command, so boards can run this far apart. */
#define LOOKAHEAD US(128)

#define RAM_START 0x20000000u
#define RAM_BYTES 0x8000u
#define PERIPHERALS 0x40000000u
#define PERIPHERAL_BYTES 0x100000u

/* The value last written to a peripheral's register. */
#define REG(board, address) ((board)->chip.registers[((address) - PERIPHERALS) / 4])

/* Indices into emu_unicorn_t.registers. */
enum {
    R0,
    R1,
    R2,
    R3,
    R12 = 12,
    SP,
    LR,
    PC,
    XPSR,
    PRIMASK,
    BASEPRI
};

/* Exception numbers: an interrupt's is 16 more than its own. */
enum {
    IRQ_SYSTICK = 15,
    IRQ_GPIO_A = 16,
    IRQ_UART0 = 16 + 5,
    IRQ_DMA = 16 + 46,
    IRQ_RF = 16 + 141,
    IRQ_RF_ERROR = 16 + 142,
    IRQ_AES = 16 + 143,
    IRQ_SLEEP_TIMER = 16 + 145,
    IRQ_COUNT = 16 + 160
};

typedef enum {
    TIMER_POWER_ON,
    TIMER_SYSTICK,
    TIMER_SLEEP,
    TIMER_WATCHDOG,
    TIMER_GPT,
    TIMER_UART_SENT,
    TIMER_UART_RECEIVED,
    TIMER_UART_QUIET,
    TIMER_RF_STATE,
    TIMER_RF_RECEIVE,
    TIMER_CC1200_STATE,
    TIMER_CC1200_RECEIVE,
    TIMER_COUNT
} emu_timer_t;

typedef enum {
    CPU_HALTED, /* without power, or after a crash */
    CPU_RUNNING,
    CPU_POLLING, /* in a loop that only a timer, the air or `steady_until` can end */
    CPU_ASLEEP,
    CPU_DEEP_ASLEEP /* PM1 to PM3: only the 32 kHz clock runs */
} emu_cpu_state_t;

typedef struct {
    uint8_t bytes[128];
    unsigned first, count;
} emu_fifo_t;

typedef struct {
    emu_cpu_state_t state;
    uint32_t block;       /* the address of the code that is running, or is next */
    uint32_t repeats;     /* of that block, with none between */
    bool reads_registers; /* of a peripheral */
    uint32_t looked_at;   /* the repeat at which the processor's registers were `last_turn` */
    uint32_t last_turn[XPSR + 1];
    uint64_t steady_until; /* when a register that the block has read changes with no timer */
    bool stopped;          /* by a hook, not by WFI */
    bool must_reset;
} emu_cpu_t;

typedef struct {
    bool line[IRQ_COUNT], enabled[IRQ_COUNT], pending[IRQ_COUNT], active[IRQ_COUNT];
    uint8_t priority[IRQ_COUNT];
    uint8_t nest[8]; /* the active exceptions; there are only eight priorities */
    unsigned depth;
    unsigned next; /* the exception that would preempt if unmasked, or 0 */
    uint32_t vtor, scr, systick_control, systick_load;
    uint64_t systick_left; /* while it is stopped */
} emu_nvic_t;

typedef struct {
    emu_fifo_t sending, received;
    uint32_t raised;
} emu_uart_t;

typedef struct {
    int state;
    emu_fifo_t tx, rx;
    unsigned whole_frames; /* in `rx`, with their length bytes unread */
    unsigned frame_left;   /* bytes of the frame that is being read */
    bool receiving, overflowed, acking;
    uint8_t ack_sequence;
    uint64_t entered_at, sfd_at, latched_at;
} emu_rf_t;

typedef struct {
    uint8_t keys[8][16];
    uint8_t sbox[256];
    uint8_t data[256], header[2 + 256]; /* a header follows its length */
    uint32_t data_bytes, header_bytes;
} emu_aes_t;

/* All that a reset of the CC2538 clears. */
typedef struct {
    emu_cpu_t cpu;
    emu_nvic_t nvic;
    emu_uart_t uart;
    emu_rf_t rf;
    emu_aes_t aes;
    emu_fifo_t ssi_received;
    uint32_t pins;    /* the levels of ports A to D */
    uint32_t outputs; /* what the data registers would drive them to */
    uint32_t pulled_down;
    uint32_t cycle;       /* of the system clock, in ticks */
    uint32_t sleep_count; /* latched by a read of its low byte */
    uint16_t random;
    uint32_t registers[PERIPHERAL_BYTES / 4];
} emu_chip_t;

typedef struct {
    int state, next_state;
    uint8_t registers[0x200]; /* the extended ones from 0x100 */
    emu_fifo_t tx, rx;
    bool selected, sleep_on_release;
    int phase; /* of the SPI transfer */
    uint8_t header;
    unsigned address;
    bool in_packet;   /* from its sync word to its end */
    unsigned arrived; /* steps of the incoming packet */
    uint64_t entered_at;
} emu_cc1200_t;

struct emu_board {
    uint64_t now;
    uint64_t until;    /* the end of this turn */
    uint64_t check_at; /* up to then, running a block needs no more than counting its time */
    uint64_t due[TIMER_COUNT];
    uint64_t next_due;

    const emu_unicorn_t *unicorn;
    void *engine;
    uint32_t vector_table;
    uint32_t noise;       /* the state of a random generator */
    uint32_t reset_cause; /* as SYS_CTRL_CLOCK_STA gives it */
    uint64_t powered_at;
    int clock_error_ppm;

    emu_radio_t radio;
    uint64_t air_at; /* when its next frame starts or this one ends */
    uint64_t listening_counted_to;
    bool listening;
    int level_dbm;
    emu_frame_t incoming;

    uint8_t typed[EMU_SERIAL_BYTES];
    size_t typed_count;

    emu_outside_t outside;
    emu_cc1200_t cc1200;
    emu_chip_t chip;
};

static inline uint64_t emu_earlier(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* For a register that is being read, whose value will change at `at` though no timer is set. */
static inline void emu_changes_at(emu_board_t *board, uint64_t at)
{
    if (at > board->now) {
        board->chip.cpu.steady_until = emu_earlier(board->chip.cpu.steady_until, at);
    }
}

/* False if it is full at `depth` bytes. */
static inline bool emu_fifo_push(emu_fifo_t *fifo, unsigned depth, unsigned byte)
{
    if (fifo->count >= depth) {
        return false;
    }
    fifo->bytes[(fifo->first + fifo->count++) % sizeof fifo->bytes] = (uint8_t)byte;
    return true;
}

static inline uint8_t emu_fifo_peek(const emu_fifo_t *fifo, unsigned index)
{
    return fifo->bytes[(fifo->first + index) % sizeof fifo->bytes];
}

/* 0 if it is empty. */
static inline uint8_t emu_fifo_pop(emu_fifo_t *fifo)
{
    if (fifo->count == 0) {
        return 0;
    }
    fifo->count--;
    return fifo->bytes[fifo->first++ % sizeof fifo->bytes];
}

/* A peripheral's reader returns a register's value. Its writer is called in place of the store. */
typedef uint32_t emu_reader_t(emu_board_t *board, uint32_t address);
typedef void emu_writer_t(emu_board_t *board, uint32_t address, uint32_t value);
typedef void emu_action_t(emu_board_t *board);

/* emu_board.c */
void emu_schedule(emu_board_t *board, emu_timer_t timer, uint64_t at);
void emu_stop_polling(emu_board_t *board);
void emu_fire_timers(emu_board_t *board);
void emu_report(emu_board_t *board, emu_incident_kind_t kind, uint32_t detail);
void emu_reset(emu_board_t *board, emu_incident_kind_t cause);

/* emu_cpu.c */
bool emu_cpu_attach(emu_board_t *board);
emu_action_t emu_cpu_boot, emu_cpu_run, emu_cpu_crash;
uint32_t emu_cpu_get(emu_board_t *board, int index);
void emu_cpu_set(emu_board_t *board, int index, uint32_t value);
bool emu_load(emu_board_t *board, uint32_t address, void *bytes, uint32_t count);
bool emu_store(emu_board_t *board, uint32_t address, const void *bytes, uint32_t count);

/* emu_rom.c */
#define ROM_EXCEPTION_RETURN 0x100u
bool emu_rom_install(emu_board_t *board);
void emu_rom_call(emu_board_t *board, uint32_t address);

/* emu_bus.c */
bool emu_bus_attach(emu_board_t *board);
emu_reader_t emu_bus_read;
emu_writer_t emu_bus_write;

/* emu_nvic.c */
emu_reader_t emu_nvic_read;
emu_writer_t emu_nvic_write;
emu_action_t emu_systick_fire;
void emu_systick_hold(emu_board_t *board, bool held);
void emu_irq_line(emu_board_t *board, unsigned irq, bool high);
void emu_irq_pulse(emu_board_t *board, unsigned irq);
unsigned emu_irq_begin(emu_board_t *board);
emu_action_t emu_irq_end;

/* emu_system.c */
emu_reader_t emu_clock_read, emu_sleep_timer_read, emu_random_read;
emu_writer_t emu_clock_write, emu_reset_write, emu_sleep_timer_write, emu_watchdog_write;
emu_writer_t emu_gpt_write, emu_random_write;
emu_action_t emu_system_reset, emu_system_sleep, emu_system_wake;
emu_action_t emu_sleep_timer_fire, emu_watchdog_fire, emu_gpt_fire;

/* emu_uart.c */
emu_reader_t emu_uart_read;
emu_writer_t emu_uart_write;
emu_action_t emu_uart_reset, emu_uart_sent, emu_uart_received, emu_uart_quiet;

/* emu_pins.c */
emu_reader_t emu_gpio_read, emu_ssi_read;
emu_writer_t emu_gpio_write, emu_pad_write, emu_ssi_write;
emu_action_t emu_pins_update;

/* emu_dma.c and emu_aes.c */
emu_writer_t emu_dma_write, emu_aes_write;

/* emu_antenna.c: each call counts only if `radio` is the one on the air. */
void emu_antenna_tune(emu_board_t *board, emu_radio_t radio, uint32_t channel);
void emu_antenna_listen(emu_board_t *board, emu_radio_t radio, bool listening);
void emu_antenna_announce(emu_board_t *board, emu_radio_t radio, uint64_t start);
void emu_antenna_send(emu_board_t *board, emu_radio_t radio, const emu_frame_t *frame);
void emu_antenna_stop(emu_board_t *board, emu_radio_t radio);
int emu_antenna_level_dbm(const emu_board_t *board, emu_radio_t radio);

/* emu_rf.c: the CC2538's own radio */
emu_reader_t emu_rf_read;
emu_writer_t emu_rf_write;
emu_action_t emu_rf_reset, emu_rf_frame_starts, emu_rf_state_fire, emu_rf_receive_fire;
bool emu_rf_frame_ends(emu_board_t *board, bool intact);

/* emu_cc1200.c */
emu_action_t emu_cc1200_reset, emu_cc1200_frame_starts;
emu_action_t emu_cc1200_state_fire, emu_cc1200_receive_fire;
bool emu_cc1200_frame_ends(emu_board_t *board, bool intact);
void emu_cc1200_select(emu_board_t *board, bool selected);
uint8_t emu_cc1200_exchange(emu_board_t *board, uint8_t byte);
bool emu_cc1200_gpio(const emu_board_t *board, unsigned number);
bool emu_cc1200_miso(const emu_board_t *board);

#endif

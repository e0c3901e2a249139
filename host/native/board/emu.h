/* Emulated CC2538 boards, each with a CC1200 wired as on Zolertia's Zoul.
 *
 * Unicorn runs the instructions; these files model the chips around the processor, and keep time.
 * The caller is the air: emu_run returns whenever a frame starts or ends, and the caller then tells
 * each board what reaches its antenna. */
#ifndef EMU_H
#define EMU_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EMU_TICKS_PER_US 32 /* all times are in periods of the CC2538's crystal */
#define EMU_FRAME_BYTES 127
#define EMU_SERIAL_BYTES 1024
#define EMU_INCIDENTS 16
#define EMU_ROM_BYTES 0x1000

typedef void (*emu_hook_t)(void); /* each kind has its own arguments */
typedef uint64_t (*emu_read_hook_t)(void *engine, uint64_t offset, unsigned size, void *board);
typedef void (*emu_write_hook_t)(void *engine, uint64_t offset, unsigned size, uint64_t value,
                                 void *board);

/* Unicorn's functions and constants, found at run time so that building needs none of its files. */
typedef struct {
    int (*uc_hook_add)(void *engine, size_t *hook, int type, emu_hook_t callback, void *board,
                       uint64_t begin, uint64_t end, ...);
    int (*uc_mmio_map)(void *engine, uint64_t address, uint64_t size, emu_read_hook_t read,
                       void *reader, emu_write_hook_t write, void *writer);
    int (*uc_mem_read)(void *engine, uint64_t address, void *bytes, uint64_t size);
    int (*uc_mem_write)(void *engine, uint64_t address, const void *bytes, uint64_t size);
    int (*uc_reg_read)(void *engine, int id, void *value);
    int (*uc_reg_write)(void *engine, int id, const void *value);
    int (*uc_emu_start)(void *engine, uint64_t begin, uint64_t until, uint64_t timeout,
                        size_t count);
    int (*uc_emu_stop)(void *engine);
    int hook_block, hook_tlb_fill, access_fetch, may_read_and_write, may_execute;
    int registers[19]; /* r0 to r12, sp, lr, pc, xpsr, primask, basepri */
} emu_unicorn_t;

typedef enum {
    EMU_CC2538,
    EMU_CC1200
} emu_radio_t;

typedef enum {
    EMU_CRASH,      /* `detail` is unicorn's error, or 0 for a bad stack, vector or ROM call */
    EMU_WATCHDOG,   /* it reset the chip */
    EMU_RESET,      /* the firmware asked for one */
    EMU_UNMODELLED, /* `detail` is the address of a register or of an entry in the ROM's table */
    EMU_UNMODELLED_CC1200 /* `detail` is one of its registers or commands */
} emu_incident_kind_t;

typedef struct {
    emu_incident_kind_t kind;
    uint32_t detail;
    uint32_t pc; /* the start of the block of code that was running */
    uint32_t lr;
    uint32_t count;
    uint64_t first_at;
} emu_incident_t;

typedef struct {
    uint8_t bytes[EMU_FRAME_BYTES]; /* from the frame control field, without the checksum */
    uint8_t length;
    int8_t power_dbm; /* as sent, or as received */
    uint32_t channel;
    uint64_t start; /* of the preamble */
    uint64_t end;
} emu_frame_t;

/* What can be seen of a board from outside. */
typedef struct {
    bool has_news; /* it ended emu_run early; the caller clears this */

    uint32_t channel; /* equal on boards whose radios are tuned alike */
    uint32_t frames;  /* started so far; `frame` is the latest */
    emu_frame_t frame;
    bool sending;
    bool cut;              /* the frame that last left the air did so before its end */
    bool used_other_radio; /* it tried to send with the one that is not on the air */

    uint8_t printed[EMU_SERIAL_BYTES]; /* by UART0; the caller empties it when there is news */
    uint32_t printed_count;

    emu_incident_t incidents[EMU_INCIDENTS]; /* the first few that differ */
    uint32_t incident_count;

    uint64_t listening; /* the radio's time in receive, or with its synthesiser starting */
    uint64_t awake;     /* the processor's time out of sleep */
    uint32_t overruns;  /* bytes that UART0 lost to a full FIFO or to deep sleep */
} emu_outside_t;

typedef struct emu_board emu_board_t;

/* `engine` is a Cortex-M3 with flash, RAM and EMU_ROM_BYTES at 0 mapped, and a virtual TLB. It and
 * `unicorn` must outlive the board, which starts without power. NULL if memory or unicorn fails. */
emu_board_t *emu_board_new(const emu_unicorn_t *unicorn, void *engine, uint32_t vector_table,
                           emu_radio_t radio, uint32_t seed);
void emu_board_free(emu_board_t *board);
emu_outside_t *emu_board_outside(emu_board_t *board);

/* Takes the power away now, and gives it back at `on_at`. */
void emu_board_power_cycle(emu_board_t *board, uint64_t on_at);

/* Queues bytes for UART0, and returns how many had room. */
size_t emu_board_type(emu_board_t *board, const uint8_t *bytes, size_t count);

/* The strongest signal on the board's channel, from now on. */
void emu_board_sense(emu_board_t *board, int level_dbm);

/* A frame starts that the board could receive, if it listens in time. Each is followed by
 * emu_board_frame_ends. */
void emu_board_frame_starts(emu_board_t *board, const uint8_t *bytes, uint8_t length, int rssi_dbm,
                            uint64_t start);

/* True if the radio took in the whole frame, and `intact`. */
bool emu_board_frame_ends(emu_board_t *board, bool intact);

/* Runs all boards from `now`, and returns the time reached: `until`, or sooner if a board started
 * or ended a frame, printed a line or had a new incident. */
uint64_t emu_run(emu_board_t *const *boards, size_t count, uint64_t now, uint64_t until);

#endif

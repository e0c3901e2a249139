/* The CC2538's 2.4 GHz radio: its states, FIFOs, frame filter, automatic ACKs and MAC timer.
 *
 *   OFF -> STARTING_RX -> RX -> STARTING_TX -> TX -> STARTING_RX
 *
 * A frame enters the RX FIFO whole, at its end. Checksums are always the chip's own. */
#include "emu_board.h"

#define EXT_ADDR 0x400885A8u
#define PAN_ID 0x400885C8u
#define SHORT_ADDR 0x400885D0u
#define FRMFILT0 0x40088600u
#define FRMFILT1 0x40088604u
#define FRMCTRL0 0x40088624u
#define RXENABLE 0x4008862Cu
#define FREQCTRL 0x4008863Cu
#define TXPOWER 0x40088640u
#define FSMSTAT0 0x40088648u
#define FSMSTAT1 0x4008864Cu
#define CCACTRL0 0x40088658u
#define RSSI 0x40088660u
#define RSSISTAT 0x40088664u
#define RXFIFOCNT 0x4008866Cu
#define TXFIFOCNT 0x40088670u
#define RFIRQM0 0x4008868Cu
#define RFIRQM1 0x40088690u
#define RFERRM 0x40088694u
#define RFRND 0x4008869Cu
#define MTCTRL 0x40088804u
#define MTMSEL 0x40088810u
#define MTM0 0x40088814u
#define MTM1 0x40088818u
#define MTMOVF2 0x4008881Cu
#define MTMOVF1 0x40088820u
#define MTMOVF0 0x40088824u
#define RFDATA 0x40088828u
#define RFERRF 0x4008882Cu
#define RFIRQF1 0x40088830u
#define RFIRQF0 0x40088834u
#define RFST 0x40088838u

#define FILTER_ON BIT(0)
#define NO_SYMBOL_SEARCH 0x0Cu
#define AUTO_ACK BIT(5)
#define RX_ENABLED BIT(7)
#define MT_RUN BIT(0)
#define MT_RUNNING BIT(2)

#define STATUS_RX_ACTIVE BIT(0)
#define STATUS_TX_ACTIVE BIT(1)
#define STATUS_LOCKED BIT(2)
#define STATUS_CLEAR BIT(4)
#define STATUS_SFD BIT(5)
#define STATUS_FIFOP BIT(6)
#define STATUS_FIFO BIT(7)

#define IRQ0_SFD BIT(1)
#define IRQ0_FIFOP BIT(2)
#define IRQ0_RX_DONE BIT(6)
#define IRQ1_ACK_SENT BIT(0)
#define IRQ1_TX_DONE BIT(1)
#define ERROR_RX_ABORTED BIT(1)
#define ERROR_RX_OVERFLOW BIT(2)
#define ERROR_RX_UNDERFLOW BIT(3)
#define ERROR_TX_OVERFLOW BIT(4)
#define ERROR_TX_UNDERFLOW BIT(5)

enum {
    ISRXON = 0xE3,
    ISTXON = 0xE9,
    ISTXONCCA = 0xEA,
    ISFLUSHRX = 0xED,
    ISFLUSHTX = 0xEE,
    ISRFOFF = 0xEF
};

/* As FSMSTAT0 numbers them. */
enum {
    OFF = 0,
    STARTING_RX = 2,
    RX = 3,
    STARTING_TX = 32,
    TX = 34
};

#define BYTE_TIME US(32)
#define TURNAROUND US(192)
#define RSSI_SETTLING US(128)
#define SYNC_BYTES 5   /* preamble and SFD */
#define NEEDED_BYTES 2 /* of those, for a receiver to lock on: an estimate */
#define CHECKSUM_BYTES 2u
#define FIFO_BYTES 128
#define RSSI_OFFSET_DB 73
#define RSSI_INVALID 0x80u
#define CRC_OK 0x80u
#define CORRELATION 108u /* of a clean frame */

#define FRAME_ACK 2u
#define FRAME_WANTS_ACK BIT(5)
#define ADDRESS_SHORT 2u
#define ADDRESS_LONG 3u
#define BROADCAST 0xFFFFu

/* TI's recommended settings. Any other counts as the next one down. */
static int8_t power_dbm(uint32_t setting)
{
    static const struct {
        uint8_t setting;
        int8_t dbm;
    } levels[] = {{0xFF, 7},   {0xED, 5},   {0xD5, 3},   {0xC5, 1},  {0xB6, 0},
                  {0xB0, -1},  {0xA1, -3},  {0x91, -5},  {0x88, -7}, {0x72, -9},
                  {0x62, -11}, {0x58, -13}, {0x42, -15}, {0x00, -24}};
    size_t i = 0;
    while (levels[i].setting > (setting & 0xFF)) {
        i++;
    }
    return levels[i].dbm;
}

static void raise_flags(emu_board_t *board, uint32_t address, uint32_t flags)
{
    REG(board, address) |= flags;
    emu_irq_line(board, IRQ_RF,
                 (REG(board, RFIRQF0) & REG(board, RFIRQM0)) ||
                     (REG(board, RFIRQF1) & REG(board, RFIRQM1)));
    emu_irq_line(board, IRQ_RF_ERROR, REG(board, RFERRF) & REG(board, RFERRM));
}

static void enter(emu_board_t *board, int state)
{
    emu_rf_t *rf = &board->chip.rf;
    const bool starting = state == STARTING_RX || state == STARTING_TX;
    if (rf->receiving) {
        raise_flags(board, RFERRF, ERROR_RX_ABORTED);
    }
    rf->state = state;
    rf->receiving = false;
    rf->entered_at = board->now;
    emu_schedule(board, TIMER_RF_STATE, starting ? board->now + TURNAROUND : NEVER);
    emu_antenna_stop(board, EMU_CC2538);
    emu_antenna_listen(board, EMU_CC2538, state != OFF && state != TX);
    if (state == STARTING_TX) {
        emu_antenna_announce(board, EMU_CC2538, board->now + TURNAROUND);
    }
}

void emu_rf_reset(emu_board_t *board)
{
    REG(board, FRMFILT0) = 0x0D;
    REG(board, FRMFILT1) = 0x78;
    REG(board, FRMCTRL0) = 0x40;
    REG(board, TXPOWER) = 0xF5;
    REG(board, CCACTRL0) = 0xE0;
    emu_rf_write(board, FREQCTRL, 0x0B);
    enter(board, OFF);
}

/* The TX FIFO keeps its frame, for it to be sent again. */
static bool fill_from_fifo(const emu_fifo_t *fifo, emu_frame_t *frame)
{
    const unsigned length = emu_fifo_peek(fifo, 0) & 0x7Fu;
    if (length < CHECKSUM_BYTES || fifo->count < 1 + length - CHECKSUM_BYTES) {
        return false;
    }
    frame->length = (uint8_t)(length - CHECKSUM_BYTES);
    for (unsigned i = 0; i < frame->length; i++) {
        frame->bytes[i] = emu_fifo_peek(fifo, 1 + i);
    }
    return true;
}

static void send_frame(emu_board_t *board)
{
    emu_rf_t *rf = &board->chip.rf;
    emu_frame_t frame = {.bytes = {FRAME_ACK, 0, rf->ack_sequence}, .length = 3};
    if (!rf->acking && !fill_from_fifo(&rf->tx, &frame)) {
        raise_flags(board, RFERRF, ERROR_TX_UNDERFLOW);
        enter(board, STARTING_RX);
        return;
    }
    frame.power_dbm = power_dbm(REG(board, TXPOWER));
    frame.start = board->now;
    frame.end = frame.start + (SYNC_BYTES + 1u + frame.length + CHECKSUM_BYTES) * BYTE_TIME;
    enter(board, TX);
    rf->sfd_at = frame.start + SYNC_BYTES * BYTE_TIME;
    emu_schedule(board, TIMER_RF_STATE, frame.end);
    emu_antenna_send(board, EMU_CC2538, &frame);
}

void emu_rf_state_fire(emu_board_t *board)
{
    const emu_rf_t *rf = &board->chip.rf;
    if (rf->state == STARTING_TX) {
        send_frame(board);
    } else if (rf->state == TX) {
        raise_flags(board, RFIRQF1, rf->acking ? IRQ1_ACK_SENT : IRQ1_TX_DONE);
        enter(board, STARTING_RX);
    } else {
        enter(board, RX);
    }
}

/* Whether `count` bytes equal those of an address, which has one in each register. */
static bool is_own(const emu_board_t *board, uint32_t address, const uint8_t *bytes, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        if (bytes[i] != (REG(board, address + 4 * i) & 0xFF)) {
            return false;
        }
    }
    return true;
}

static bool is_own_or_all(const emu_board_t *board, uint32_t address, const uint8_t *bytes)
{
    return (bytes[0] | (unsigned)bytes[1] << 8) == BROADCAST || is_own(board, address, bytes, 2);
}

static bool passes_filter(const emu_board_t *board)
{
    const uint8_t *bytes = board->incoming.bytes, *pan = bytes + 3, *destination = bytes + 5;
    const unsigned type = bytes[0] & 7u, mode = bytes[1] >> 2 & 3u, version = bytes[1] >> 4 & 3u;
    if (!(REG(board, FRMFILT0) & FILTER_ON)) {
        return true;
    }
    if (board->incoming.length < 3 || !(REG(board, FRMFILT1) & BIT(3 + type)) ||
        version > (REG(board, FRMFILT0) >> 2 & 3)) {
        return false;
    }
    if (mode == ADDRESS_SHORT) {
        return is_own_or_all(board, PAN_ID, pan) && is_own_or_all(board, SHORT_ADDR, destination);
    }
    if (mode == ADDRESS_LONG) {
        return is_own_or_all(board, PAN_ID, pan) && is_own(board, EXT_ADDR, destination, 8);
    }
    return type == FRAME_ACK || type == 0; /* a beacon */
}

void emu_rf_frame_starts(emu_board_t *board)
{
    board->chip.rf.receiving = false;
    emu_schedule(board, TIMER_RF_RECEIVE, board->incoming.start + SYNC_BYTES * BYTE_TIME);
}

/* At the SFD, and again after the address of a frame that the filter rejects. */
void emu_rf_receive_fire(emu_board_t *board)
{
    emu_rf_t *rf = &board->chip.rf;
    if (board->now > board->incoming.start + SYNC_BYTES * BYTE_TIME) {
        rf->receiving = false;
    } else if (rf->state == RX && rf->entered_at + NEEDED_BYTES * BYTE_TIME <= board->now &&
               board->incoming.channel == board->outside.channel && !rf->overflowed &&
               !(REG(board, FRMCTRL0) & NO_SYMBOL_SEARCH)) {
        rf->receiving = true;
        rf->sfd_at = board->now;
        raise_flags(board, RFIRQF0, IRQ0_SFD);
        if (!passes_filter(board)) {
            emu_schedule(board, TIMER_RF_RECEIVE, board->now + (1 + 5 + 8) * BYTE_TIME);
        }
    }
}

static bool store_frame(emu_board_t *board, bool intact)
{
    emu_rf_t *rf = &board->chip.rf;
    const emu_frame_t *frame = &board->incoming;
    emu_fifo_push(&rf->rx, FIFO_BYTES, frame->length + CHECKSUM_BYTES);
    for (unsigned i = 0; i < frame->length; i++) {
        emu_fifo_push(&rf->rx, FIFO_BYTES, frame->bytes[i]);
    }
    emu_fifo_push(&rf->rx, FIFO_BYTES, (unsigned)(frame->power_dbm + RSSI_OFFSET_DB));
    return emu_fifo_push(&rf->rx, FIFO_BYTES, (intact ? CRC_OK : 0) | CORRELATION);
}

bool emu_rf_frame_ends(emu_board_t *board, bool intact)
{
    emu_rf_t *rf = &board->chip.rf;
    const bool accepted = rf->receiving && passes_filter(board);
    rf->receiving = false;
    emu_schedule(board, TIMER_RF_RECEIVE, NEVER);
    if (!accepted) {
        return false;
    }
    raise_flags(board, RFIRQF0, rf->whole_frames ? 0 : IRQ0_FIFOP);
    if (!store_frame(board, intact)) {
        rf->overflowed = true;
        raise_flags(board, RFERRF, ERROR_RX_OVERFLOW);
        return false;
    }
    rf->whole_frames++;
    raise_flags(board, RFIRQF0, IRQ0_RX_DONE);
    const uint8_t *bytes = board->incoming.bytes;
    if (intact && bytes[0] & FRAME_WANTS_ACK && REG(board, FRMCTRL0) & AUTO_ACK &&
        REG(board, FRMFILT0) & FILTER_ON) {
        rf->acking = true;
        rf->ack_sequence = bytes[2];
        enter(board, STARTING_TX);
    }
    return intact;
}

static bool has_rssi(emu_board_t *board)
{
    const uint64_t valid_at = board->chip.rf.entered_at + RSSI_SETTLING;
    emu_changes_at(board, valid_at);
    return board->chip.rf.state == RX && board->now >= valid_at;
}

static int rssi(const emu_board_t *board)
{
    return emu_antenna_level_dbm(board, EMU_CC2538) + RSSI_OFFSET_DB;
}

static bool is_clear(emu_board_t *board)
{
    return has_rssi(board) && !board->chip.rf.receiving &&
           rssi(board) < (int8_t)REG(board, CCACTRL0);
}

static uint32_t status(emu_board_t *board)
{
    const emu_rf_t *rf = &board->chip.rf;
    emu_changes_at(board, rf->sfd_at);
    const bool sfd = rf->receiving || (rf->state == TX && board->now >= rf->sfd_at);
    return (rf->state >= STARTING_TX ? STATUS_TX_ACTIVE
            : rf->state != OFF       ? STATUS_RX_ACTIVE
                                     : 0) |
           (rf->state == RX || rf->state == TX ? STATUS_LOCKED : 0) |
           (is_clear(board) ? STATUS_CLEAR : 0) | (sfd ? STATUS_SFD : 0) |
           (rf->whole_frames || rf->overflowed ? STATUS_FIFOP : 0) |
           (rf->rx.count && !rf->overflowed ? STATUS_FIFO : 0);
}

static uint8_t take_byte(emu_board_t *board)
{
    emu_rf_t *rf = &board->chip.rf;
    if (rf->rx.count == 0) {
        raise_flags(board, RFERRF, ERROR_RX_UNDERFLOW);
        return 0;
    }
    const uint8_t byte = emu_fifo_pop(&rf->rx);
    if (rf->frame_left > 0) {
        rf->frame_left--;
    } else {
        rf->frame_left = byte;
        rf->whole_frames -= rf->whole_frames > 0;
    }
    return byte;
}

/* It counts ticks in 40 bits. `selector` 1 gives its value at the last SFD. */
static uint32_t mac_timer_byte(const emu_board_t *board, uint32_t selector, unsigned index)
{
    const uint64_t at = (selector & 7) == 1 ? board->chip.rf.sfd_at : board->chip.rf.latched_at;
    return (uint8_t)((at - board->powered_at) >> 8 * index);
}

static uint32_t noise_bits(emu_board_t *board)
{
    board->noise ^= board->noise << 13; /* Marsaglia's xorshift */
    board->noise ^= board->noise >> 17;
    board->noise ^= board->noise << 5;
    board->chip.cpu.steady_until = 0;
    return board->noise >> 30;
}

uint32_t emu_rf_read(emu_board_t *board, uint32_t address)
{
    emu_rf_t *rf = &board->chip.rf;
    switch (address) {
    case FSMSTAT0:
        return (uint32_t)rf->state;
    case FSMSTAT1:
        return status(board);
    case RSSI:
        return has_rssi(board) ? (uint8_t)rssi(board) : RSSI_INVALID;
    case RSSISTAT:
        return has_rssi(board);
    case RXFIFOCNT:
        return rf->rx.count;
    case TXFIFOCNT:
        return rf->tx.count;
    case RFRND:
        return noise_bits(board);
    case RFDATA:
        return take_byte(board);
    case MTCTRL:
        return (REG(board, MTCTRL) & ~MT_RUNNING) | (REG(board, MTCTRL) & MT_RUN ? MT_RUNNING : 0);
    case MTM0:
        rf->latched_at = board->now;
        board->chip.cpu.steady_until = 0;
        return mac_timer_byte(board, REG(board, MTMSEL), 0);
    case MTM1:
        return mac_timer_byte(board, REG(board, MTMSEL), 1);
    case MTMOVF0:
    case MTMOVF1:
    case MTMOVF2:
        return mac_timer_byte(board, REG(board, MTMSEL) >> 4, 2 + (MTMOVF0 - address) / 4);
    default:
        return REG(board, address);
    }
}

static void obey(emu_board_t *board, uint32_t command)
{
    emu_rf_t *rf = &board->chip.rf;
    if (command == ISTXON || (command == ISTXONCCA && is_clear(board))) {
        REG(board, RXENABLE) |= RX_ENABLED;
        rf->acking = false;
        enter(board, STARTING_TX);
    } else if (command == ISRXON) {
        REG(board, RXENABLE) |= RX_ENABLED;
        enter(board, STARTING_RX);
    } else if (command == ISRFOFF) {
        REG(board, RXENABLE) = 0;
        enter(board, OFF);
    } else if (command == ISFLUSHRX) {
        rf->rx.count = rf->whole_frames = rf->frame_left = 0;
        rf->receiving = rf->overflowed = false;
    } else if (command == ISFLUSHTX) {
        rf->tx.count = 0;
    } else if (command != ISTXONCCA) {
        emu_report(board, EMU_UNMODELLED, RFST);
    }
}

void emu_rf_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    value &= 0xFF;
    if (address == RFST) {
        obey(board, value);
    } else if (address == RFDATA) {
        const bool had_room = emu_fifo_push(&board->chip.rf.tx, FIFO_BYTES, value);
        raise_flags(board, RFERRF, had_room ? 0 : ERROR_TX_OVERFLOW);
    } else if (address == RFIRQF0 || address == RFIRQF1 || address == RFERRF) {
        REG(board, address) &= value;
        raise_flags(board, address, 0);
    } else {
        REG(board, address) = value;
        emu_antenna_tune(board, EMU_CC2538, REG(board, FREQCTRL));
        raise_flags(board, RFERRF, 0); /* a mask may have changed */
    }
}

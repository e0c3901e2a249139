/* The CC1200: its SPI protocol, states, FIFOs and GPIO lines, for packets with a length byte.
 *
 *   SLEEP -> WAKING -> IDLE -> SETTLING -> RX, TX or FSTXON
 *                        `---> CALIBRATE -> IDLE
 *
 * A packet's bytes enter the RX FIFO one by one, as they arrive. */
#include "emu_board.h"

enum {
    IOCFG0 = 0x03,
    SYNC_CFG1 = 0x08,
    MODCFG_DEV_E = 0x0B,
    PREAMBLE_CFG1 = 0x0D,
    SYMBOL_RATE2 = 0x13,
    AGC_CS_THR = 0x17,
    AGC_GAIN_ADJUST = 0x18,
    FIFO_CFG = 0x1D,
    SETTLING_CFG = 0x1F,
    PKT_CFG2 = 0x26,
    PKT_CFG1 = 0x27,
    PKT_CFG0 = 0x28,
    RFEND_CFG1 = 0x29,
    RFEND_CFG0 = 0x2A,
    PA_CFG1 = 0x2B,
    EXTENDED_ACCESS = 0x2F,
    DIRECT_ACCESS = 0x3E,
    FIFO = 0x3F,
    EXTENDED = 0x100,
    FREQ2 = EXTENDED + 0x0C,
    LAST_SETTING = EXTENDED + 0x39,
    RSSI1 = EXTENDED + 0x71,
    RSSI0 = EXTENDED + 0x72,
    MARCSTATE = EXTENDED + 0x73,
    LQI_VAL = EXTENDED + 0x74,
    PARTNUMBER = EXTENDED + 0x8F,
    NUM_TXBYTES = EXTENDED + 0xD6,
    NUM_RXBYTES = EXTENDED + 0xD7
};

enum {
    SRES = 0x30,
    SFSTXON = 0x31,
    SCAL = 0x33,
    SRX = 0x34,
    STX = 0x35,
    SIDLE = 0x36,
    SPWD = 0x39,
    SFRX = 0x3A,
    SFTX = 0x3B,
    SNOP = 0x3D
};

/* The first eight are numbered as in the status byte. */
enum {
    IDLE,
    RX,
    TX,
    FSTXON,
    CALIBRATE,
    SETTLING,
    RX_FIFO_ERROR,
    TX_FIFO_ERROR,
    SLEEP,
    WAKING
};

/* What the next byte on the bus is. */
enum {
    HEADER,
    EXTENDED_ADDRESS,
    DATA
};

/* What a GPIO line can show. */
enum {
    RXFIFO_THR = 0,
    PKT_SYNC_RXTX = 6,
    MARC_2PIN_STATUS_1 = 37,
    MARC_2PIN_STATUS_0 = 38,
    CHIP_RDYN = 50
};

#define HEADER_READ BIT(7)
#define HEADER_BURST BIT(6)
#define GPIO_INVERTED BIT(6)
#define CRC_AUTOFLUSH BIT(7)
#define APPEND_STATUS BIT(0)
#define MODE_802154G BIT(5)
#define VARIABLE_LENGTH 1u
#define CALIBRATE_FROM_IDLE 1u
#define RSSI_AND_CARRIER_VALID (BIT(0) | BIT(1))
#define CARRIER BIT(2)
#define CRC_OK BIT(7)

/* Estimates, none of them measured here. */
#define WAKE_TIME US(240)
#define SETTLING_TIME US(133)
#define CALIBRATION_TIME US(314)
#define TURNAROUND US(43)
#define RAMP_TIME US(260) /* with it, the sync word comes when Contiki-NG expects it */
#define RSSI_SETTLING_BYTES 2
#define NEEDED_PREAMBLE_BYTES 1

#define FIFO_BYTES 128
#define CRC_BYTES 2u
#define RSSI_OFFSET_DB 81 /* with no gain adjustment */
#define CRYSTAL_MHZ 40

static uint64_t byte_time(const emu_cc1200_t *radio)
{
    const uint8_t *rate = radio->registers + SYMBOL_RATE2;
    const unsigned exponent = rate[0] >> 4;
    const uint64_t mantissa = (rate[0] & 15u) << 16 | (unsigned)rate[1] << 8 | rate[2];
    const uint64_t scaled = exponent ? (BIT(20) + mantissa) << exponent : 2 * mantissa + 1;
    const uint64_t symbols = radio->registers[MODCFG_DEV_E] & BIT(5) ? 4 : 8; /* 4-FSK or 2-FSK */
    return ((symbols * EMU_TICKS_PER_US << 39) / CRYSTAL_MHZ + scaled / 2) / scaled;
}

static uint64_t sync_word_time(const emu_cc1200_t *radio)
{
    static const uint8_t bits[8] = {0, 11, 16, 18, 24, 32, 16, 16};
    return bits[radio->registers[SYNC_CFG1] >> 5] * byte_time(radio) / 8;
}

/* From the start of a packet to the end of its sync word. */
static uint64_t lead_time(const emu_cc1200_t *radio)
{
    static const uint8_t bits[16] = {0, 4, 8, 12, 16, 24, 32, 40, 48, 56, 64, 96, 192, 240};
    return RAMP_TIME + bits[radio->registers[PREAMBLE_CFG1] >> 2 & 15] * byte_time(radio) / 8 +
           sync_word_time(radio);
}

static void enter(emu_board_t *board, int state)
{
    emu_cc1200_t *radio = &board->cc1200;
    radio->state = state;
    radio->in_packet = false;
    radio->entered_at = board->now;
    emu_schedule(board, TIMER_CC1200_STATE, NEVER);
    emu_antenna_stop(board, EMU_CC1200);
    emu_antenna_listen(board, EMU_CC1200, state == RX || (state >= FSTXON && state <= SETTLING));
}

static void pass_through(emu_board_t *board, int state, uint64_t time, int next_state)
{
    enter(board, state);
    board->cc1200.next_state = next_state;
    emu_schedule(board, TIMER_CC1200_STATE, board->now + time);
    if (next_state == TX) {
        emu_antenna_announce(board, EMU_CC1200, board->now + time);
    }
}

/* To RX, TX or FSTXON. Sending always takes the longer time, which is more than LOOKAHEAD. */
static void settle(emu_board_t *board, int state)
{
    const emu_cc1200_t *radio = &board->cc1200;
    uint64_t time = radio->state == IDLE || state == TX ? SETTLING_TIME : TURNAROUND;
    if (radio->state == IDLE && (radio->registers[SETTLING_CFG] >> 3 & 3) == CALIBRATE_FROM_IDLE) {
        time += CALIBRATION_TIME;
    }
    pass_through(board, SETTLING, time, state);
}

/* Goes where RXOFF_MODE or TXOFF_MODE says. */
static void end_packet(emu_board_t *board, unsigned setting)
{
    static const int states[4] = {IDLE, FSTXON, TX, RX};
    const int state = states[board->cc1200.registers[setting] >> 4 & 3];
    board->cc1200.in_packet = false;
    if (state == IDLE) {
        enter(board, IDLE);
    } else if (state != RX || board->cc1200.state != RX) {
        settle(board, state);
    }
}

void emu_cc1200_reset(emu_board_t *board)
{
    static const uint8_t defaults[][2] = {
        {0x00, 0x06},      {0x01, 0x07},         {0x02, 0x30},          {IOCFG0, 0x3C},
        {SYNC_CFG1, 0xAA}, {MODCFG_DEV_E, 0x03}, {PREAMBLE_CFG1, 0x14}, {SYMBOL_RATE2, 0x43},
        {0x14, 0xA9},      {0x15, 0x2A},         {FIFO_CFG, 0x80},      {SETTLING_CFG, 0x0B},
        {PKT_CFG2, 0x04},  {PKT_CFG1, 0x03},     {RFEND_CFG1, 0x0F},    {PA_CFG1, 0x7F}};
    emu_cc1200_t *radio = &board->cc1200;
    *radio = (emu_cc1200_t){.selected = radio->selected};
    for (size_t i = 0; i < COUNT(defaults); i++) {
        radio->registers[defaults[i][0]] = defaults[i][1];
    }
    emu_schedule(board, TIMER_CC1200_RECEIVE, NEVER);
    enter(board, IDLE);
}

static void send_packet(emu_board_t *board)
{
    emu_cc1200_t *radio = &board->cc1200;
    emu_frame_t frame = {.length = emu_fifo_pop(&radio->tx), .start = board->now};
    if (radio->registers[PKT_CFG2] & MODE_802154G ||
        (radio->registers[PKT_CFG0] >> 5 & 3) != VARIABLE_LENGTH) {
        emu_report(board, EMU_UNMODELLED_CC1200, PKT_CFG2);
    }
    if (frame.length == 0 || frame.length > radio->tx.count) {
        enter(board, TX_FIFO_ERROR);
        return;
    }
    for (unsigned i = 0; i < frame.length; i++) {
        frame.bytes[i] = emu_fifo_pop(&radio->tx);
    }
    frame.power_dbm = (int8_t)(((radio->registers[PA_CFG1] & 0x3F) + 1) / 2 - 18);
    frame.end = frame.start + lead_time(radio) + (1u + frame.length + CRC_BYTES) * byte_time(radio);
    enter(board, TX);
    radio->in_packet = true;
    emu_schedule(board, TIMER_CC1200_STATE, frame.end);
    emu_antenna_send(board, EMU_CC1200, &frame);
}

void emu_cc1200_state_fire(emu_board_t *board)
{
    if (board->cc1200.state == TX) {
        end_packet(board, RFEND_CFG0);
    } else if (board->cc1200.next_state == TX) {
        send_packet(board);
    } else {
        enter(board, board->cc1200.next_state);
    }
    emu_pins_update(board);
}

static bool is_receiving(const emu_cc1200_t *radio)
{
    return radio->state == RX && radio->in_packet;
}

static void store(emu_board_t *board, unsigned byte)
{
    if (!emu_fifo_push(&board->cc1200.rx, FIFO_BYTES, byte)) {
        enter(board, RX_FIFO_ERROR);
    }
}

static uint8_t reading(const emu_cc1200_t *radio, int level_dbm)
{
    const int value = level_dbm + RSSI_OFFSET_DB + (int8_t)radio->registers[AGC_GAIN_ADJUST];
    return (uint8_t)(value < -127 ? -127 : value > INT8_MAX ? INT8_MAX : value);
}

void emu_cc1200_frame_starts(emu_board_t *board)
{
    board->cc1200.arrived = 0;
    emu_schedule(board, TIMER_CC1200_RECEIVE, board->incoming.start + lead_time(&board->cc1200));
}

/* At the end of the sync word, of the length byte, and of each byte of the payload. */
void emu_cc1200_receive_fire(emu_board_t *board)
{
    emu_cc1200_t *radio = &board->cc1200;
    const emu_frame_t *frame = &board->incoming;
    const unsigned step = radio->arrived++;
    if (step == 0 && radio->state == RX) {
        const uint64_t needed = NEEDED_PREAMBLE_BYTES * byte_time(radio) + sync_word_time(radio);
        radio->in_packet =
            radio->entered_at + needed <= board->now && frame->channel == board->outside.channel;
    } else if (is_receiving(radio)) {
        store(board, step == 1 ? frame->length : frame->bytes[step - 2]);
    }
    if (is_receiving(radio) && step <= frame->length) {
        emu_schedule(board, TIMER_CC1200_RECEIVE, board->now + byte_time(radio));
    }
    emu_pins_update(board);
}

bool emu_cc1200_frame_ends(emu_board_t *board, bool intact)
{
    emu_cc1200_t *radio = &board->cc1200;
    emu_schedule(board, TIMER_CC1200_RECEIVE, NEVER);
    if (!is_receiving(radio)) {
        return false;
    }
    radio->registers[LQI_VAL] = intact ? CRC_OK : 0;
    if (!intact && radio->registers[FIFO_CFG] & CRC_AUTOFLUSH) {
        radio->rx.count = 0;
    } else if (radio->registers[PKT_CFG1] & APPEND_STATUS) {
        store(board, reading(radio, board->incoming.power_dbm));
        store(board, radio->registers[LQI_VAL]);
    }
    const bool stored = radio->state == RX;
    if (stored) {
        end_packet(board, RFEND_CFG1);
    }
    emu_pins_update(board);
    return stored && intact;
}

static void obey(emu_board_t *board, unsigned command)
{
    emu_cc1200_t *radio = &board->cc1200;
    const int state = radio->state;
    switch (command) {
    case SRES:
        emu_cc1200_reset(board);
        break;
    case SFSTXON:
    case SRX:
    case STX: {
        const int wanted = command == SRX ? RX : command == STX ? TX : FSTXON;
        if (state <= SETTLING && wanted != (state >= CALIBRATE ? radio->next_state : state)) {
            settle(board, wanted);
        }
        break;
    }
    case SCAL:
        if (state == IDLE) {
            pass_through(board, CALIBRATE, CALIBRATION_TIME, IDLE);
        }
        break;
    case SIDLE:
        enter(board, IDLE);
        break;
    case SPWD:
        radio->sleep_on_release = state == IDLE;
        break;
    case SFRX:
    case SFTX:
        if (state == IDLE || state == (command == SFRX ? RX_FIFO_ERROR : TX_FIFO_ERROR)) {
            (command == SFRX ? &radio->rx : &radio->tx)->count = 0;
            enter(board, IDLE);
        }
        break;
    case SNOP:
        break;
    default:
        emu_report(board, EMU_UNMODELLED_CC1200, command);
    }
}

static uint8_t carrier_status(const emu_board_t *board, int8_t rssi)
{
    const emu_cc1200_t *radio = &board->cc1200;
    if (radio->state != RX ||
        board->now < radio->entered_at + RSSI_SETTLING_BYTES * byte_time(radio)) {
        return 0;
    }
    return RSSI_AND_CARRIER_VALID | (rssi > (int8_t)radio->registers[AGC_CS_THR] ? CARRIER : 0);
}

static uint8_t read_register(emu_board_t *board, unsigned address)
{
    /* By state: the two-pin status, then the state machine's own number. */
    static const uint8_t marc_states[] = {0x41, 0x6D, 0x33, 0x12, 0x08, 0x09, 0x11, 0x16, 0, 0};
    emu_cc1200_t *radio = &board->cc1200;
    const uint8_t rssi = reading(radio, emu_antenna_level_dbm(board, EMU_CC1200));
    switch (address) {
    case FIFO:
        return emu_fifo_pop(&radio->rx);
    case RSSI1:
        return rssi;
    case RSSI0:
        return carrier_status(board, (int8_t)rssi);
    case MARCSTATE:
        return marc_states[radio->state];
    case PARTNUMBER:
        return 0x20;
    case NUM_TXBYTES:
        return (uint8_t)radio->tx.count;
    case NUM_RXBYTES:
        return (uint8_t)radio->rx.count;
    default:
        if (address > LAST_SETTING && address != LQI_VAL) {
            emu_report(board, EMU_UNMODELLED_CC1200, EXTENDED_ACCESS << 8 | (address & 0xFF));
        }
        return radio->registers[address];
    }
}

static void write_register(emu_board_t *board, unsigned address, uint8_t value)
{
    emu_cc1200_t *radio = &board->cc1200;
    if (address != FIFO) {
        radio->registers[address] = value;
        const uint8_t *word = radio->registers + FREQ2;
        emu_antenna_tune(board, EMU_CC1200, (uint32_t)(word[0] << 16 | word[1] << 8 | word[2]));
    } else if (!emu_fifo_push(&radio->tx, FIFO_BYTES, value)) {
        enter(board, TX_FIFO_ERROR);
    }
}

static bool is_ready(const emu_cc1200_t *radio)
{
    return radio->state < SLEEP;
}

uint8_t emu_cc1200_exchange(emu_board_t *board, uint8_t byte)
{
    emu_cc1200_t *radio = &board->cc1200;
    if (!radio->selected || !is_ready(radio)) {
        return 0xFF;
    }
    uint8_t answer = (uint8_t)(radio->state << 4);
    if (radio->phase == HEADER) {
        radio->header = byte;
        radio->address = byte & 0x3Fu;
        if (radio->address >= SRES && radio->address <= DIRECT_ACCESS) {
            obey(board, radio->address);
        } else {
            radio->phase = radio->address == EXTENDED_ACCESS ? EXTENDED_ADDRESS : DATA;
        }
    } else if (radio->phase == EXTENDED_ADDRESS) {
        radio->address = EXTENDED + (unsigned)byte;
        radio->phase = DATA;
    } else {
        if (radio->header & HEADER_READ) {
            answer = read_register(board, radio->address);
        } else {
            write_register(board, radio->address, byte);
        }
        radio->address = (radio->address + (radio->address != FIFO)) % sizeof radio->registers;
        radio->phase = radio->header & HEADER_BURST ? DATA : HEADER;
    }
    return answer;
}

void emu_cc1200_select(emu_board_t *board, bool selected)
{
    emu_cc1200_t *radio = &board->cc1200;
    if (selected == radio->selected) {
        return;
    }
    radio->selected = selected;
    radio->phase = HEADER;
    if (selected && radio->state == SLEEP) {
        pass_through(board, WAKING, WAKE_TIME, IDLE);
    } else if (!selected && radio->sleep_on_release) {
        radio->sleep_on_release = false;
        radio->rx.count = radio->tx.count = 0;
        enter(board, SLEEP);
    }
}

bool emu_cc1200_miso(const emu_board_t *board)
{
    return !board->cc1200.selected || !is_ready(&board->cc1200);
}

/* Any signal but these stays low. */
bool emu_cc1200_gpio(const emu_board_t *board, unsigned number)
{
    const emu_cc1200_t *radio = &board->cc1200;
    const uint8_t setting = radio->registers[IOCFG0 - number];
    bool high = false;
    switch (setting & 0x3F) {
    case RXFIFO_THR:
        high = radio->rx.count > (radio->registers[FIFO_CFG] & 0x7Fu);
        break;
    case PKT_SYNC_RXTX:
        high = radio->in_packet;
        break;
    case MARC_2PIN_STATUS_1:
        high = radio->state == IDLE || radio->state == RX;
        break;
    case MARC_2PIN_STATUS_0:
        high = radio->state == TX || radio->state == RX;
        break;
    case CHIP_RDYN:
        high = !is_ready(radio);
        break;
    }
    return high != (bool)(setting & GPIO_INVERTED);
}

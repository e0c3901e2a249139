/* The GPIO ports and SSI0, and the wires from them to the CC1200. */
#include "emu_board.h"

#define GPIO_A 0x400D9000u
#define PORT_BYTES 0x1000u
#define PORTS 4u
#define PAD_OVERRIDES 0x400D4080u
#define PAD_PULL_DOWN BIT(1)

/* Offsets in a port. Below DIR lies the data register, with a mask of pins in its address. */
enum {
    DIR = 0x400,
    IS = 0x404,
    IBE = 0x408,
    IEV = 0x40C,
    IE = 0x410,
    RIS = 0x414,
    MIS = 0x418,
    IC = 0x41C,
    P_EDGE_CTRL = 0x704,
    PI_IEN = 0x710,
    IRQ_DETECT_ACK = 0x718
};
#define PORT(board, port, offset) REG(board, GPIO_A + (port) * PORT_BYTES + (offset))

#define SSI_CR0 0x40008000u
#define SSI_DR 0x40008008u
#define SSI_SR 0x4000800Cu
#define SSI_CPSR 0x40008010u
#define SSI_CAN_SEND (BIT(0) | BIT(1))
#define SSI_HAS_RECEIVED BIT(2)
#define SSI_DEPTH 8

/* The Zoul's wiring. */
#define PIN_GPIO2 BIT(8 + 0)
#define PIN_MISO BIT(8 + 3)
#define PIN_GPIO0 BIT(8 + 4)
#define PIN_SELECT BIT(8 + 5)
#define PIN_RESET BIT(16 + 7)

static void update_interrupt(emu_board_t *board, unsigned port)
{
    const uint32_t by_level = PORT(board, port, IS);
    const uint32_t at_level = ~(board->chip.pins >> 8 * port ^ PORT(board, port, IEV)) & 0xFF;
    PORT(board, port, RIS) = (PORT(board, port, RIS) & ~by_level) | (at_level & by_level);
    PORT(board, port, MIS) = PORT(board, port, RIS) & PORT(board, port, IE);
    emu_irq_line(board, IRQ_GPIO_A + port,
                 PORT(board, port, MIS) || PORT(board, port, IRQ_DETECT_ACK));
}

/* In deep sleep only the power-up interrupts see an edge. */
static void set_levels(emu_board_t *board, uint32_t levels)
{
    const uint32_t edges = levels ^ board->chip.pins;
    board->chip.pins = levels;
    for (unsigned port = 0; port < PORTS; port++) {
        const uint32_t own = edges & 0xFFu << 8 * port;
        if (!own) {
            continue;
        }
        if (board->chip.cpu.state != CPU_DEEP_ASLEEP) {
            const uint32_t wanted = ~(levels >> 8 * port ^ PORT(board, port, IEV));
            PORT(board, port, RIS) |= own >> 8 * port & (wanted | PORT(board, port, IBE));
        }
        PORT(board, port, IRQ_DETECT_ACK) |=
            own & PORT(board, port, PI_IEN) & (levels ^ PORT(board, port, P_EDGE_CTRL));
        update_interrupt(board, port);
    }
}

/* An input with nothing attached is high, unless it is pulled down. */
void emu_pins_update(emu_board_t *board)
{
    uint32_t driven = 0;
    for (unsigned port = 0; port < PORTS; port++) {
        driven |= (PORT(board, port, DIR) & 0xFF) << 8 * port;
    }
    const uint32_t own = (board->chip.outputs & driven) | ~(driven | board->chip.pulled_down);
    if (board->chip.pins & ~own & PIN_RESET) {
        emu_cc1200_reset(board);
    }
    emu_cc1200_select(board, !(own & PIN_SELECT));
    const uint32_t inputs = (PIN_GPIO0 | PIN_GPIO2 | PIN_MISO) & ~driven;
    const uint32_t from_cc1200 = (emu_cc1200_gpio(board, 0) ? PIN_GPIO0 : 0) |
                                 (emu_cc1200_gpio(board, 2) ? PIN_GPIO2 : 0) |
                                 (emu_cc1200_miso(board) ? PIN_MISO : 0);
    set_levels(board, (own & ~inputs) | (from_cc1200 & inputs));
}

uint32_t emu_gpio_read(emu_board_t *board, uint32_t address)
{
    const uint32_t port = (address - GPIO_A) / PORT_BYTES, offset = address % PORT_BYTES;
    return offset < DIR ? board->chip.pins >> 8 * port & offset / 4 : REG(board, address);
}

void emu_gpio_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    const uint32_t port = (address - GPIO_A) / PORT_BYTES, offset = address % PORT_BYTES;
    if (offset < DIR) {
        const uint32_t mask = offset / 4 << 8 * port;
        board->chip.outputs = (board->chip.outputs & ~mask) | (value << 8 * port & mask);
    } else if (offset == IC) {
        PORT(board, port, RIS) &= ~value;
    } else if (offset == IRQ_DETECT_ACK) {
        REG(board, address) &= ~value;
    } else {
        REG(board, address) = value;
    }
    emu_pins_update(board);
    update_interrupt(board, port);
}

void emu_pad_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    const uint32_t pin = (address - PAD_OVERRIDES) / 4;
    REG(board, address) = value;
    if (pin < 8 * PORTS) {
        board->chip.pulled_down &= ~BIT(pin);
        board->chip.pulled_down |= value & PAD_PULL_DOWN ? BIT(pin) : 0;
        emu_pins_update(board);
    }
}

uint32_t emu_ssi_read(emu_board_t *board, uint32_t address)
{
    emu_fifo_t *received = &board->chip.ssi_received;
    if (address == SSI_SR) {
        return SSI_CAN_SEND | (received->count ? SSI_HAS_RECEIVED : 0);
    }
    return address == SSI_DR ? emu_fifo_pop(received) : REG(board, address);
}

/* The processor is held for the time of a byte, which drivers spend waiting anyway. */
void emu_ssi_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    REG(board, address) = value;
    if (address == SSI_DR) {
        const uint32_t bit_cycles =
            (REG(board, SSI_CPSR) & 0xFF) * ((REG(board, SSI_CR0) >> 8 & 0xFF) + 1);
        board->now += 8 * bit_cycles * board->chip.cycle;
        const uint8_t answer = emu_cc1200_exchange(board, (uint8_t)value);
        emu_fifo_push(&board->chip.ssi_received, SSI_DEPTH, answer);
        emu_pins_update(board);
    }
}

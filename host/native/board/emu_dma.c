/* The micro DMA controller: transfers that software starts, which take no time. */
#include "emu_board.h"

#define CTLBASE 0x400FF008u
#define SWREQ 0x400FF014u
#define ENASET 0x400FF028u
#define ENACLR 0x400FF02Cu
#define CHIS 0x400FF504u

#define MODE_MASK 7u
#define MODE_AUTO 2u
#define COUNT_MASK 0x3FF0u
#define NO_INCREMENT 3u

/* A channel's entry in the control table. */
typedef struct {
    uint32_t source_end, destination_end, control, unused;
} channel_t;

static uint32_t item_address(uint32_t end, uint32_t increment, uint32_t items_after)
{
    return increment == NO_INCREMENT ? end : end - (items_after << increment);
}

static bool move(emu_board_t *board, uint32_t from, uint32_t to, uint32_t size)
{
    uint32_t item = 0;
    if (from - PERIPHERALS < PERIPHERAL_BYTES) {
        item = emu_bus_read(board, from & ~3u);
    } else if (!emu_load(board, from, &item, size)) {
        return false;
    }
    if (to - PERIPHERALS < PERIPHERAL_BYTES && to < CTLBASE) {
        emu_bus_write(board, to & ~3u, item);
        return true;
    }
    return emu_store(board, to, &item, size);
}

static bool transfer(emu_board_t *board, unsigned number)
{
    channel_t channel;
    const uint32_t entry = REG(board, CTLBASE) + number * (uint32_t)sizeof channel;
    if (!emu_load(board, entry, &channel, sizeof channel)) {
        return false;
    }
    const uint32_t control = channel.control, size = BIT(control >> 24 & 3);
    if ((control & MODE_MASK) != MODE_AUTO || size > 4) {
        return false;
    }
    for (uint32_t left = ((control & COUNT_MASK) >> 4) + 1; left-- > 0;) {
        if (!move(board, item_address(channel.source_end, control >> 26 & 3, left),
                  item_address(channel.destination_end, control >> 30, left), size)) {
            return false;
        }
    }
    channel.control &= ~(MODE_MASK | COUNT_MASK);
    return emu_store(board, entry, &channel, sizeof channel);
}

void emu_dma_write(emu_board_t *board, uint32_t address, uint32_t value)
{
    if (address == SWREQ) {
        const uint32_t started = value & REG(board, ENASET);
        for (unsigned number = 0; number < 32; number++) {
            if (started & BIT(number) && !transfer(board, number)) {
                emu_report(board, EMU_UNMODELLED, address);
            }
        }
        REG(board, ENASET) &= ~started;
        REG(board, CHIS) |= started;
    } else if (address == ENASET) {
        REG(board, ENASET) |= value;
    } else if (address == ENACLR || address == CHIS) {
        REG(board, address == CHIS ? CHIS : ENASET) &= ~value;
    } else {
        REG(board, address) = value;
    }
    emu_irq_line(board, IRQ_DMA, REG(board, CHIS));
}

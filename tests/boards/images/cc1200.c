/* Images for a CC1200 that is wired as on the Zoul. */
#include "bare.h"

#define PORT_B(offset) REG(0x400DA000 + (offset))
#define PIN(number) PORT_B(4 << (number))
#define GPIO2 PIN(0)
#define MISO PIN(3)
#define GPIO0 PIN(4)
#define SELECT PIN(5)

enum {
    PA_CFG1 = 0x2B,
    SFSTXON = 0x31,
    SRX = 0x34,
    STX = 0x35,
    SIDLE = 0x36,
    SPWD = 0x39,
    SNOP = 0x3D,
    FIFO = 0x3F,
    READ = 0x80
};

static uint8_t exchange(uint8_t byte)
{
    REG(0x40008008) = byte;
    return REG(0x40008008);
}

/* Returns the last byte that the chip answers. */
static uint8_t transfer(uint32_t bytes, int count)
{
    uint8_t answer = 0;
    SELECT = 0;
    while (MISO) {
    }
    while (count--) {
        answer = exchange(bytes >> 8 * count);
    }
    SELECT = 0xFF;
    return answer;
}

#define STROBE(command) transfer(command, 1)
#define STATE() (STROBE(SNOP) >> 4)
#define SET(address, value) transfer((address) << 8 | (value), 2)
#define GET(address) transfer((READ | (address)) << 8, 2)
#define RX_BYTES() transfer(0xAFD700, 3)

/* 50 kbit/s, with 4 bytes of preamble, 2 of sync word and a length byte; RSSI in dBm. */
static void set_up(void)
{
    static const uint8_t settings[][2] = {{0x01, 0},    {0x03, 6},    {0x08, 0xE5}, {0x0D, 0x19},
                                          {0x13, 0x94}, {0x14, 0x7A}, {0x15, 0xE1}, {0x18, 0xAF},
                                          {0x1D, 9},    {0x1F, 0},    {0x28, 0x20}, {0x29, 0x3F}};
    SELECT = 0xFF;
    PORT_B(0x400) = 1 << 5;
    REG(0x40008010) = 2;
    for (unsigned i = 0; i < sizeof settings / 2; i++) {
        SET(settings[i][0], settings[i][1]);
    }
}

void cc1200_states(void)
{
    set_up();
    wait_ms(1);
    say("state", STATE());
    STROBE(SFSTXON);
    say("state", STATE());
    say("state", STATE());
    STROBE(STX); /* with nothing to send */
    wait_ms(1);
    say("state", STATE());
    STROBE(SIDLE);
    SET(PA_CFG1, 0x55);
    STROBE(SPWD);
    const uint32_t start = now_32k();
    const uint8_t kept = GET(PA_CFG1);
    say("waking", now_32k() - start);
    say("kept", kept);
}

/* 20 bytes, at +10 dBm. */
void cc1200_sender(void)
{
    set_up();
    SET(PA_CFG1, 0x40 | (2 * (10 + 18) - 1));
    wait_ms(600);
    for (int i = 20; i >= 0; i--) {
        SET(FIFO, i);
    }
    STROBE(STX);
}

static void packet_ended(void)
{
    PORT_B(0x41C) = 0xFF;
    const int count = RX_BYTES();
    uint8_t bytes[128];
    for (int i = 0; i < count; i++) {
        bytes[i] = GET(FIFO);
    }
    say("bytes", count);
    say("length", bytes[0]);
    say("rssi", (int8_t)bytes[count - 2]);
    say("good", bytes[count - 1] >> 7);
}

void cc1200_receiver(void)
{
    set_up();
    PORT_B(0x41C) = 0xFF;
    PORT_B(0x410) = 1 << 4; /* on the falling edge of GPIO0 */
    handle(GPIO_B, packet_ended);
    STROBE(SRX);
    while (!GPIO0) {
    }
    const uint32_t synced_at = now_32k();
    while (!GPIO2) {
    }
    say("tenth_byte", now_32k() - synced_at);
}

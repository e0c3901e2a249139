/* Images for the CC2538's radio. Board 0 listens, and the others send to it. */
#include "bare.h"

#define FRMCTRL0 REG(0x40088624)
#define TXPOWER REG(0x40088640)
#define STATUS REG(0x4008864C)
#define CCA_THRESHOLD REG(0x40088658)
#define RFDATA REG(0x40088828)
#define RFERRF REG(0x4008882C)
#define RFST REG(0x40088838)
#define TX_ACTIVE 0x02
#define CLEAR 0x10
#define FIFOP 0x40

#define FRAME_BYTES 50

static void listen(void)
{
    for (int i = 0; i < 8; i++) {
        REG(0x400885A8 + 4 * i) = (&OWN_NUMBER)[i];
    }
    REG(0x400885C8) = 0xCD;
    REG(0x400885CC) = 0xAB;
    FRMCTRL0 = 0x60;
    RFST = 0xE3;
}

/* Fills the FIFO through DMA channel 0. */
static void send(uint8_t to, uint8_t sequence)
{
    static uint8_t frame[FRAME_BYTES] = {0x61, 0xDC, 0, 0xCD, 0xAB, 0, 0, 0, 0, 0, 0x4B, 0x12};
    frame[2] = sequence;
    frame[5] = to;
    RFST = 0xEE;
    RFDATA = FRAME_BYTES + 2;
    REG(0x20006000) = (uintptr_t)(frame + FRAME_BYTES - 1);
    REG(0x20006004) = (uintptr_t)&RFDATA;
    REG(0x20006008) = 0xC0000002 | (FRAME_BYTES - 1) << 4;
    __asm volatile("" ::: "memory");
    REG(0x400FF008) = 0x20006000;
    REG(0x400FF028) = 1;
    REG(0x400FF014) = 1;
    RFST = 0xE9;
    while (STATUS & TX_ACTIVE) {
    }
}

static void print_frame(void)
{
    uint8_t bytes[128];
    REG(0x40088834) = 0;
    const int length = RFDATA;
    for (int i = 0; i < length; i++) {
        bytes[i] = RFDATA;
    }
    say("sequence", bytes[2]);
    say("rssi", (int8_t)bytes[length - 2] - 73);
}

/* ACKs at -5 dBm. */
void rf_receiver(void)
{
    TXPOWER = 0x91;
    REG(0x4008868C) = 0x04;
    handle(RF, print_frame);
    listen();
}

/* Three frames to board 0 at 0 dBm, and one to nobody. */
void rf_sender(void)
{
    TXPOWER = 0xB6;
    listen();
    wait_ms(600);
    for (int i = 1; i <= 4; i++) {
        send(i < 4 ? 0 : 99, i);
        const uint32_t sent_at = now_32k();
        while (!(STATUS & FIFOP) && now_32k() - sent_at < 100) {
        }
        say("waited", now_32k() - sent_at);
        if (STATUS & FIFOP) {
            print_frame();
        }
        wait_ms(20);
    }
}

/* It never reads, and its FIFO holds two frames. */
void rf_hoarder(void)
{
    listen();
    wait_ms(1500);
    say("errors", RFERRF);
}

void rf_deaf(void)
{
    listen();
    REG(0x4008863C) = 0x10;
}

void rf_babbler(void)
{
    TXPOWER = 0xB6;
    for (;;) {
        send(99, 0);
    }
}

/* How many of 100 looks find the channel busy, with thresholds of -81 and -90 dBm. */
void rf_watcher(void)
{
    listen();
    wait_ms(600);
    for (int threshold = -81; threshold >= -90; threshold -= 9) {
        CCA_THRESHOLD = threshold + 73;
        int busy = 0;
        for (int i = 0; i < 100; i++) {
            wait_ms(1);
            busy += !(STATUS & CLEAR);
        }
        say("busy", busy);
    }
}

/* Images for the processor and the CC2538's peripherals, but for its radio. */
#include <stddef.h>

#include "bare.h"

#define WDCTL REG(0x400D5000)
#define RESET_CAUSE (REG(0x400D2004) >> 22 & 3)
#define PRIORITY(irq) (*(volatile uint8_t *)(0xE000E400 + (irq)))
#define RAISE(irq) (REG(0xE000E200) = 1u << (irq))
#define KEPT_TICKS REG(0x20005000)

static void tick(void)
{
    KEPT_TICKS++;
}

static void nothing(void)
{
}

void clocks(void)
{
    uint32_t start = now_32k();
    wait_ms(125);
    say("delay", now_32k() - start);
    KEPT_TICKS = 0;
    start = now_32k();
    start_systick(125000, tick);
    while (KEPT_TICKS < 128) {
        SLEEP();
    }
    say("second", now_32k() - start);
}

/* Full of conditional instructions, and of stores to pages that are new to the processor. */
static uint32_t churn(void)
{
    uint32_t state = 1;
    for (int i = 0; i < 20000; i++) {
        volatile uint32_t *place = &REG(0x20001000 + state % 0xC00 * 4);
        __asm volatile("lsrs %0, %0, #1\n itte cs\n strcs %0, [%1]\n eorcs %0, %2\n addcc %0, #7"
                       : "+l"(state)
                       : "r"(place), "r"(0xEDB88320)
                       : "cc", "memory");
    }
    return state;
}

void interrupted(void)
{
    KEPT_TICKS = 0;
    start_systick(211, tick);
    say("result", churn());
    say("ticks", KEPT_TICKS);
}

static volatile int32_t order;

static void urgent(void)
{
    order = 10 * order + 2;
}

static void slow(void)
{
    order = 10 * order + 1;
    RAISE(UART0);
    wait_ms(1);
    order = 10 * order + 3;
}

void priorities(void)
{
    handle(GPIO_B, slow);
    handle(UART0, urgent);
    for (int lower = 0; lower <= 1; lower++) {
        PRIORITY(GPIO_B) = lower << 5;
        order = 0;
        MASK();
        RAISE(GPIO_B);
        wait_ms(1);
        order = 9;
        UNMASK();
        wait_ms(1);
        say("order", order);
    }
}

/* Half a second in each of PM1 and PM2. */
void deep_sleep(void)
{
    handle(SLEEP_TIMER, nothing);
    start_systick(125000, tick);
    WDCTL = 0x09; /* a quarter of a second */
    REG(0xE000ED10) = 4;
    for (int mode = 1; mode <= 2; mode++) {
        REG(0x20001000) = 42;
        const uint32_t start = now_32k();
        for (int i = 3; i >= 0; i--) {
            REG(0x400D5040 + 4 * i) = (start + 16384) >> 8 * i;
        }
        REG(0x400D2058) = mode;
        KEPT_TICKS = 0;
        SLEEP();
        say("slept", now_32k() - start);
        say("ticks", KEPT_TICKS);
        say("kept", REG(0x20001000) == 42);
    }
}

__attribute__((noinline)) void hang(void)
{
    for (;;) {
    }
}

void watchdog(void)
{
    say("cause", RESET_CAUSE);
    WDCTL = 0x09;
    for (int i = 0; i < 3; i++) {
        wait_ms(200);
        WDCTL = 0xA0;
        WDCTL = 0x50;
    }
    hang();
}

void wild_store(void)
{
    say("cause", RESET_CAUSE);
    WDCTL = 0x08;
    REG(0x30000000) = 1;
}

void wild_call(void)
{
    void (*volatile nowhere)(void) = NULL;
    nowhere();
    say("survived", 1);
}

void undefined(void)
{
    __builtin_trap();
}

void software_reset(void)
{
    say("cause", RESET_CAUSE);
    if (RESET_CAUSE == 0) {
        REG(0x400D2074) = 8;
    }
}

void unmodelled(void)
{
    for (int i = 0; i < 3; i++) {
        say("read", REG(0x40089000)); /* USB */
    }
}

static volatile int32_t received;

static void take_bytes(void)
{
    while (!(UART_FR & 0x10)) {
        received += UART_DR == 'x';
    }
    REG(0x4000C044) = ~0u;
}

/* Its first 100 ms are with interrupts masked. */
void serial(void)
{
    MASK();
    REG(0x4000C034) = 0;
    REG(0x4000C038) = 0x50;
    handle(UART0, take_bytes);
    wait_ms(100);
    UNMASK();
    for (;;) {
        wait_ms(200);
        say("received", received);
    }
}

void rom(void)
{
    void *(*const *table)(void *, uintptr_t, size_t);
    __asm("mov %0, #0x48" : "=r"(table));
    static uint8_t bytes[8];
    table[6](bytes, 7, 8);
    table[7](bytes, (uintptr_t)"\1\2", 2);
    table[9](bytes + 1, (uintptr_t)bytes, 3);
    say("same", (intptr_t)table[8](bytes, (uintptr_t)"\1\1\2\7\7", 5) == 0);
    say("less", (intptr_t)table[8](bytes, (uintptr_t)"\1\2", 2) < 0);
}

#define AES(offset) REG(0x4008B000 + (offset))

static void aes_input(const void *bytes, uint32_t count)
{
    AES(0x004) = (uintptr_t)bytes;
    AES(0x00C) = count;
}

/* RFC 3610's first packet, encrypted and then decrypted. */
void ccm(void)
{
    static uint8_t key[16], packet[31];
    static const uint32_t counter[4] = {0x00000001, 0x00010203, 0xA3A2A1A0, 0x0000A5A4};
    for (int i = 0; i < 31; i++) {
        key[i % 16] = 0xC0 + i % 16;
        packet[i] = i;
    }
    AES(0x700) = AES(0x408) = AES(0x400) = 1;
    aes_input(key, 16);
    AES(0x700) = 2;
    for (int encrypt = 1; encrypt >= 0; encrypt--) {
        for (int i = 0; i < 4; i++) {
            AES(0x540 + 4 * i) = counter[i];
        }
        AES(0x550) = 0x20000000 | 3 << 22 | 1 << 19 | 0x401C0 | encrypt << 2;
        AES(0x554) = 23;
        AES(0x55C) = 8;
        aes_input(packet, 8);
        aes_input(packet + 8, 23);
        AES(0x024) = (uintptr_t)(packet + 8);
        AES(0x02C) = 23;
        say("last", ((volatile uint8_t *)packet)[30]);
        say("tag", __builtin_bswap32(AES(0x570)));
    }
}

/* A function of the ROM that returns to itself would take no time at all. */
void rom_loop(void)
{
    __asm volatile("movw lr, #0x201\n bx lr");
}

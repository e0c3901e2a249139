#include "bare.h"

extern uint8_t data_load[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];
void main(void);
void reset(void);

/* In the upper half of RAM, which PM2 keeps. */
#define HANDLERS ((void (*volatile *)(void))0x20004000)

__attribute__((section(".vectors"), used)) static const struct {
    void *stack;
    void (*reset)(void);
} vectors = {stack_top, reset};

__attribute__((section(".flashcca"), used)) static const struct {
    uint32_t backdoor, invalid;
    const void *vectors;
    int32_t locks[8];
} configuration = {0xF3FFFFFF, 0, &vectors, {-1, -1, -1, -1, -1, -1, -1, -1}};

void handle(int irq, void (*handler)(void))
{
    HANDLERS[16 + irq] = handler;
    if (irq >= 0) {
        REG(0xE000E100 + irq / 32 * 4) = 1u << irq % 32;
    }
}

static void put(char letter)
{
    while (UART_FR & 0x20) {
    }
    UART_DR = letter;
}

static void put_digits(uint32_t value)
{
    if (value >= 10) {
        put_digits(value / 10);
    }
    put('0' + value % 10);
}

void say(const char *name, int32_t value)
{
    while (*name) {
        put(*name++);
    }
    put('=');
    if (value < 0) {
        put('-');
    }
    put_digits(value < 0 ? -(uint32_t)value : (uint32_t)value);
    put('\n');
    while (UART_FR & 0x08) {
    }
}

uint32_t now_32k(void)
{
    uint32_t count = 0;
    for (int i = 0; i < 4; i++) {
        count |= REG(0x400D5040 + 4 * i) << 8 * i;
    }
    return count;
}

/* With general-purpose timer 0, at 16 MHz. */
void wait_ms(uint32_t ms)
{
    REG(0x40030004) = 1;
    REG(0x40030038) = 15;
    REG(0x40030028) = 1000;
    while (ms--) {
        REG(0x4003000C) = 1;
        while (REG(0x4003000C)) {
        }
    }
}

void start_systick(uint32_t cycles, void (*handler)(void))
{
    handle(SYSTICK, handler);
    REG(0xE000E014) = cycles - 1;
    REG(0xE000E018) = 0;
    REG(0xE000E010) = 7;
}

void reset(void)
{
    for (volatile uint8_t *from = data_load, *to = data_start; to < data_end;) {
        *to++ = *from++;
    }
    for (volatile uint8_t *to = bss_start; to < bss_end;) {
        *to++ = 0;
    }
    REG(0xE000ED08) = (uintptr_t)HANDLERS;
    REG(0x400D2000) = 0x101; /* 16 MHz, from the crystal */
    REG(0x4000C024) = 8;     /* 115200 baud, with FIFOs */
    REG(0x4000C028) = 44;
    REG(0x4000C02C) = 0x70;
    REG(0x4000C030) = 0x301;
    main();
    for (;;) {
        SLEEP();
    }
}

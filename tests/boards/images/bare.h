/* The least that a test image needs. Each test links one function of these files as `main`. */
#ifndef BARE_H
#define BARE_H

#include <stdbool.h>
#include <stdint.h>

#define REG(address) (*(volatile uint32_t *)(address))
#define MASK() __asm volatile("cpsid i" ::: "memory")
#define UNMASK() __asm volatile("cpsie i" ::: "memory")
#define SLEEP() __asm volatile("wfi" ::: "memory")

#define UART_DR REG(0x4000C000)
#define UART_FR REG(0x4000C018)
#define OWN_NUMBER (*(const volatile uint8_t *)0x280028) /* the low byte of its address */

enum {
    SYSTICK = -1,
    GPIO_B = 1,
    UART0 = 5,
    RF = 141,
    SLEEP_TIMER = 145
};

/* Installs a handler and enables its interrupt. */
void handle(int irq, void (*handler)(void));

/* Prints "name=value" on a line. */
void say(const char *name, int32_t value);

uint32_t now_32k(void);
void wait_ms(uint32_t ms);
void start_systick(uint32_t cycles, void (*handler)(void));

#endif

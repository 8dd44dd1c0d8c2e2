/* The flash stub: what its files share. docs/flashing.md describes the whole. It runs from RAM and calls no
 * kernel, since a chip gives status in place of code while it works, and a cart may start it before the kernel. */
#pragma once

#include <stdbool.h>

#include "hardware.h"

/* Time, from timer 2 at an eighth of the system clock. A Clock must be asked at least every 15 ms. */
#define MICROSECONDS(n) ((n) * 17 / 4)
#define MILLISECONDS(n) MICROSECONDS((n) * 1000)
typedef struct {
    uint16_t last;
    int32_t left;
} Clock;
static inline Clock clock_for(int32_t ticks) { return (Clock){TIMER_VALUE(2), ticks}; }
static inline bool is_over(Clock *clock) {
    uint16_t now = TIMER_VALUE(2);
    clock->left -= (uint16_t)(now - clock->last);
    clock->last = now;
    return clock->left < 0;
}

#define EXP1 0xBF000000
#define XPLORER_LATCH REG8(EXP1 + 0x60001)

/* line.c. Each call gives up after half a second. */
enum { NO_BYTE = -1 };
void line_open(void);
int line_get(void);
bool line_put(uint32_t byte);
int line_listen(void); /* As line_get, but it answers the PC's knock. */

/* chip.c. A Place is an offset into the expansion region, and in its top byte a value for an Xplorer's latch
 * with SETS_LATCH. */
typedef uint32_t Place;
enum { SETS_LATCH = BIT(24), ANY_DATA = 0x100, LARGEST_PAGE = 256 };
typedef enum { DONE, DAMAGED, BUSY, MISMATCH } Status;
volatile uint8_t *map(Place place);
void command(Place chip, uint32_t code);
Status await(Place place, uint32_t data, int32_t delay);
Status write_page(Place chip, Place page, const uint8_t *data, uint32_t size);
Status write_bytes(Place chip, Place first, const uint8_t *data, uint32_t size);

/* The chips' common commands (psx-spx, "FLASH/EEPROM Commands" and "FLASH/EEPROM Wait Busy"). */
#include "flash.h"

enum { WRITE = 0xA0, OFFSET = 0xFFFFFF, LATCH_MAPPING = 0xF0 };

volatile uint8_t *map(Place place) {
    /* The latch's low half goes to the PC, and rests at 0. */
    if (place & SETS_LATCH) XPLORER_LATCH = place >> 24 & LATCH_MAPPING;
    return &REG8(EXP1 + (place & OFFSET));
}

void command(Place chip, uint32_t code) {
    volatile uint8_t *base = map(chip);
    base[0x5555] = 0xAA;
    base[0x2AAA] = 0x55;
    base[0x5555] = code;
}

/* The three steps: a fixed delay, the toggle bit, and the data. */
Status await(Place place, uint32_t data, int32_t delay) {
    volatile uint8_t *byte = map(place);
    Clock clock = clock_for(delay);
    while (!is_over(&clock)) {}
    clock = clock_for(MILLISECONDS(200));
    for (;;) {
        uint32_t first = *byte, second = *byte;
        if (first == second && (data == ANY_DATA || second == data)) return DONE;
        if (is_over(&clock)) return first == second ? MISMATCH : BUSY;
    }
}

static bool holds(Place place, const uint8_t *data, uint32_t size) {
    volatile uint8_t *bytes = map(place);
    while (size--) {
        if (bytes[size] != data[size]) return false;
    }
    return true;
}

Status write_page(Place chip, Place page, const uint8_t *data, uint32_t size) {
    /* The PC repeats a request whose reply was lost. */
    if (holds(page, data, size)) return DONE;
    command(chip, WRITE);
    volatile uint8_t *bytes = map(page);
    for (uint32_t i = 0; i < size; i++) bytes[i] = data[i];
    /* A chip starts only once no byte has come for some hundred microseconds, and may look idle until then. */
    Status status = await(page + size - 1, data[size - 1], MILLISECONDS(1));
    return status == DONE && !holds(page, data, size) ? MISMATCH : status;
}

Status write_bytes(Place chip, Place first, const uint8_t *data, uint32_t size) {
    for (uint32_t i = 0; i < size; i++) {
        if (*map(first + i) == data[i]) continue;
        command(chip, WRITE);
        *map(first + i) = data[i];
        Status status = await(first + i, data[i], MICROSECONDS(10));
        if (status != DONE) return status;
    }
    return holds(first, data, size) ? DONE : MISMATCH;
}

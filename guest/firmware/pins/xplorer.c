/* psx-spx, "Xplorer DB25 Parallel Port Low Level Transfer Protocol", from the cart's side */
#include "firmware.h"
#include "xplorer.h"

enum { LOW, HIGH };

const bool has_datel_pins = false;

bool switch_is_on(void) { return SWITCH & 1; }
bool knocks(void) { return PC_SELECT & 1; }
uint8_t offered(void) { return PC_DATA; }
void release_pins(void) { LATCH = 0; }

static inline __attribute__((always_inline)) void show(uint8_t lines, uint8_t until_select_is) {
    LATCH = lines;
    await(&PC_SELECT, 1, until_select_is);
}

inline __attribute__((always_inline)) uint8_t take_and_hold(void) {
    await(&PC_SELECT, 1, HIGH);
    uint8_t byte = PC_DATA;
    show(LATCH_ACK, LOW);
    return byte;
}

uint8_t receive(void) {
    uint8_t byte = take_and_hold();
    release_pins();
    return byte;
}

void send(uint8_t byte) {
    show(LATCH_ACK | LATCH_BUSY | byte >> 6, HIGH);
    show(byte >> 3 & 7, LOW);
    show(LATCH_ACK | (byte & 7), HIGH);
    show(settings.age == AGE_NEW ? LATCH_SLCT : 0, LOW);
    release_pins();
}

uint8_t take(void) __attribute__((alias("receive")));
void reply(uint8_t byte) __attribute__((alias("send")));

volatile uint8_t *map_flash(uint32_t offset) {
    if (offset < 2 * FLASH_AREA_SIZE) return &REG8(FLASH + offset);
    if (offset >= 4 * FLASH_AREA_SIZE) return NULL;
    LATCH = offset & FLASH_AREA_SIZE ? LATCH_FLASH_A17 : 0;
    return &REG8(FLASH_UPPER_AREA + offset % FLASH_AREA_SIZE);
}

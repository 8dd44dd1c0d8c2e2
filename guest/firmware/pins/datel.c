/* psx-spx, "Datel I/O". The PC starts each swap, and the console's byte ends it. */
#include "firmware.h"

#define STROBE REG8(settings.datel_ports + 0x10)
#define SWITCH REG8(settings.datel_ports + 0x18)
#define DATA_IN REG8(0x1F060000)
#define DATA_OUT REG8(0x1F060008)

const bool has_datel_pins = true;

bool switch_is_on(void) { return SWITCH & 1; }
bool knocks(void) { return STROBE & 1; }
uint8_t offered(void) { return DATA_IN; }
void release_pins(void) {}
void reply(uint8_t byte) { DATA_OUT = byte; }

uint8_t take(void) {
    await(&STROBE, 1, 1);
    return DATA_IN;
}

uint8_t receive(void) {
    uint8_t byte = take();
    reply(0);
    return byte;
}

void send(uint8_t byte) {
    take();
    reply(byte);
}

volatile uint8_t *map_flash(uint32_t offset) {
    if (offset >= 2 * FLASH_AREA_SIZE) return NULL;
    return &REG8((offset < FLASH_AREA_SIZE ? FLASH : FLASH_UPPER_AREA) + offset % FLASH_AREA_SIZE);
}

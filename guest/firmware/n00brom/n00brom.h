/* n00bROM's protocols, as its clients speak them. LITELOAD has only the serial upload. */
#pragma once

#include "serial/serial.h"

enum { OLD_LITELOAD = AGE_OLD, LITELOAD = AGE_MIDDLE, N00BROM = AGE_NEW };

/* pins.c. Each abandons the command if the PC stalls. */
bool pc_offers_byte(void);
uint8_t pins_get(void);
void pins_put(uint8_t byte);

/* files.c */
void join_file_server(void);

/* One byte more of a reflected CRC */
static inline uint32_t advance_crc(uint32_t crc, uint8_t byte, uint32_t polynomial) {
    crc ^= byte;
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (-(crc & 1) & polynomial);
    return crc;
}

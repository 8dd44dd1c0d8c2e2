/* The cart's flash and whole memory cards, by way of a buffer in user RAM. */
#include "unirom.h"

#define BUFFER ((uint8_t *)0x80100000)

enum { CARD_FRAMES = 1024, CARD_SIZE = CARD_FRAMES * FRAME_SIZE };

void write_rom(void) {
    uint32_t size = get_word(), checksum = get_word();
    int capacity = flash_capacity();
    if (capacity == NO_CHIP) return put_text("NONE");
    if (capacity == UNKNOWN_CHIP) return put_text("UNKN");
    if (size > (uint32_t)capacity || (size > 0 && !map_flash(size - 1))) return put_word(NOPE);
    put_text("FITS");
    if (get_block(BUFFER, size, checksum) && size > 0) burn(0, BUFFER, size);
}

void write_card(void) {
    uint32_t slot = get_word(), size = get_word(), checksum = get_word();
    if (size > CARD_SIZE || !get_block(BUFFER, size, checksum)) return;
    for (uint32_t frame = 0; frame < size / FRAME_SIZE; frame++) {
        if (!write_frame(slot, frame, BUFFER + frame * FRAME_SIZE)) return;
    }
}

void read_card(void) {
    uint32_t slot = get_word();
    for (uint32_t frame = 0; frame < CARD_FRAMES; frame++) {
        if (!read_frame(slot, frame, BUFFER + frame * FRAME_SIZE)) return put_text("HECK");
    }
    put_text("MCRD");
    put_word((uint32_t)BUFFER);
    put_word(CARD_SIZE);
}

/* n00bROM's bytes on an Xplorer's pins. Unlike the stock firmware's, pin 17 idles high and low bits go first. */
#include "n00brom.h"
#include "pins/xplorer.h"

enum { LOW, HIGH };
enum { PARITY_WAS_RIGHT = 0x00, TURN_MICROSECONDS = 100 };

static bool has_received;

static void show(uint8_t lines, uint8_t until_select_is) {
    LATCH = lines;
    await(&PC_SELECT, 1, until_select_is);
}

/* A port that has not been set up may hold pin 17 low, so only a fall counts. */
bool pc_offers_byte(void) {
    static bool was_high;
    bool is_high = PC_SELECT & 1, fell = was_high && !is_high;
    was_high = is_high;
    return fell;
}

uint8_t pins_get(void) {
    await(&PC_SELECT, 1, LOW);
    uint8_t byte = PC_DATA;
    show(LATCH_ACK, HIGH);
    release_pins();
    has_received = true;
    return byte;
}

void pins_put(uint8_t byte) {
    /* The PC has yet to see /ACK low at the end of its own byte. */
    if (has_received) wait_microseconds(TURN_MICROSECONDS);
    has_received = false;
    uint8_t verdict;
    do {
        uint8_t parity = byte ^ byte >> 4;
        parity ^= parity >> 2;
        parity ^= parity >> 1;
        await(&PC_SELECT, 1, HIGH);
        show(LATCH_ACK | (byte & 7), LOW);
        show(byte >> 3 & 7, HIGH);
        show(LATCH_ACK | byte >> 6 | (parity & 1 ? LATCH_BUSY : 0), LOW);
        verdict = PC_DATA;
        show(0, HIGH);
    } while (verdict != PARITY_WAS_RIGHT);
}

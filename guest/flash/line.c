/* Bytes to and from the PC: an Xplorer's Tx and Rx, or a Datel cart's swap. */
#include "flash.h"

#define XPLORER_DATA REG8(EXP1 + 0x60001)
#define XPLORER_HANDSHAKE (&REG8(EXP1 + 0x60002))
#define DATEL_STROBE (&REG8(EXP1 + 0x20010))
#define PAR3_STROBE (&REG8(EXP1 + 0x60010))
#define PAR3_UNUSED REG8(EXP1 + 0x60028)
#define PAR3_STATUS REG8(EXP1 + 0x60038)
#define DATEL_IN REG8(EXP1 + 0x60000)
#define DATEL_OUT REG8(EXP1 + 0x60008)
enum { LATCH_VERSION = BIT(0), LATCH_BUSY = BIT(2), LATCH_ACK = BIT(3) };
enum { KNOCK = 0x3F, HERE = 0xF1 };

/* In start.S, where the PC sets it */
extern const uint32_t is_datel;
static volatile uint8_t *datel_strobe;

static bool await_pin(volatile uint8_t *port, uint32_t level) {
    Clock clock = clock_for(MILLISECONDS(500));
    do {
        for (int polls = 0; polls < 64; polls++) {
            if ((*port & 1) == level) return true;
        }
    } while (!is_over(&clock));
    return false;
}

static int swap(uint32_t reply, uint32_t reply_to_knock) {
    if (!await_pin(datel_strobe, 1)) return NO_BYTE;
    int byte = DATEL_IN;
    DATEL_OUT = byte == KNOCK ? reply_to_knock : reply;
    return byte;
}

static bool show(uint32_t latch, uint32_t answer) {
    XPLORER_LATCH = latch;
    return await_pin(XPLORER_HANDSHAKE, answer);
}

void line_open(void) {
    /* A PAR3 is not flashed, but the PC must be able to find that it is one. */
    if (is_datel) datel_strobe = PAR3_UNUSED == 0xFF && (PAR3_STATUS | 1) == 0xFD ? PAR3_STROBE : DATEL_STROBE;
    else XPLORER_LATCH = 0;
}

int line_get(void) {
    if (is_datel) return swap(0, 0);
    if (!await_pin(XPLORER_HANDSHAKE, 1)) return NO_BYTE;
    int byte = XPLORER_DATA;
    bool ended = show(LATCH_ACK, 0);
    XPLORER_LATCH = 0;
    return ended ? byte : NO_BYTE;
}

bool line_put(uint32_t byte) {
    if (is_datel) return swap(byte, byte) != NO_BYTE;
    bool taken = show(LATCH_ACK | LATCH_BUSY | (byte >> 6 & 3), 1) && show(byte >> 3 & 7, 0) &&
                 show(LATCH_ACK | (byte & 7), 1) && show(LATCH_VERSION, 0);
    XPLORER_LATCH = 0;
    return taken;
}

int line_listen(void) {
    if (is_datel) return swap(0, HERE);
    int byte = line_get();
    if (byte == KNOCK) line_put(HERE);
    return byte;
}

/* Bytes to and from the PC: an Xplorer's Tx and Rx, a Datel cart's swap, or the serial port. */
#include "flash.h"

#define XPLORER_DATA REG8(EXP1 + 0x60001)
#define XPLORER_HANDSHAKE (&REG8(EXP1 + 0x60002))
#define DATEL_STROBE (&REG8(EXP1 + 0x20010))
#define PAR3_STROBE (&REG8(EXP1 + 0x60010))
#define PAR3_UNUSED REG8(EXP1 + 0x60028)
#define PAR3_STATUS REG8(EXP1 + 0x60038)
#define DATEL_IN REG8(EXP1 + 0x60000)
#define DATEL_OUT REG8(EXP1 + 0x60008)
#define SERIAL_DATA REG8(0x1F801050)
#define SERIAL_STATUS (&REG8(0x1F801054))
#define SERIAL_MODE REG16(0x1F801058)
#define SERIAL_CONTROL REG16(0x1F80105A)
#define SERIAL_RELOAD REG16(0x1F80105E)
enum { TAKES_BYTE = BIT(0), HAS_BYTE = BIT(1) };
enum { EIGHT_BITS_TIMES_16 = 0x4E, RELOAD_115200 = 18, BOTH_WAYS_WITH_DTR_AND_RTS = 0x27 };
enum { LATCH_VERSION = BIT(0), LATCH_BUSY = BIT(2), LATCH_ACK = BIT(3) };
enum { KNOCK = 0x3F, HERE = 0xF1, PSXSERIAL_TAIL = 0xFF };

/* In start.S, where the PC sets it */
extern const enum { XPLORER, DATEL, SERIAL } port;
static volatile uint8_t *datel_strobe;

static bool await_bits(volatile uint8_t *status, uint32_t mask, uint32_t level) {
    Clock clock = clock_for(MILLISECONDS(500));
    do {
        for (int polls = 0; polls < 64; polls++) {
            if ((*status & mask) == level) return true;
        }
    } while (!is_over(&clock));
    return false;
}

static bool await_pin(volatile uint8_t *pin, uint32_t level) { return await_bits(pin, 1, level); }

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
    if (port == SERIAL) {
        SERIAL_MODE = EIGHT_BITS_TIMES_16;
        SERIAL_RELOAD = RELOAD_115200;
        SERIAL_CONTROL = BOTH_WAYS_WITH_DTR_AND_RTS;
    } else if (port == DATEL) {
        /* A PAR3 is not flashed, but the PC must be able to find that it is one. */
        datel_strobe = PAR3_UNUSED == 0xFF && (PAR3_STATUS | 1) == 0xFD ? PAR3_STROBE : DATEL_STROBE;
    } else {
        XPLORER_LATCH = 0;
    }
}

int line_get(void) {
    if (port == SERIAL) return await_bits(SERIAL_STATUS, HAS_BYTE, HAS_BYTE) ? SERIAL_DATA : NO_BYTE;
    if (port == DATEL) return swap(0, 0);
    if (!await_pin(XPLORER_HANDSHAKE, 1)) return NO_BYTE;
    int byte = XPLORER_DATA;
    bool ended = show(LATCH_ACK, 0);
    XPLORER_LATCH = 0;
    return ended ? byte : NO_BYTE;
}

bool line_put(uint32_t byte) {
    if (port == SERIAL) return await_bits(SERIAL_STATUS, TAKES_BYTE, TAKES_BYTE) && (SERIAL_DATA = byte, true);
    if (port == DATEL) return swap(byte, byte) != NO_BYTE;
    bool taken = show(LATCH_ACK | LATCH_BUSY | (byte >> 6 & 3), 1) && show(byte >> 3 & 7, 0) &&
                 show(LATCH_ACK | (byte & 7), 1) && show(LATCH_VERSION, 0);
    XPLORER_LATCH = 0;
    return taken;
}

int line_listen(void) {
    if (port == DATEL) return swap(0, HERE);
    int byte = line_get();
    while (port == SERIAL && byte == PSXSERIAL_TAIL) byte = line_get();
    if (byte == KNOCK) line_put(HERE);
    return byte;
}

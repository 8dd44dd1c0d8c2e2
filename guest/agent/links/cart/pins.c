/* A cheat cart's DB25 (psx-spx, "Cheat Devices"). The host clocks every step: it offers a byte, and the agent
 * answers with as many bits as the cart has lines for. Four bytes are signals, so that either end finds its place
 * again after any damage (docs/agent.md, "The carts' pins"). */
#include "agent.h"

enum { ESCAPE = 0xD8, START, ASK, NEXT, ESCAPED_BIT = 0x20 };
enum { HAS_FRAME = 5, ACK_SHIFT = 3, WORD_BITS = 16 };
/* About half a second */
enum { PATIENCE = 300000 };

typedef struct {
    volatile uint8_t *strobe, *in, *out;
    /* With `toggles`, an offer waits while the strobe differs from /ACK. Otherwise, while it is set. */
    uint8_t toggles, width, mask, ack;
} Pins;

/* Not in .bss, which is cleared after it is set */
__attribute__((section(".data"))) static Pins pins;

/* The host names the cart in the image's header. */
AT_START void link_start(void) {
    extern const uint32_t is_xplorer;
    if (is_xplorer) pins = (Pins){&REG8(0x1F060002), &REG8(0x1F060001), &REG8(0x1F060001), 1, 3, 0x07, 0};
    else pins = (Pins){&REG8(0x1F020010), &REG8(0x1F060000), &REG8(0x1F060008), 0, 8, 0xFF, 0};
    if (is_xplorer) *pins.out = 0;
}

void link_open(void) {}

void link_close(void) { set_region_2(EXP2_DELAY); }

/* The byte on offer, which stays so until it is answered. */
static int offer(int polls) {
    while (!((*pins.strobe ^ pins.ack) & 1)) {
        if (--polls == 0) return NO_WORD;
    }
    return *pins.in;
}

/* On a cable, the bits settle before /ACK says that they are there. */
static void answer(uint32_t bits) {
    bits &= pins.mask;
    if (pins.toggles) *pins.out = bits | pins.ack << ACK_SHIFT;
    pins.ack ^= pins.toggles;
    *pins.out = bits | pins.ack << ACK_SHIFT;
}

static bool take(int signal, int polls, uint32_t bits) { return offer(polls) == signal && (answer(bits), true); }

bool link_ready(void) { return offer(1) == START; }

void link_await(void) {
    for (int byte; (byte = offer(PATIENCE)) != START && byte != ASK;) {
        if (byte != NO_WORD) answer(0);
    }
}

bool link_find_frame(void) { return take(START, 1, 0); }

/* No START can stand inside a frame. */
void link_skip_frame(void) {}

bool link_begin_frame(void) { return take(ASK, PATIENCE, HAS_FRAME); }

int link_get(void) {
    uint32_t word = 0, flip = 0;
    for (int shift = 0; shift < WORD_BITS;) {
        int byte = offer(PATIENCE);
        if (byte == NO_WORD || (byte >= START && byte <= NEXT)) return NO_WORD;
        answer(0);
        if (byte != ESCAPE) word |= (byte ^ flip) << shift, shift += 8;
        flip = byte == ESCAPE ? ESCAPED_BIT : 0;
    }
    return word;
}

bool link_put(uint32_t word) {
    for (int shift = 0; shift < WORD_BITS; shift += pins.width) {
        if (!take(NEXT, PATIENCE, (uint16_t)word >> shift)) return false;
    }
    return true;
}

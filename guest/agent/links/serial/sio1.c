/* SIO1: frames and text in one stream of bytes, where a zero comes before each frame. The port holds 8 bytes and
 * has no flow control, so the two ends take turns. */
#include "sio1.h"

#include "agent.h"

enum { EIGHT_BITS_TIMES_16 = 0x4E, RELOAD_115200 = 18 };
enum { TX_ON = BIT(0), DTR = BIT(1), RX_ON = BIT(2), RTS = BIT(5), RESET = BIT(6) };
enum { QUIET = 2 * POLLS_PER_MILLISECOND, PATIENCE = 250 * POLLS_PER_MILLISECOND };

/* Not in .bss, which starts as zeros */
__attribute__((section(".data"))) bool has_transfer = true;
bool is_sampling;

AT_START void link_start(void) {
    PORT_CONTROL = RESET;
    PORT_MODE = EIGHT_BITS_TIMES_16;
    PORT_RELOAD = RELOAD_115200;
    PORT_CONTROL = TX_ON | DTR | RX_ON | RTS;
    start_transfer();
}

void link_open(void) {}

void link_close(void) { set_region_2(EXP2_DELAY); }

bool link_ready(void) { return PORT_STATUS & BYTE_WAITING; }

static int get_byte(int polls) {
    while (!(PORT_STATUS & BYTE_WAITING)) {
        if (--polls == 0) return NO_WORD;
    }
    return PORT_DATA;
}

void link_await(void) {
    while (!(PORT_STATUS & BYTE_WAITING)) {}
}

bool link_find_frame(void) {
    for (int byte, last = 0; (byte = get_byte(QUIET)) != NO_WORD; last = byte) {
        if ((byte << 8 | last) == SYNC) return true;
    }
    return false;
}

void link_skip_frame(void) {
    while (get_byte(QUIET) != NO_WORD) {}
}

int link_get(void) {
    int low = get_byte(PATIENCE);
    if (low == NO_WORD) return NO_WORD;
    int high = get_byte(PATIENCE);
    return high == NO_WORD ? NO_WORD : high << 8 | low;
}

static void put_byte(uint32_t byte) {
    while (!(PORT_STATUS & TAKES_BYTE)) {}
    PORT_DATA = byte;
}

/* What comes meanwhile is a knock or a request that has crossed this frame, and would get a second answer. */
bool link_put(uint32_t word) {
    while (PORT_STATUS & BYTE_WAITING) (void)PORT_DATA;
    put_byte(word);
    put_byte(word >> 8);
    return true;
}

bool link_begin_frame(void) { return put_byte(0), link_put(SYNC); }

void link_put_text(char c) {
    if (c) put_byte(c);
}

int link_get_text(void) { return NO_WORD; }

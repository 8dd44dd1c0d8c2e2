/* A dev board's ATCONS ports: frames on the word channel, text on the byte channel (psx-spx, "EXP2 DTL-H2000
 * I/O Ports"). */
#include "agent.h"

#define STATUS REG8(0x1F802000)
#define BYTE REG8(0x1F802002)
#define WORD REG16(0x1F802004)
enum { WORD_WAITING = BIT(0), TAKES_WORD = BIT(2), TAKES_BYTE = BIT(3), BYTE_WAITING = BIT(4) };

/* The word channel needs a 16-bit bus. Programs get a retail kernel's timing. */
enum { EXP2_16_BITS = 0x81022, EXP2_RETAIL = 0x70777 };
/* About half a second */
enum { PATIENCE = 500000 };

static uint32_t program_setting;

void link_open(void) {
    if (EXP2_DELAY != EXP2_16_BITS) program_setting = EXP2_DELAY;
    if (!has_context) program_setting = EXP2_RETAIL;
    EXP2_DELAY = EXP2_16_BITS;
}

void link_close(void) { set_region_2(program_setting); }

static inline __attribute__((always_inline)) bool await(uint32_t flag) {
    for (int polls = 0; polls < PATIENCE; polls++) {
        if (STATUS & flag) return true;
    }
    return false;
}

bool link_ready(void) { return STATUS & WORD_WAITING; }

int link_get(void) { return await(WORD_WAITING) ? WORD : NO_WORD; }

bool link_put(uint32_t word) { return await(TAKES_WORD) && (WORD = word, true); }

void link_await(void) {
    while (!link_ready()) {}
}

bool link_find_frame(void) {
    while (link_ready()) {
        if (link_get() == SYNC) return true;
    }
    return false;
}

void link_skip_frame(void) {
    enum { QUIET_POLLS = 100 };
    for (int polls = 0; polls < QUIET_POLLS; polls++) {
        if (link_ready()) link_get(), polls = 0;
    }
}

bool link_begin_frame(void) { return link_put(SYNC); }

/* Text is never dropped: the program waits for the host, as it does at a stop. */
void link_put_text(char c) {
    while (!(STATUS & TAKES_BYTE)) {}
    BYTE = c;
}

int link_get_text(void) { return STATUS & BYTE_WAITING ? BYTE : NO_WORD; }

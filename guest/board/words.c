/* The word channel, as the DECI stub uses it. */
#include "board.h"

/* It takes nothing and says nothing until the next reset. */
void wedge(void) {
    for (;;) (void)ATCONS_STATUS;
}

/* A byte in the middle of a command: the PC has given up, and is connecting again. */
static NORETURN void abandon(void) {
    if (settings.wedges) wedge();
    restart_deci();
}

/* The first test stands alone, so that a transfer keeps up with the ISA bus. */
static inline void wait_for(uint8_t ready) {
    if (__builtin_expect(ATCONS_STATUS & ready, ready)) return;
    for (uint8_t status; !((status = ATCONS_STATUS) & ready);) {
        if (status & ATCONS_BYTE_WAITING) abandon();
    }
}

inline uint32_t receive_word(void) {
    wait_for(ATCONS_WORD_WAITING);
    return ATCONS_WORD;
}

inline void send_word(uint32_t word) {
    wait_for(ATCONS_TAKES_WORD);
    ATCONS_WORD = word;
}

static uint32_t end_of_words(uint32_t address, uint32_t length) {
    return address % 4 ? address : address + length / 4 * 4;
}

/* Both use the widest access that the alignment allows, as I/O ports need. An odd length is padded. */
void receive_data(uint32_t address, uint32_t length) {
    for (uint32_t end = end_of_words(address, length); address != end; address += 4, length -= 4) {
        uint32_t low = receive_word();
        REG32(address) = low | receive_word() << 16;
    }
    for (; address % 2 == 0 && length >= 2; address += 2, length -= 2) REG16(address) = receive_word();
    for (; length >= 2; address += 2, length -= 2) {
        uint32_t word = receive_word();
        REG8(address) = word;
        REG8(address + 1) = word >> 8;
    }
    if (length) REG8(address) = receive_word();
}

void send_data(uint32_t address, uint32_t length) {
    for (uint32_t end = end_of_words(address, length); address != end; address += 4, length -= 4) {
        uint32_t value = REG32(address);
        send_word(value);
        send_word(value >> 16);
    }
    for (; address % 2 == 0 && length >= 2; address += 2, length -= 2) send_word(REG16(address));
    for (; length >= 2; address += 2, length -= 2) send_word(REG8(address) | REG8(address + 1) << 8);
    if (length) send_word(REG8(address));
}

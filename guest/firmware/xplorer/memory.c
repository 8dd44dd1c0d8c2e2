/* SetMem and the three GetMems (psx-spx, "Xplorer DB25 Parallel Port Low Level Transfer Protocol"). */
#include "../pins/xplorer.h"
#include "commands.h"

enum { OKAY = WORD('O', 'K'), BAD_SET = WORD('C', 'F'), BAD_GET = WORD('B', 'G') };
enum { BURNT = WORD('O', 'F'), NOT_BURNT = WORD('F', 'F') };

static bool sums_agree(uint16_t sum) {
    uint32_t high = receive();
    send(sum >> 8);
    uint32_t low = receive();
    send(sum);
    return WORD(high, low) == sum;
}

static bool receive_memory(Block *block) {
    block->address = receive32();
    block->size = receive32();
    return sums_agree(receive_block((void *)block->address, block->size));
}

bool set_memory(Block *block) {
    bool is_good = receive_memory(block);
    send_number(is_good ? OKAY : BAD_SET, 2);
    return is_good;
}

void set_memory_and_burn(void) {
    Block block;
    if (!receive_memory(&block)) return send_number(BAD_SET, 2);
    send_number(burn(0, (uint8_t *)block.address, block.size) ? BURNT : NOT_BURNT, 2);
}

static void finish_get(uint32_t sum) { send_number(sums_agree(sum) ? OKAY : BAD_GET, 2); }

void get_memory(void) {
    uint32_t address = receive32();
    finish_get(send_block((void *)address, receive32()));
}

/* In the fast transfers the PC confirms on the data lines. */
static __attribute__((noinline)) void show_part(uint8_t lines, uint8_t until_data_is) {
    LATCH = lines;
    await(&PC_DATA, 0xFF, until_data_is);
}

void turbo_get_memory(void) {
    enum { BUSY_LOW_MICROSECONDS = 20 };
    uint32_t address = receive32(), size = receive32(), sum = 0, ack = 0;
    /* The data lines may be 00h already, from the size. */
    wait_microseconds(BUSY_LOW_MICROSECONDS);
    show_part(0, 0x00);
    show_part(LATCH_BUSY, 0xEC);
    for (; size > 0; size--) {
        uint8_t byte = REG8(address++);
        sum += byte;
        ack ^= LATCH_ACK;
        show_part(ack | byte >> 6, 0x02);
        show_part((ack ^ LATCH_ACK) | (byte >> 3 & 7), 0x04);
        show_part(ack | (byte & 7), 0x01);
    }
    LATCH = 0; /* At once, or the PC takes a high /ACK for the answer to its next byte. */
    finish_get(sum);
}

uint32_t send_nibbles(uint32_t address, uint32_t size);

void optimal_get_memory(void) {
    uint32_t address = receive32(), size = receive_number(3) << 8;
    finish_get(send_nibbles(address, size | take_and_hold()));
}

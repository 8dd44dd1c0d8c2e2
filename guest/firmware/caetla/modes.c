/* The commands from 10h on, whose meaning depends on the mode. A check byte is the low byte of the sum. */
#include "caetla.h"

enum { MAIN_WRITE = 0x14, MAIN_READ = 0x15, MAIN_RUN = 0x16 };
enum { CARD_STATUS = 0x13, CARD_READ = 0x14, CARD_WRITE = 0x15 };
enum { VRAM_READ = 0x11, VRAM_WRITE = 0x12 };
enum { GET_REGISTERS = 0x11, SET_REGISTER = 0x12, FLUSH = 0x14, ARM = 0x15, DISARM = 0x16 };
enum { DEBUG_READ = 0x17, DEBUG_WRITE = 0x18, POKE = 0x19 };

/* r0 to r31, PC, HI, LO and SR, as they lie in a Thread */
enum { REGISTER_COUNT = 36 };

static void serve_main(uint8_t command) {
    if (command == MAIN_RUN) return run_program();
    if (command != MAIN_WRITE && command != MAIN_READ) return;
    void *address = (void *)receive32();
    uint32_t size = receive32();
    send(command == MAIN_WRITE ? receive_block(address, size) : send_block(address, size));
}

static void transfer_frames(bool writes) {
    uint32_t slot = receive(), number = receive16(), left = receive32(), sum = 0;
    uint8_t frame[FRAME_SIZE];
    bool is_good = true;
    for (uint32_t size; left > 0; left -= size, number++) {
        size = left < FRAME_SIZE ? left : FRAME_SIZE;
        if (!writes || size < FRAME_SIZE) is_good &= read_frame(slot, number, frame);
        sum += writes ? receive_block(frame, size) : send_block(frame, size);
        if (writes) is_good &= write_frame(slot, number, frame);
    }
    if (writes) receive16();
    else send_number(sum, 2);
    send_number(is_good ? card_state(slot) : 0, 2);
}

static void serve_card(uint8_t command) {
    if (command == CARD_STATUS) send_number(card_state(receive()), 2);
    if (command == CARD_READ || command == CARD_WRITE) transfer_frames(command == CARD_WRITE);
}

static void serve_vram(uint8_t command) {
    if (command != VRAM_READ && command != VRAM_WRITE) return;
    uint32_t x = receive16(), y = receive16(), width = receive16(), height = receive16();
    Area area = {x, y, width, height};
    if (command == VRAM_READ) send_vram(area);
    else receive_vram(area);
}

/* Any number of blocks, until one of no bytes. */
static void read_blocks(void) {
    send_zeros(4);
    for (;;) {
        uint32_t address = receive32(), size = receive32();
        if (size == 0) return send_number(WORD('O', 'K'), 2);
        send(send_block((void *)address, size));
    }
}

static void serve_debug(uint8_t command) {
    uint32_t *registers = (uint32_t *)((char *)TABLES->process->current + offsetof(Thread, registers));
    uint32_t first, second, third;
    switch (command) {
    case GET_REGISTERS:
        for (int i = 0; i < REGISTER_COUNT; i++) send_number(registers[i], 4);
        return;
    case SET_REGISTER:
        first = receive32();
        second = receive32();
        if (first > 0 && first < REGISTER_COUNT) registers[first] = second;
        return;
    case FLUSH: return flush_cache();
    case ARM:
        first = receive32();
        second = receive32();
        third = receive32();
        return set_breakpoint(first, second, third, receive32());
    case DISARM: return set_breakpoint(0, 0, 0, 0);
    case DEBUG_READ: return read_blocks();
    case DEBUG_WRITE:
        first = receive32();
        second = receive32();
        receive();
        receive_block((void *)first, second);
        return;
    case POKE:
        first = receive32();
        REG8(first) = receive();
        return;
    }
}

void serve_in_mode(uint32_t mode, uint8_t command) {
    switch (mode) {
    case MODE_MAIN: return serve_main(command);
    case MODE_CARD: return serve_card(command);
    case MODE_VRAM: return serve_vram(command);
    case MODE_DEBUG: return serve_debug(command);
    }
}

/* The commands, by who has them. One that the firmware lacks is ignored, and its operands are left unread. */
#include "commands.h"

enum { STATE_GAME = 0x47, STATE_MENU = 0x58 };
enum { TILE = 32, GARBAGE_SIZE = 0x800, IMAGE_BUFFER = 0x80100000, MOST_FLASH = 0x80000, IMAGE_KEY = 0xD3 };

static void jump(void) {
    uint32_t ra = receive32(), gp = receive32(), sp = receive32(), pc = receive32();
    flush_cache();
    jump_with_ored(ra, gp, sp, pc);
}

static Area receive_tile(int bytes, uint32_t scale) {
    uint32_t x = receive_number(bytes), y = receive_number(bytes);
    return (Area){x * scale, y * scale, TILE, TILE};
}

static NORETURN void flash_and_reboot(void) {
    uint32_t destination = receive32(), size = receive32();
    uint8_t *image = (uint8_t *)IMAGE_BUFFER;
    for (uint32_t i = 0; i < size; i++) image[i % MOST_FLASH] = receive() ^ IMAGE_KEY;
    burn(destination % MOST_FLASH, image, size);
    reboot();
}

static void serve_new_menu_command(uint8_t command) {
    uint8_t frame[FRAME_SIZE];
    uint32_t slot, number;
    Area area;
    switch (command) {
    case GET_CARD_STATUS: return send(card_state(receive()));
    case NEW_READ_SECTOR:
        slot = receive();
        read_frame(slot, receive16(), frame);
        send_block(frame, sizeof frame);
        return;
    case NEW_WRITE_SECTOR:
        slot = receive();
        number = receive16();
        receive_block(frame, sizeof frame);
        write_frame(slot, number, frame);
        return;
    case NEW_FILL_VRAM:
        area = receive_tile(4, 1);
        area.width = receive32();
        area.height = receive32();
        return fill_vram(area, receive32());
    case NEW_JUMP: return jump();
    case NEW_FLASH_AND_REBOOT: flash_and_reboot();

    /* Only the shape of these is known. */
    case NEW_GET_FLAG_AND_VALUE: return send_zeros(1);
    case NEW_GET_TWO_VALUES: return send_zeros(8);
    case NEW_GET_VALUE: return send_zeros(4);
    case NEW_GET_GARBAGE: receive32(); return send_zeros(GARBAGE_SIZE);
    case NEW_SET_BYTES:
    case NEW_SET_VALUE: receive32(); return;
    }
}

static void serve_menu_command(uint8_t command) {
    static bool flag;
    switch (command) {
    case GET_SET_FLAG:
        send(flag);
        flag = true;
        return;
    case REBOOT: reboot();
    case OPTIMAL_GET_MEMORY: return optimal_get_memory();
    case SET_MEMORY_AND_BURN: return set_memory_and_burn();
    }
    if (settings.age == AGE_NEW) return serve_new_menu_command(command);
    if (settings.age == AGE_MIDDLE && command == MIDDLE_JUMP) return jump();
    if (settings.age == AGE_MIDDLE && command == MIDDLE_COMMENT) receive_number(receive());
    else serve_old_menu_command(command);
}

static void serve_game_command(uint8_t command) {
    if (command == DELETE_CHEAT) delete_cheat(receive());
    if (command != ADD_CHEAT) return;
    uint32_t code = receive32();
    send(add_cheat(code, receive16()));
}

static void arm_breakpoint(void) {
    uint32_t address = receive32(), mask = receive32(), control = receive32();
    if (!in_game) return;
    set_breakpoint(address, control, mask, mask);
    hook_exceptions(true);
}

static void swap_irq_mask(void) {
    send_number(I_MASK, 2);
    uint32_t mask = receive16();
    if (in_game) I_MASK = mask;
}

void serve_command(void) {
    if (receive() != PREFIX) return;
    uint8_t command = receive();
    if (settings.age == AGE_BARE && command != SET_MEMORY_AND_EXECUTE) return;
    Block block;
    switch (command) {
    case GET_BYTE_32: return send(REG8(receive32()));
    case GET_BYTE_24: return send(REG8(KSEG0 | receive_number(3)));
    case SET_BREAKPOINT: return arm_breakpoint();
    case GET_MEMORY: return get_memory();
    case TURBO_GET_MEMORY: return turbo_get_memory();
    case FREEZE:
    case UNFREEZE: is_frozen = command == FREEZE; return;
    case GET_STATE: return send(in_game ? STATE_GAME : STATE_MENU);
    case SET_MEMORY:
    case SET_MEMORY_AND_EXECUTE:
        if (set_memory(&block) && command == SET_MEMORY_AND_EXECUTE) call(block.address, 0);
        return;
    }
    switch (settings.age == AGE_NEW ? command : 0) {
    case NEW_RAW_EXECUTE: return call(receive32(), 0);
    case NEW_GET_VRAM: return send_vram(receive_tile(4, 1));
    case NEW_SET_VRAM: return receive_vram(receive_tile(1, TILE));
    case NEW_GET_SET_IRQ_MASK: return swap_irq_mask();
    }
    if (in_game) serve_game_command(command);
    else serve_menu_command(command);
}

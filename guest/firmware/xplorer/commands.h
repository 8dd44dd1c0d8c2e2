/* psx-spx, "Xplorer DB25 Parallel Port Function Summary". Each command follows a 57h. */
#pragma once

#include "firmware.h"

enum {
    PREFIX = 0x57,
    GET_BYTE_32 = 0x02,
    OLD_READ_FILE = 0x03,
    OLD_DELETE_FILE = 0x04,
    OLD_WRITE_FILE = 0x05,
    OLD_GET_FILE_HEADER = 0x06,
    OLD_OPEN_EVENTS = 0x07,
    SET_BREAKPOINT = 0x08,
    OLD_COPY_FILE = 0x09,
    OLD_FORMAT = 0x0A,
    GET_CARD_STATUS = 0x0B,
    GET_SET_FLAG = 0x0C,
    NEW_READ_SECTOR = 0x0D,
    NEW_WRITE_SECTOR = 0x0E,
    NEW_RAW_EXECUTE = 0x0F,
    MIDDLE_JUMP = 0x10,
    MIDDLE_COMMENT = 0x11,
    NEW_FILL_VRAM = 0x12,
    NEW_GET_VRAM = 0x13,
    NEW_GET_SET_IRQ_MASK = 0x14,
    NEW_SET_VRAM = 0x15,
    NEW_GET_FLAG_AND_VALUE = 0x16,
    NEW_GET_TWO_VALUES = 0x17,
    NEW_GET_GARBAGE = 0x19,
    NEW_GET_VALUE = 0x1A,
    NEW_SET_BYTES = 0x1B,
    ADD_CHEAT = 0x41,
    REBOOT = 0x42,
    DELETE_CHEAT = 0x44,
    GET_MEMORY = 0x47,
    FREEZE = 0x4C,
    OLD_GET_DIRECTORY = 0x4D,
    OPTIMAL_GET_MEMORY = 0x4F,
    OLD_GET_WHATEVER = 0x50,
    UNFREEZE = 0x52,
    SET_MEMORY = 0x53,
    TURBO_GET_MEMORY = 0x54,
    SET_MEMORY_AND_BURN = 0x55,
    GET_STATE = 0x57,
    SET_MEMORY_AND_EXECUTE = 0x58,
    NEW_SET_VALUE = 0x63,
    GET_BYTE_24 = 0x67,
    NEW_JUMP = 0x7A,
    NEW_FLASH_AND_REBOOT = 0xC7,
};

/* main.c */
extern bool in_game, is_frozen;

/* commands.c */
void serve_command(void);

/* memory.c */
typedef struct {
    uint32_t address, size;
} Block;
bool set_memory(Block *block);
void set_memory_and_burn(void);
void get_memory(void);
void turbo_get_memory(void);
void optimal_get_memory(void);

/* files.c */
void serve_old_menu_command(uint8_t command);

/* cheats.c */
uint8_t add_cheat(uint32_t code, uint16_t value);
void delete_cheat(uint8_t index);
void apply_cheats(void);

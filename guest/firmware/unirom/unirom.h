/* Unirom's serial protocol, as its clients speak it. */
#pragma once

#include "serial/serial.h"

/* Bits of `settings.flags` */
enum { STARTS_DEBUGGING = BIT(0), IS_NOISY = BIT(1), ECHOES_ALL = BIT(2) };

/* The byte that starts a file call in the console's text */
enum { ESCAPE = 0x00 };

#define OKAY LETTERS('O', 'K', 'A', 'Y')
#define NOPE LETTERS('N', 'O', 'P', 'E')
#define HALTED LETTERS('H', 'L', 'T', 'D')

/* blocks.c */
typedef struct {
    uint32_t sum, hash;
} Checksums;
void negotiate(void);
uint32_t await_either(uint32_t one, uint32_t other);
Checksums get_chunks(void *to, uint32_t size, bool are_checked);
bool get_block(void *to, uint32_t size, uint32_t checksum); /* Whether the checksum is right */
void put_stream(const void *from, uint32_t size);

/* commands.c. Code is started only once its command is over. */
typedef struct {
    enum { NOTHING, EXECUTE, JUMP, CALL } kind;
    uint32_t address;
} Start;
Start take_command_byte(void);

/* debugger.c */
extern bool is_debugging, is_halted;
NORETURN void idle_in_debug_mode(void);
void set_hook(uint32_t address, uint32_t control);

/* files.c */
bool serve_file_call(Thread *thread);

/* storage.c */
void write_rom(void);
void write_card(void);
void read_card(void);

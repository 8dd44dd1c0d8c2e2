/* What the parts of the firmware share. */
#pragma once

#include <stdbool.h>

#include "kernel.h"
#include "ports.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define KEPT __attribute__((noinit))
#define PHYSICAL 0x1FFFFFFF

enum { MODE_DISC, MODE_DEBUG, MODE_CONSOLE };
enum { LATE_NEVER, LATE_IN_CONNECTION, LATE_UNTIL_RESET };

/* How the stub behaves. crates/twin fills these words of the ROM in, in this order. */
typedef struct {
    uint32_t one_command, late_read, wedges, asks_for_string, busy_milliseconds, disconnects_at, host_files;
} Settings;
extern const Settings settings;

/* The saved register block. Only the place of `pc` is documented. start.S knows this layout. */
typedef struct {
    uint32_t registers[32], hi, lo, sr, cause, pc;
} Context;
_Static_assert(offsetof(Context, pc) == 0x90, "documented offset");

/* start.S */
NORETURN void resume(const Context *context);
NORETURN void restart_deci(void);
void exception_entry(void);
void program_end(void);

/* boot.c */
void wait_milliseconds(uint32_t count);

/* program.c */
extern Context *context;
void prepare_for_program(void);
NORETURN void launch(void);

/* atcons.c */
enum { CONNECT = 0x04 };
void send_byte(uint8_t byte);
uint8_t receive_byte(void);
void install_terminal(void);

/* memory.c */
typedef struct {
    uint32_t start, size;
    bool writable;
    const char *name;
} Area;
extern const Area areas[];
bool is_mapped(uint32_t address, uint32_t size, bool writing);

/* words.c */
NORETURN void wedge(void);
uint32_t receive_word(void);
void send_word(uint32_t word);
void receive_data(uint32_t address, uint32_t length);
void send_data(uint32_t address, uint32_t length);
static inline uint32_t swap_bytes(uint32_t word) { return (word & 0xFF) << 8 | word >> 8; }

/* host_files.c */
bool serve_file_call(uint32_t code);

/* deci.c */
enum { UNIT_HOST = 0x80 };
NORETURN void serve_deci(void);

/* monitor.c */
void greet(void);
void report_stop(void);
NORETURN void serve_monitor(void);

/* disassemble.c */
extern const char register_names[32][5];
void print_instruction(uint32_t address, uint32_t word);

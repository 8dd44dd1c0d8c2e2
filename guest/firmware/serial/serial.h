/* What the serial loaders share. */
#pragma once

#include "firmware.h"

/* A rate is 2073600 baud divided by its reload value, by name; by the clock it is 2% more. */
enum { RELOAD_115200 = 18, RELOAD_414720 = 5, RELOAD_518400 = 4, RELOAD_1036800 = 2 };
enum { EXE_HEADER_SIZE = 0x800, EXE_FIELDS_OFFSET = 0x10, USUAL_STACK = 0x801FFF00, FORCED_STACK = 0x801FFFF0 };

/* Four letters, as `get_word` gives them */
#define LETTERS(a, b, c, d) ((a) | (b) << 8 | (c) << 16 | (d) << 24)

/* line.c. Numbers go with their low byte first. What waits for a byte abandons the command if none comes. */
void open_line(uint32_t reload);
void interrupt_on_bytes(void);
void acknowledge_line(void);
bool has_byte(void);
bool byte_comes_within(uint32_t looks); /* In the unit of `settings.patience`; 0 for no limit */
uint8_t get_byte(void);
uint32_t get_word(void);
void get_bytes(void *to, uint32_t size);
void put_byte(uint8_t byte);
void put_word(uint32_t word);
void put_text(const char *text);
void drain_line(void);
uint8_t await_byte(void); /* For ever */

/* Slides a window of four letters on by one byte. */
static inline uint32_t slide(uint32_t window, uint8_t byte) { return window >> 8 | (uint32_t)byte << 24; }

/* program.c */
extern ExecHeader program;
void get_exe_header(void);
void execute(void);
void run_program(void);
/* Joins the kernel's TTY to these two, which are called with interrupts off. */
void install_terminal(void (*put)(uint8_t), uint8_t (*get)(void));

/* The resident agent: what its core, its link and its extensions share. docs/agent.md describes the whole. */
#pragma once

#include <stdbool.h>

#include "hardware.h"
#include "kernel.h"
#include "protocol.h"

#define PHYSICAL 0x1FFFFFFF
#define GET_COP0(number)                                                                                       \
    ({                                                                                                         \
        uint32_t cop0_value;                                                                                   \
        __asm__ volatile("mfc0 %0, $%1; nop" : "=r"(cop0_value) : "n"(number) : "memory");                     \
        cop0_value;                                                                                            \
    })
#define SET_COP0(number, value) __asm__ volatile("mtc0 %0, $%1; nop" : : "r"(value), "n"(number) : "memory")
enum { BPC = 3, BDA = 5, DCIC = 7, BAD_ADDRESS = 8, BDAM = 9, BPCM = 11 };

/* The build sets DATA_SIZE, TEXT_SIZE, ON_BOARD and PLAIN_HOSTS. Without the last, every frame has a seal, and none
 * has a checksum. */
#ifndef ON_SERIAL
#define ON_SERIAL 0
#endif

/* Code that runs once. A retail build leaves it behind where it was uploaded. */
#define AT_START __attribute__((section(".text.once")))
/* Code that few programs need. A retail build has it where the kernel's heap may grow over it. */
#define SELDOM __attribute__((section(".text.seldom")))

/* The link, in links/. Only link_ready and the text calls are made outside link_open and link_close. */
enum { NO_WORD = -1 };
void link_start(void); /* Once, in a retail build */
void link_open(void);
void link_close(void);
bool link_ready(void);       /* Whether the host is sending */
void link_await(void);       /* Until it sends, or knocks */
bool link_find_frame(void);  /* Takes what is waiting, up to and with a sync word. */
void link_skip_frame(void);  /* The rest of a damaged one: it may be a file that holds frames. */
bool link_begin_frame(void); /* Sends the sync word. */
int link_get(void);          /* NO_WORD after a fraction of a second */
bool link_put(uint32_t word);
void link_put_text(char c);
int link_get_text(void); /* NO_WORD at once */

/* frame.c. A command's payload and its reply's share one buffer. */
enum { PAYLOAD_WORDS = DATA_SIZE / 2 + 16 };
extern union Payload {
    uint16_t words[PAYLOAD_WORDS];
    uint32_t longs[PAYLOAD_WORDS / 2];
    uint8_t bytes[PAYLOAD_WORDS * 2];
} payload;
typedef struct {
    uint32_t type, length, tag;
    bool sealed;
} Header;
typedef enum { FRAME_GOOD, FRAME_DAMAGED, FRAME_NONE } Arrival;
Arrival receive_frame(Header *header);
void send_frame(const Header *header);

/* transfer/, in the serial build. It stays in the program's RAM, where the image is, and takes every frame while
 * `has_transfer` says that nothing has been there since. */
enum { INBOX_WORDS = 4112 };
extern bool has_transfer, is_sampling;
extern uint32_t inbox[INBOX_WORDS / 2];
extern char loader[], transfer_end[];
void start_transfer(void);
void serve_transfer(void);
static inline bool touches_transfer(uint32_t address, uint32_t size) {
    enum { RETAIL_RAM = 0x1FFFFF };
    address = KSEG0 | (address & RETAIL_RAM);
    return address < (uint32_t)transfer_end && address + size > (uint32_t)loader;
}

/* commands.c. A command returns 0 once it has replied, or else the code of an error. */
typedef struct {
    uint16_t type, least_words, capability;
    int (*serve)(void);
} Command;
#define COMMAND(type, least_words, capability, serve)                                                          \
    __attribute__((section(".commands"), used)) static const Command command_##type = {type, least_words,     \
                                                                                       capability, serve}
extern Header request;
extern bool code_changed;
void serve_command(void);
int reply(uint32_t type, uint32_t words);
int acknowledge(void);
int reply_data(uint32_t size); /* The bytes are in the payload, after its first long. */
void greet(uint32_t type);
bool is_memory(uint32_t address, uint32_t size, bool writing);
void copy(void *to, const void *from, uint32_t size);
static inline uint32_t long_at(int word) { return payload.words[word] | payload.words[word + 1] << 16; }

/* stop.c */
extern uint32_t context[REGISTER_COUNT], program_dcic;
extern bool has_context;
#if PLAIN_HOSTS
extern bool host_seals;
#else
enum { host_seals = true };
#endif
extern uint16_t stop_count;
NORETURN void stop(uint32_t reason, uint32_t a, uint32_t b);
NORETURN void resume(void);
NORETURN void attend(bool running);
NORETURN void unresolved_exception(void);
int on_exception(void);
int run(void);

/* entry.S. call_host stops the program in its caller, and returns when the host lets it. */
void call_host(uint32_t a, uint32_t b, uint32_t reason);
NORETURN void restore_context(void);
void exit_hook(void), return_hook(void), system_error_hook(void), printf_hook(void), puts_hook(void);
extern const uint32_t debug_vector[4];

/* tty.c */
enum { INPUT_SIZE = 64 };
extern char text[TEXT_SIZE];
extern uint32_t text_length;
void take_input(const void *bytes, uint32_t count);
void install_tty(void **b_table);

/* install.c */
extern void (*flush_cache)(void);
void add_driver(const Device *driver);

/* extensions/breakpoints.c, which frames.c and gpu.c need. A Watch is what one wants of the data breakpoint:
 * `accesses` is a BREAK_ kind, or 0. */
typedef struct {
    uint32_t address, mask, accesses;
} Watch;
extern Watch frame_watch, display_watch;
void arm_breakpoints(void);

/* extensions/frames.c, which samples.c needs. The flag says that the program had interrupts off until sampling began. */
enum { INTERRUPTS_ON = SR_IEP | SR_IM_HARDWARE };
extern bool only_sampler_interrupts;

/* What the core tells the extensions that are linked in. */
__attribute__((weak)) void install_breakpoints(void);
__attribute__((weak)) bool watches_emulator_ports(void);
__attribute__((weak)) void on_bus_error(void);
typedef enum { NO_TICK, TICKED, TICK_FILLED_RING } Tick;
__attribute__((weak)) Tick sample_exception(uint32_t code, uint32_t pc);
__attribute__((weak)) void display_written(uint32_t command);
__attribute__((weak)) bool frames_exception(uint32_t code);
__attribute__((weak)) bool frames_access(uint32_t address, bool stored, uint32_t value);

/* The emulator ports lie inside expansion region 2 while a breakpoint watches them, and otherwise outside, so
 * that they cause a bus error. */
static inline void set_region_2(uint32_t setting) {
    enum { SIZE = 0x1F0000, SIZE_128_BYTES = 7 << 16, SIZE_256_BYTES = 8 << 16 };
    bool is_watched = watches_emulator_ports && watches_emulator_ports();
    EXP2_DELAY = (setting & ~SIZE) | (is_watched ? SIZE_256_BYTES : SIZE_128_BYTES);
}

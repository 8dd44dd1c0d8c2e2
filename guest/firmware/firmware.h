/* The firmware of the cart twins and the loader twins. An image is common/, one file of pins/, and the folder of
 * one protocol. A serial loader also has serial/. */
#pragma once

#include <stdbool.h>

#include "hardware.h"
#include "kernel.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

enum { FLASH = 0x1F000000, FLASH_UPPER_AREA = 0x1F040000, FLASH_AREA_SIZE = 0x20000 };

/* The twin writes these into the image. */
enum { AGE_OLD, AGE_MIDDLE, AGE_NEW, AGE_BARE };
typedef struct {
    uint32_t age;
    uint32_t patience;    /* Looks at a pin before a command is dropped; 0 for no limit */
    uint32_t datel_ports; /* 10h before the strobe's port, which a PAR3 has elsewhere */
    uint32_t flags;       /* Each firmware's own */
} Settings;
extern const Settings settings;

/* What each firmware defines */
void pre_boot(void);
void menu(void); /* The disc boots if it returns. */
void post_boot(void);
void on_exception(Thread *thread); /* Only while the exception hook is set */

/* start.S */
extern char menu_stack[], hook_stack[];
/* Calls `function` on `stack`, or with NULL on this one. Returns false if it was abandoned. It need keep no register. */
bool attempt(void (*function)(), void *stack, uint32_t argument);
NORETURN void abandon(void);
NORETURN void jump_with_ored(uint32_t ra, uint32_t gp, uint32_t sp, uint32_t pc);

/* boot.c */
void enter(void (*function)(void), void *stack);
void hook_shell(void);
void call(uint32_t address, uint32_t argument);
void flush_cache(void);
NORETURN void reboot(void);
void wait_microseconds(uint32_t count);
bool knocks_within(uint32_t milliseconds);

/* debug.c */
extern bool hit_breakpoint;
void hook_exceptions(bool on);
void set_breakpoint(uint32_t address, uint32_t control, uint32_t data_mask, uint32_t code_mask);
void suspend_breakpoint(void);
void resume_breakpoint(void);

/* pins/. A swap is `take`, then `reply`. */
extern const bool has_datel_pins;
bool switch_is_on(void);
bool knocks(void);
uint8_t offered(void);
uint8_t take(void);
void reply(uint8_t byte);
uint8_t receive(void);
void send(uint8_t byte);
void release_pins(void);
volatile uint8_t *map_flash(uint32_t offset); /* NULL beyond the board's reach */

static inline __attribute__((always_inline)) void await(volatile uint8_t *port, uint8_t mask, uint8_t want) {
    for (uint32_t left = settings.patience; (*port & mask) != want;) {
        if (left && --left == 0) abandon();
    }
}

/* line.c. Numbers go with their top byte first, and the blocks return the sum of their bytes. */
bool try_command(void (*command)(void));
uint32_t receive_number(int bytes);
void send_number(uint32_t number, int bytes);
uint32_t receive_block(void *to, uint32_t size);
uint32_t send_block(const void *from, uint32_t size);
void send_zeros(uint32_t count);
static inline uint32_t receive16(void) { return receive_number(2); }
static inline uint32_t receive32(void) { return receive_number(4); }
#define WORD(first, second) ((first) << 8 | (second))

/* port.c. Any slot but 0 is the second. A frame that cannot be read is all FFh. */
enum { FRAME_SIZE = 128, CARD_PRESENT = 1, CARD_FORMATTED = 2 };
bool start_is_held(void);
bool read_frame(uint32_t slot, uint32_t number, uint8_t frame[FRAME_SIZE]);
bool write_frame(uint32_t slot, uint32_t number, const uint8_t frame[FRAME_SIZE]);
uint32_t card_state(uint32_t slot);

/* vram.c */
typedef struct {
    uint32_t x, y, width, height;
} Area;
void send_vram(Area area);
void receive_vram(Area area);
void fill_vram(Area area, uint32_t colour);

/* burn.c */
enum { NO_CHIP = 0, UNKNOWN_CHIP = -1 };
int flash_capacity(void); /* How many bytes `burn` can write */
bool burn(uint32_t offset, const uint8_t *image, uint32_t size);

/* boot_protocol.c */
bool serve_boot_protocol(bool takes_firmware);

/* The board's part of a boot (psx-spx, "PSX Dev-Board Protocol": Boot Modes, POST Codes). */
#include "board.h"

/* The documented sequence of codes takes about 125 ms, of which the kernel needs some. */
enum { POST_STEP_MILLISECONDS = 14, POST_MEMORY = 0x01 };
enum { TTY_NONE = 0, DISC_RETRY_MILLISECONDS = 500 };

static uint32_t under_shell[2];

/* Waiting for divisions takes few instructions, so the twin's host gets through it quickly. */
void wait_milliseconds(uint32_t count) {
    enum { CYCLES_PER_MILLISECOND = 33869, DIVISIONS = 16, CYCLES_PER_DIVISION = 38 };
    for (; count > 0; count--) {
        for (int laps = CYCLES_PER_MILLISECOND / (DIVISIONS * CYCLES_PER_DIVISION); laps > 0; laps--) {
            __asm__ volatile(".set push; .set noreorder; .rept %1; divu $0, %0, %0; mflo $0; .endr; .set pop"
                             :
                             : "r"(laps), "i"(DIVISIONS)
                             : "hi", "lo");
        }
    }
}

static void show(uint8_t code) {
    wait_milliseconds(POST_STEP_MILLISECONDS);
    BOARD_POST = code;
}

/* There is no kernel yet. It will put its stand-in for a shell over two words of user RAM. */
void early_boot(void) {
    if (BOOT_MODE > MODE_CONSOLE) {
        BOARD_POST = BOOT_MODE;
        for (;;) {}
    }
    for (size_t i = 0; i < COUNT_OF(under_shell); i++) under_shell[i] = REG32(SHELL + 4 * i);
    show(POST_MEMORY);
}

/* Returns whether the firmware keeps control. If not, the kernel boots the disc. */
bool late_boot(void) {
    static const uint8_t codes[] = {0x04, 0x02, 0x0B, 0x0C, 0x0D, 0x00};
    for (size_t i = 0; i < COUNT_OF(under_shell); i++) REG32(SHELL + 4 * i) = under_shell[i];
    /* The stub needs the byte channel for its results. */
    if (BOOT_MODE == MODE_DEBUG) KernelRedirect(TTY_NONE);
    else install_terminal();
    for (size_t i = 0; i < COUNT_OF(codes); i++) show(codes[i]);

    if (BOOT_MODE != MODE_DISC) return true;
    while (!cd("cdrom:\\")) wait_milliseconds(DISC_RETRY_MILLISECONDS);
    return false;
}

NORETURN void serve_first(void) {
    prepare_for_program();
    if (BOOT_MODE == MODE_DEBUG) serve_deci();
    greet();
    serve_monitor();
}

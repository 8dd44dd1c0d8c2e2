/* When the Xplorer listens (psx-spx, "Xplorer DB25 Parallel Port Command Handler"). */
#include "commands.h"

enum { KNOCK_MILLISECONDS = 10, INTRO_MICROSECONDS = 150000, FRAME_MICROSECONDS = 16000 };
enum { B_RETURN_FROM_EXCEPTION = 0x17, MENU_MARK = 'W' | 'H' << 8 | 'B' << 16 | '.' << 24 };

#define MARK REG32(0x80000030)

bool in_game, is_frozen;
static bool in_handler;
static void (*kernel_return)(void);

/* One command, or all until an Unfreeze. */
static void handle(void) {
    do {
        if (knocks()) try_command(serve_command);
    } while (is_frozen);
}

static void handle_at_boot(void) {
    if (knocks_within(KNOCK_MILLISECONDS)) handle();
}

void pre_boot(void) {
    handle_at_boot();
    if (settings.age == AGE_NEW) handle_at_boot();
    if (!switch_is_on() && MARK != MENU_MARK) return;
    if (settings.age == AGE_NEW) handle_at_boot();
    hook_shell();
}

void menu(void) {
    wait_microseconds(INTRO_MICROSECONDS);
    for (;;) {
        while (!knocks()) {}
        handle();
        wait_microseconds(FRAME_MICROSECONDS);
    }
}

static void play_along(void) {
    suspend_breakpoint();
    handle();
    apply_cheats();
    resume_breakpoint();
}

/* Code that the PC has started from here may take interrupts too. */
static void return_from_exception(void) {
    if (switch_is_on() && !in_handler) {
        in_handler = true;
        enter(play_along, menu_stack);
        in_handler = false;
    }
    kernel_return();
}

void post_boot(void) {
    void **entry = &GetB0Table()[B_RETURN_FROM_EXCEPTION];
    kernel_return = *entry;
    *entry = return_from_exception;
    in_game = settings.age == AGE_NEW;
    handle_at_boot();
    in_game = true;
}

/* What a breakpoint does is unknown. Here it freezes the game. */
void on_exception(Thread *thread) {
    (void)thread;
    if (!hit_breakpoint) return;
    is_frozen = true;
    return_from_exception();
}

/* An Action Replay. Its commands in the menu and in a game are unknown, so only a boot listens to the PC. */
#include "firmware.h"

static void listen(void) {
    if (serve_boot_protocol(true) && settings.age != AGE_OLD) reboot();
}

void pre_boot(void) {
    listen();
    if (switch_is_on()) hook_shell();
}

void menu(void) {
    if (settings.age != AGE_OLD) listen();
    for (;;) {}
}

void post_boot(void) {}

void on_exception(Thread *thread) { (void)thread; }

/* PSXSerial's upload, as its clients speak it. The old firmware is sioload. */
#include "serial/serial.h"

enum { GREETING = 0x63, ANSWER = 0x62, TAIL_SIZE = 2048 };
/* Clients wait a second after their greeting. A tail that lacks a byte ends after 100 ms. */
enum { FIRST_BYTE_PATIENCES = 3, TAIL_LOOKS = 211680 };

static bool is_sioload(void) { return settings.age == AGE_OLD; }

static void receive_program(void) {
    if (!is_sioload()) put_byte(ANSWER);
    for (int tries = 1; tries < FIRST_BYTE_PATIENCES; tries++) byte_comes_within(settings.patience);
    get_exe_header();
    program.pc = get_word();
    program.text = get_word();
    program.text_size = get_word();
    get_bytes((void *)program.text, program.text_size);
    if (is_sioload()) {
        program.stack = FORCED_STACK;
        program.stack_offset = 0;
        return;
    }
    get_byte();
    for (int count = 1; count < TAIL_SIZE && byte_comes_within(TAIL_LOOKS); count++) get_byte();
}

void menu(void) {
    for (;;) {
        open_line(is_sioload() ? RELOAD_1036800 : RELOAD_115200);
        if (await_byte() == GREETING && attempt(receive_program, NULL, 0)) run_program();
    }
}

void on_exception(Thread *thread) { (void)thread; }

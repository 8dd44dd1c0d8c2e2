/* A program's PCDRV calls (psx-spx, "BIOS PC File Server"), passed on to the PC. */
#include "unirom.h"

enum { PC_INIT = 0x101, PC_CREATE, PC_OPEN, PC_CLOSE, PC_READ, PC_WRITE, PC_SEEK };
enum { FAILED = -1, REG_V1 = 3, BREAK_CODE_SHIFT = 6, FIRST_ANSWER_PATIENCES = 10 };

static uint32_t code;
static int result;

static void await_okay(void) {
    if (await_either(OKAY, NOPE) == NOPE) abandon();
}

static int get_result(void) {
    await_okay();
    return get_word();
}

/* The PC may have started after the last negotiation, so either checksum will do. */
static int read_file(void *to, uint32_t room) {
    uint32_t size = get_result(), checksum = get_word();
    if (size > room) return FAILED;
    Checksums found = get_chunks(to, size, true);
    return checksum == found.sum || checksum == found.hash ? (int)size : FAILED;
}

static int exchange(const uint32_t *arguments) {
    if (code == PC_INIT) return get_byte();
    if (code == PC_CREATE || code == PC_OPEN) {
        put_text((const char *)arguments[0]);
        put_byte('\0');
        put_word(arguments[1]);
        return get_result();
    }
    for (int i = 0; i < 3; i++) put_word(arguments[i]);
    if (code == PC_READ) return read_file((void *)arguments[2], arguments[1]);
    if (code == PC_WRITE) {
        await_okay();
        put_stream((void *)arguments[2], arguments[1]);
    }
    return get_result();
}

static void ask(const uint32_t *arguments) {
    put_byte(ESCAPE);
    put_byte('p');
    put_word(code);
    for (int tries = 1; tries < FIRST_ANSWER_PATIENCES; tries++) byte_comes_within(settings.patience);
    await_okay();
    result = exchange(arguments);
}

bool serve_file_call(Thread *thread) {
    if ((thread->cause & (CAUSE_CODE_MASK | CAUSE_DELAY_SLOT)) != CAUSE_BREAK) return false;
    code = REG32(thread->epc) >> BREAK_CODE_SHIFT;
    if (code < PC_INIT || code > PC_SEEK) return false;
    result = FAILED;
    attempt(ask, NULL, (uint32_t)&thread->registers[REG_A1]);
    thread->registers[REG_V0] = result == FAILED ? FAILED : 0;
    thread->registers[REG_V1] = result;
    thread->epc += 4;
    return true;
}

/* The program's saved registers: starting it, and taking control back when it stops. */
#include "board.h"

enum { A_EXIT = 0x3A, A_UNRESOLVED_EXCEPTION = 0x40, A_FLUSH_CACHE = 0x44 };
enum { FIRST_PC = 0x80010000, FIRST_STACK = 0x801FFF00, RAM_WINDOW_8MB = 0x0B88 };

/* The code of PSY-Q's pollhost(), which stops the program only if the PC has something to say */
enum { POLL_HOST = 0x400 };

/* The block moves from one reset to the next. Its size is undocumented, so a PC may write well past it. */
enum { PLACES = 61, PLACE_STEP = 16, SLACK = 0x400 };
static KEPT uint32_t resets;
static KEPT uint32_t room[(PLACES * PLACE_STEP + SLACK) / 4];

Context *context;

static void (*flush_cache)(void);
static uint32_t program_ram_size;

void prepare_for_program(void) {
    for (size_t i = 0; i < COUNT_OF(room); i++) room[i] = 0;
    context = (Context *)(((uint32_t)room & PHYSICAL) + ++resets % PLACES * PLACE_STEP);
    context->registers[REG_SP] = context->registers[REG_FP] = FIRST_STACK;
    context->registers[REG_RA] = (uint32_t)program_end;
    context->sr = get_sr() & SR_CU2;
    context->pc = FIRST_PC;

    set_sr(context->sr);
    program_ram_size = RAM_SIZE;
    flush_cache = A0_TABLE[A_FLUSH_CACHE];
    A0_TABLE[A_EXIT] = program_end;
    A0_TABLE[A_UNRESOLVED_EXCEPTION] = exception_entry;
}

void launch(void) {
    flush_cache();
    RAM_SIZE = program_ram_size;
    resume(context);
}

static void save(const Thread *thread) {
    for (size_t i = 1; i < COUNT_OF(context->registers); i++) context->registers[i] = thread->registers[i];
    context->hi = thread->hi;
    context->lo = thread->lo;
    context->sr = thread->sr;
    context->cause = thread->cause;
    context->pc = thread->epc;
}

/* Returns whether the exception was a call to the firmware, after which the program runs on. */
static bool serve_break(void) {
    if ((context->cause & (CAUSE_CODE_MASK | CAUSE_DELAY_SLOT)) != CAUSE_BREAK) return false;
    uint32_t code = REG32(context->pc) >> 6;
    bool serves_files = BOOT_MODE == MODE_DEBUG && settings.host_files;
    if (code != POLL_HOST && !(serves_files && serve_file_call(code))) return false;
    context->pc += 4;
    return code != POLL_HOST || !(ATCONS_STATUS & ATCONS_BYTE_WAITING);
}

/* The kernel comes here with an exception that no handler wants. */
NORETURN void on_exception(void) {
    save(TABLES->process->current);
    if (serve_break()) resume(context);
    program_ram_size = RAM_SIZE;
    RAM_SIZE = RAM_WINDOW_8MB;
    if (BOOT_MODE == MODE_DEBUG) serve_deci();
    report_stop();
    serve_monitor();
}

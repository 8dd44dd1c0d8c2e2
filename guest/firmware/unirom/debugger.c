/* Debug mode: commands are served from the kernel's exception handler, whatever program is running. */
#include "unirom.h"

enum { USER_RAM = 0x10000, SEGMENT_OFFSET = 0x1FFFFFFF, ROOM_FOR_ARGUMENTS = 16, THREAD_WORDS = sizeof(Thread) / 4 };

bool is_debugging, is_halted;

/* What a CALL has interrupted */
static Thread caller;
static bool caller_was_halted;

void idle_in_debug_mode(void) {
    I_MASK = 0;
    interrupt_on_bytes();
    set_sr(SR_CU2 | SR_IM_HARDWARE | SR_IEC);
    for (;;) wait_microseconds(1000);
}

static NORETURN void execute_then_idle(void) {
    execute();
    idle_in_debug_mode();
}

/* A called function returns to this. */
void end_of_call(void);
__asm__(".pushsection .text.end_of_call, \"ax\"; .balign 4; .globl end_of_call; end_of_call: break; .popsection");

void set_hook(uint32_t address, uint32_t control) { set_breakpoint(address, control, SEGMENT_OFFSET, SEGMENT_OFFSET); }

static void copy_thread(Thread *to, const Thread *from) {
    for (int i = 0; i < THREAD_WORDS; i++) ((uint32_t *)to)[i] = ((const uint32_t *)from)[i];
}

/* Makes the thread go on at the code that was asked for. */
static void divert(Thread *thread, Start start) {
    uint32_t *registers = thread->registers;
    if (start.kind == CALL) {
        copy_thread(&caller, thread);
        caller_was_halted = is_halted;
    }
    if (start.kind == EXECUTE) {
        start.address = (uint32_t)execute_then_idle;
        thread->sr = SR_CU2;
        I_MASK = 0;
        ResetEntryInt();
    }
    bool is_on_own_stack = (registers[REG_SP] & SEGMENT_OFFSET) < USER_RAM;
    if (start.kind == EXECUTE || is_on_own_stack) registers[REG_SP] = USUAL_STACK;
    registers[REG_SP] -= ROOM_FOR_ARGUMENTS;
    registers[REG_RA] = (uint32_t)(start.kind == CALL ? end_of_call : idle_in_debug_mode);
    thread->epc = start.address;
    is_halted = false;
}

/* The two fields that the kernel leaves unused */
static void note_details(Thread *thread) {
    __asm__ volatile("mfc0 %0, $8; nop" : "=r"(thread->mode));
    thread->unused[0] = (thread->cause & CAUSE_DELAY_SLOT) != 0;
}

/* Returns false for an exception that is the kernel's or the program's. */
static bool deal_with(Thread *thread) {
    uint32_t code = thread->cause & CAUSE_CODE_MASK;
    if (!hit_breakpoint && code == CAUSE_SYSCALL) return false;
    if (!hit_breakpoint && code == CAUSE_INTERRUPT && !has_byte() && !(I_STAT & IRQ_SIO)) return false;
    note_details(thread);
    if (code == CAUSE_BREAK && thread->epc == (uint32_t)end_of_call) {
        copy_thread(thread, &caller);
        is_halted = caller_was_halted;
    } else if (hit_breakpoint || (code != CAUSE_INTERRUPT && !serve_file_call(thread))) {
        is_halted = true;
        put_word(HALTED);
    }
    bool was_asked = false;
    while (is_halted || has_byte()) {
        Start start = take_command_byte();
        was_asked = true;
        if (start.kind == NOTHING) continue;
        divert(thread, start);
        break;
    }
    if (was_asked) flush_cache();
    acknowledge_line();
    return true;
}

/* A program's library may have masked the port's interrupt, so each exception unmasks it. */
void on_exception(Thread *thread) {
    suspend_breakpoint();
    bool is_dealt_with = deal_with(thread);
    interrupt_on_bytes();
    resume_breakpoint();
    if (is_dealt_with) ReturnFromException();
}

/* The COP0 breakpoint, and the hook in the kernel's exception handler. */
#include "firmware.h"

enum { DEBUG_VECTOR = 0x80000040, SHELL = 0x80030000, BREAK_ON_EXECUTE = 0xE1800000 };
/* psx-spx, "BIOS Patches". The first two of the handler's four slots are the memory card's and the lightgun's. */
enum { C_EXCEPTION_HANDLER = 0x06, THIRD_SLOT = 0x90 };
enum { JUMP = 0x08000000, CALL = 0x0C000000, NOP = 0 };

#define WRITE_COP0(number, value) __asm__ volatile("mtc0 %0, $" #number "; nop" : : "r"(value))

void shell_trap(void), breakpoint_trap(void), exception_hook(void);

uint32_t breakpoint_trapped;
bool hit_breakpoint;
static uint32_t breakpoint_control;

static void patch(uint32_t address, uint32_t opcode, void (*to)(void)) {
    REG32(address) = opcode | ((uint32_t)to >> 2 & 0x03FFFFFF);
    REG32(address + 4) = NOP;
    flush_cache();
}

/* psx-spx, "Mid-Boot Hook" */
void hook_shell(void) {
    patch(DEBUG_VECTOR, JUMP, shell_trap);
    WRITE_COP0(3, SHELL);
    WRITE_COP0(11, ~0);
    WRITE_COP0(7, BREAK_ON_EXECUTE);
}

void hook_exceptions(bool on) {
    patch((uint32_t)GetC0Table()[C_EXCEPTION_HANDLER] + THIRD_SLOT, on ? CALL : NOP, on ? exception_hook : NULL);
}

/* It is armed when the program runs on. */
void set_breakpoint(uint32_t address, uint32_t control, uint32_t data_mask, uint32_t code_mask) {
    patch(DEBUG_VECTOR, JUMP, breakpoint_trap);
    WRITE_COP0(3, address);
    WRITE_COP0(5, address);
    WRITE_COP0(9, data_mask);
    WRITE_COP0(11, code_mask);
    breakpoint_control = control;
}

/* The firmware's own accesses must not trap. While it has no breakpoint, DCIC is the program's. */
void suspend_breakpoint(void) {
    if (breakpoint_control) WRITE_COP0(7, 0);
}

void resume_breakpoint(void) {
    if (breakpoint_control) WRITE_COP0(7, breakpoint_control);
}

/* A breakpoint works once. */
void at_exception(Thread *thread) {
    hit_breakpoint = breakpoint_trapped;
    if (hit_breakpoint) breakpoint_trapped = breakpoint_control = 0;
    on_exception(thread);
}

/* The handler of every exception that is not an interrupt. */
#include "internal.h"

/* On the return from the exception, IEp becomes IEc. */
#define INTERRUPTS_ON (SR_IEP | SR_IM_HARDWARE)

static void serve_syscall(Thread *thread) {
    uint32_t *registers = thread->registers;
    thread->epc += 4;
    switch (registers[REG_A0]) {
    case SYS_NOTHING: break;
    case SYS_ENTER_CRITICAL:
        registers[REG_V0] = (thread->sr & INTERRUPTS_ON) == INTERRUPTS_ON;
        thread->sr &= ~INTERRUPTS_ON;
        break;
    case SYS_EXIT_CRITICAL: thread->sr |= INTERRUPTS_ON; break;
    case SYS_CHANGE_THREAD:
        registers[REG_V0] = 1;
        TABLES->process->current = (Thread *)registers[REG_A1];
        break;
    default: DeliverEvent(CLASS_EXCEPTION, SPEC_SYSCALL);
    }
}

static int test_exception(void) {
    Thread *thread = TABLES->process->current;
    switch (thread->cause & CAUSE_CODE_MASK) {
    case CAUSE_INTERRUPT: return 0;
    case CAUSE_SYSCALL: serve_syscall(thread); break;
    default:
        DeliverEvent(CLASS_EXCEPTION, SPEC_TRAP);
        ((void (*)(void))a_table[A_UNRESOLVED_EXCEPTION])();
    }
    ReturnFromException();
}

void EnqueueSyscallHandler(int priority) {
    static Handler handler = {.test = test_exception};
    SysEnqIntRP(priority, &handler);
}

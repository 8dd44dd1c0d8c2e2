/* Cooperative threads. The switch itself is a syscall. */
#include "internal.h"

#define FIRST_HANDLE 0xFF000000
#define MODE_OPENED 0x1000

static Thread *find(uint32_t handle) {
    uint32_t slot = handle & 0xFFFF;
    return slot * sizeof(Thread) < TABLES->threads_size ? &TABLES->threads[slot] : NULL;
}

int get_free_TCB_slot(void) {
    for (int slot = 0; find(slot); slot++) {
        if (find(slot)->status == THREAD_FREE) return slot;
    }
    return -1;
}

/* SR keeps what the block held, as on a console: at first 0, so the thread starts with interrupts off. */
uint32_t OpenTh(void (*entry)(void), void *stack, uint32_t gp) {
    int slot = get_free_TCB_slot();
    if (slot < 0) return NO_HANDLE;
    Thread *thread = &TABLES->threads[slot];
    thread->status = THREAD_USED;
    thread->mode = MODE_OPENED;
    thread->epc = (uint32_t)entry;
    thread->registers[REG_SP] = thread->registers[REG_FP] = (uint32_t)stack;
    thread->registers[REG_GP] = gp;
    return FIRST_HANDLE + slot;
}

int CloseTh(uint32_t handle) {
    Thread *thread = find(handle);
    if (thread) thread->status = THREAD_FREE;
    return 1;
}

int ChangeTh(uint32_t handle) {
    Thread *thread = find(handle);
    return thread ? syscall(SYS_CHANGE_THREAD, thread) : 0;
}

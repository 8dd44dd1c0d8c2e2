/* The system's configuration, and the control blocks that it sizes. */
#include "internal.h"

extern const uint32_t kernel_date, kernel_type;
extern const char kernel_version[];

Configuration configuration;

static void *allocate_blocks(uint32_t count, uint32_t size, uint32_t *total) {
    void *blocks = count <= KERNEL_MEMORY_SIZE ? alloc_kernel_memory(count * size) : NULL;
    if (!blocks) fail_boot(ERROR_NO_KERNEL_MEMORY);
    *total = count * size;
    zero_words(blocks, *total);
    return blocks;
}

void SetConf(uint32_t events, uint32_t threads, uint32_t stack) {
    uint32_t sr = mask_interrupts();
    configuration = (Configuration){.threads = threads, .events = events, .stack = stack};
    if (threads == 0) threads = 1; /* The exception handler needs the running thread's block. */

    /* In this order the blocks land where a retail kernel has them. */
    SysInitMemory((void *)KERNEL_MEMORY, KERNEL_MEMORY_SIZE);
    TABLES->chains = allocate_blocks(PRIORITY_COUNT, sizeof(Chain), &TABLES->chains_size);
    TABLES->events = allocate_blocks(events, sizeof(Event), &TABLES->events_size);
    TABLES->process = allocate_blocks(1, sizeof(Process), &TABLES->process_size);
    TABLES->threads = allocate_blocks(threads, sizeof(Thread), &TABLES->threads_size);
    for (uint32_t i = 0; i < threads; i++) TABLES->threads[i].status = i == 0 ? THREAD_USED : THREAD_FREE;
    TABLES->process->current = TABLES->threads;
    forget_cdrom_events();
    port_started = cards_started = false;

    EnqueueSyscallHandler(PRIORITY_SYSCALL);
    EnqueueTimerAndVblankIrqs(PRIORITY_COUNTERS);
    InitDefInt(PRIORITY_DEFAULT);
    set_sr(sr);
}

void SetMem(int megabytes) {
    if (megabytes != 2 && megabytes != 8) return;
    RAM_SIZE = megabytes == 2 ? RAM_WINDOW_2MB : RAM_WINDOW_8MB;
    RAM_MEGABYTES = megabytes;
}

uint32_t GetSystemInfo(uint32_t index) {
    enum { DATE, TYPE, VERSION, KILOBYTES = 5 };
    /* The meaning of the others is unknown. */
    static const uint16_t others[] = {[7] = 0x400, [9] = 0x200, [12] = 1, 1, 1};
    switch (index) {
    case DATE: return kernel_date;
    case TYPE: return kernel_type;
    case VERSION: return (uint32_t)kernel_version;
    case KILOBYTES: return RAM_MEGABYTES << 10;
    default: return index < COUNT_OF(others) ? others[index] : 0;
    }
}

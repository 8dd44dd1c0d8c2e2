/* Control blocks, events, threads and syscalls. */
#include "kernel_check.h"

static int calls;
static void count_call(void) { calls++; }

static void low_memory(void) {
    static const uint32_t vector[] = {0x3C1A0000, 0x275A0C80, 0x03400008, 0};
    for (int i = 0; i < 4; i++) EQUAL(REG32(KSEG0 + 0x80 + 4 * i), vector[i]);
    for (int i = 0; i < 4; i++) EQUAL(REG32(KSEG0 + 4 * i), i ? vector[i] : 3);
    EQUAL(RAM_MEGABYTES, 2);
    EQUAL(TABLES->chains_size, 4 * 8);
    EQUAL(TABLES->process_size, 4);
    EQUAL(TABLES->threads_size, 4 * 0xC0);
    EQUAL(TABLES->events_size, 16 * 0x1C);
    EQUAL(TABLES->files_size, 16 * 0x2C);
    EQUAL(TABLES->devices_size, 10 * 0x50);
    EQUAL((uint32_t)TABLES->threads & ~0x1FFF, 0xA000E000);
    EQUAL(GetC0Table()[6], 0xC80);
    EQUAL(GetB0Table()[0x32], A0_TABLE[0]);
    EQUAL(GetSystemInfo(0), REG32(0xBFC00100));
    EQUAL(GetSystemInfo(5), 2048);
    EQUAL(GetSystemInfo(7), 0x400);
    EQUAL(GetSystemInfo(0x10), 0);
    SetMem(2);
    EQUAL(RAM_SIZE & 0xFFFF, 0x888);
}

static void events(void) {
    uint32_t flag = OpenEvent(CLASS_USER(1), 4, MODE_FLAG, count_call);
    EQUAL(flag, 0xF1000005); /* The CD driver has the first five. */
    const Event *block = &TABLES->events[flag & 0xFFFF];
    EQUAL(block->status, EVENT_DISABLED);
    DeliverEvent(CLASS_USER(1), 4);
    EQUAL(WaitEvent(flag), 0);
    EQUAL(EnableEvent(flag), 1);
    DeliverEvent(CLASS_USER(1), 8);
    DeliverEvent(CLASS_USER(2), 4);
    EQUAL(TestEvent(flag), 0);
    DeliverEvent(CLASS_USER(1), 4);
    EQUAL(block->status, EVENT_READY);
    EQUAL(TestEvent(flag), 1);
    EQUAL(TestEvent(flag), 0);
    DeliverEvent(CLASS_USER(1), 4);
    EQUAL(WaitEvent(flag), 1);
    DeliverEvent(CLASS_USER(1), 4);
    UnDeliverEvent(CLASS_USER(1), 4);
    EQUAL(block->status, EVENT_BUSY);
    EQUAL(calls, 0);
    EQUAL(CloseEvent(flag), 1);
    EQUAL(EnableEvent(flag), 1);
    EQUAL(block->status, EVENT_FREE);

    uint32_t callback = OpenEvent(CLASS_EXCEPTION, SPEC_SYSCALL, MODE_CALLBACK, count_call);
    EnableEvent(callback);
    syscall(4, NULL);
    syscall(SYS_NOTHING, NULL);
    EQUAL(calls, 1);
    EQUAL(TestEvent(callback), 0);
    DisableEvent(callback);
    syscall(4, NULL);
    EQUAL(calls, 1);

    int opened = 1;
    while (opened < 20 && OpenEvent(CLASS_USER(3), 4, MODE_FLAG, NULL) != NO_HANDLE) opened++;
    EQUAL(opened, 11);
}

static void critical_sections(void) {
    const uint32_t on = SR_IEC | SR_IM_HARDWARE;
    ExitCriticalSection();
    EQUAL(get_sr() & on, on);
    EQUAL(EnterCriticalSection(), 1);
    EQUAL(get_sr() & on, 0);
    EQUAL(EnterCriticalSection(), 0);
}

#define MAIN_THREAD 0xFF000000
static volatile int turns;

static void worker(void) {
    uint32_t gp;
    __asm__("move %0, $28" : "=r"(gp));
    EQUAL(gp, 0x1234);
    for (int local = 10;; local += 10) {
        turns = local;
        EQUAL(ChangeTh(MAIN_THREAD), 1);
    }
}

static void threads(void) {
    static uint32_t stack[256];
    uint32_t thread = OpenTh(worker, stack + 240, 0x1234);
    EQUAL(thread, MAIN_THREAD + 1);
    EQUAL(turns, 0);
    for (int turn = 1; turn <= 3; turn++) {
        EQUAL(ChangeTh(thread), 1);
        EQUAL(turns, 10 * turn);
    }
    EQUAL(OpenTh(worker, NULL, 0), MAIN_THREAD + 2);
    EQUAL(OpenTh(worker, NULL, 0), MAIN_THREAD + 3);
    EQUAL(OpenTh(worker, NULL, 0), NO_HANDLE);
    EQUAL(CloseTh(thread), 1);
    EQUAL(TABLES->threads[1].status, THREAD_FREE);
}

static void configuration(void) {
    uint32_t events, threads, stack;
    SetConf(32, 8, 0x801FF000);
    GetConf(&events, &threads, &stack);
    CHECK(events == 32 && threads == 8 && stack == 0x801FF000);
    EQUAL(TABLES->events_size, 32 * 0x1C);
    EQUAL(TABLES->threads_size, 8 * 0xC0);
    EQUAL(OpenTh(worker, NULL, 0), MAIN_THREAD + 1);
    critical_sections();

    void *memory = alloc_kernel_memory(0x1000);
    EQUAL((uint32_t)memory & ~0x1FFF, 0xA000E000);
    EQUAL(alloc_kernel_memory(0x1000), NULL);
    free_kernel_memory(memory);
    CHECK(alloc_kernel_memory(0x1000));
}

int main(void) {
    low_memory();
    events();
    critical_sections();
    threads();
    configuration();
    return report();
}

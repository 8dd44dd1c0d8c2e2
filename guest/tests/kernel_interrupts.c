/* Exception chains, root counters, the entry hook and unresolved exceptions. */
#include "kernel_check.h"

static volatile int ticks, hooked, traps;
static void tick(void) { ticks++; }

static uint32_t listen(uint32_t class, uint32_t spec, void (*callback)(void)) {
    uint32_t event = OpenEvent(class, spec, callback ? MODE_CALLBACK : MODE_FLAG, callback);
    EnableEvent(event);
    return event;
}

static void counters(void) {
    const uint32_t settings = 0x3FF;
    EQUAL(init_timer(0, 100, COUNTER_GATED), 1);
    EQUAL(TIMER_MODE(0) & settings, 0x149);
    EQUAL(init_timer(2, 20000, COUNTER_SYSTEM_CLOCK | COUNTER_IRQ), 1);
    EQUAL(TIMER_MODE(2) & settings, 0x058);
    EQUAL(TIMER_TARGET(2), 20000);
    EQUAL(init_timer(3, 1, 0), 0);
    EQUAL(get_timer(3), 0);
    EQUAL(restart_timer(3), 0);
    while (get_timer(2) < 10000) {}
    EQUAL(restart_timer(2), 1);
    CHECK(get_timer(2) < 10000);

    uint32_t event = listen(CLASS_COUNTER(2), SPEC_INTERRUPTED, tick);
    EQUAL(enable_timer_irq(2), 1);
    ExitCriticalSection();
    for (int i = 0; i < 3; i++) wait_until_changed(&ticks);
    EQUAL(disable_timer_irq(2), 1);
    EQUAL(ticks, 3);
    CloseEvent(event);

    event = listen(CLASS_COUNTER(COUNTER_VBLANK), SPEC_INTERRUPTED, NULL);
    EQUAL(enable_timer_irq(COUNTER_VBLANK), 0);
    EQUAL(WaitEvent(event), 1);
    EQUAL(I_STAT & IRQ_VBLANK, 0);
    EnterCriticalSection();
    CloseEvent(event);
}

/* One digit for each step of the last interrupt */
static volatile int trail;
static int decline(void) { return trail = 1, 0; }
static int claim(void) { return trail = 10 * trail + 2, 3; }
static void note(int claimed) { trail = 10 * trail + claimed; }
static void note_default(void) { note(4); }

static void hook(void) {
    note(5);
    hooked++;
    I_STAT = ~IRQ_VBLANK;
    ReturnFromException();
}

static void take_interrupt(const volatile int *counter) {
    I_STAT = ~IRQ_VBLANK;
    ExitCriticalSection();
    wait_until_changed(counter);
    EnterCriticalSection();
}

static void chains(void) {
    static Handler declining = {.test = decline, .handle = note}, claiming = {.test = claim, .handle = note};
    static uint32_t stack[128];
    static const JumpBuffer entry = {.ra = (uint32_t)hook, .sp = (uint32_t)(stack + 120)};
    SysEnqIntRP(2, &claiming);
    SysEnqIntRP(2, &declining);
    HookEntryInt(&entry);
    uint32_t event = listen(CLASS_VBLANK_IRQ, SPEC_TRAP, note_default);
    EQUAL(ChangeClearRCnt(COUNTER_VBLANK, 0), 1);
    take_interrupt(&hooked);
    EQUAL(trail, 12345);

    SysDeqIntRP(2, &declining);
    trail = 0;
    take_interrupt(&hooked);
    EQUAL(trail, 2345);
    SysDeqIntRP(2, &claiming);
    CloseEvent(event);

    EQUAL(ResetEntryInt()->ra, GetB0Table()[0x17]);
    SetIrqAutoAck(0, 1);
    event = listen(CLASS_VBLANK_IRQ, SPEC_TRAP, tick);
    ticks = 0;
    take_interrupt(&ticks);
    EQUAL(ticks, 1);
    EQUAL(hooked, 2);
    CloseEvent(event);
    disable_timer_irq(COUNTER_VBLANK);
}

/* Multiplies and divides, so that an interrupt which damages any register, HI or LO changes the result. */
__attribute__((noipa)) static uint32_t churn(void) {
    uint32_t a = 1, b = 2, c = 3, d = 4;
    for (uint32_t i = 1; i < 20000; i++) a = a * 31 + d, b += a / i, c ^= b % 1009, d += c * a;
    return a ^ b ^ c ^ d;
}

static void divide(void) { ticks += 1 + 7 / (ticks + 100); }

static void transparency(void) {
    const uint32_t undisturbed = churn();
    listen(CLASS_COUNTER(2), SPEC_INTERRUPTED, divide);
    init_timer(2, 9001, COUNTER_SYSTEM_CLOCK | COUNTER_IRQ);
    enable_timer_irq(2);
    ticks = 0;
    ExitCriticalSection();
    EQUAL(churn(), undisturbed);
    EnterCriticalSection();
    CHECK(ticks > 20);
}

static void count_trap(void) { traps++; }

static void skip_instruction(void) {
    Thread *thread = TABLES->process->current;
    EQUAL(thread->cause & CAUSE_CODE_MASK, CAUSE_BREAK);
    thread->epc += 4;
    traps *= 10;
}

static void unresolved(void) {
    void *original = A0_TABLE[0x40];
    listen(CLASS_EXCEPTION, SPEC_TRAP, count_trap);
    A0_TABLE[0x40] = skip_instruction;
    __asm__ volatile("break 7" : : : "memory");
    A0_TABLE[0x40] = original;
    EQUAL(traps, 10);
}

int main(void) {
    counters();
    chains();
    transparency();
    unresolved();
    return report();
}

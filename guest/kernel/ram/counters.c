/* Root counters: the three timers and vblank. */
#include "internal.h"

static const uint8_t irqs[COUNTER_COUNT] = {IRQ_TIMER(0), IRQ_TIMER(1), IRQ_TIMER(2), IRQ_VBLANK};
static int acknowledges[COUNTER_COUNT];

/* Returns what `finish` needs: the counter's number, made non-zero. */
static inline int test(int counter) {
    if (!irq_pending(irqs[counter])) return 0;
    DeliverEvent(CLASS_COUNTER(counter), SPEC_INTERRUPTED);
    return counter + 1;
}

static void finish(int claimed) {
    int counter = claimed - 1;
    if (!acknowledges[counter]) return;
    acknowledge_irq(irqs[counter]);
    ReturnFromException();
}

static int test_timer0(void) { return test(0); }
static int test_timer1(void) { return test(1); }
static int test_timer2(void) { return test(2); }
static int test_vblank(void) { return test(COUNTER_VBLANK); }

static Handler handlers[COUNTER_COUNT] = {
    {.test = test_timer0, .handle = finish},
    {.test = test_timer1, .handle = finish},
    {.test = test_timer2, .handle = finish},
    {.test = test_vblank, .handle = finish},
};

void EnqueueTimerAndVblankIrqs(int priority) {
    for (int counter = 0; counter < COUNTER_COUNT; counter++) {
        disable_timer_irq(counter);
        acknowledges[counter] = 1;
        SysEnqIntRP(priority, &handlers[counter]);
        if (counter == COUNTER_VBLANK) continue;
        TIMER_MODE(counter) = 0;
        TIMER_TARGET(counter) = 0;
    }
}

int ChangeClearRCnt(uint32_t counter, int acknowledge) {
    if (counter >= COUNTER_COUNT) return 0;
    int old = acknowledges[counter];
    acknowledges[counter] = acknowledge;
    return old;
}

/* SDKs name a counter by its event class, so only the low half of the number counts. */
static uint32_t number(uint32_t counter) { return counter & 0xFFFF; }

int init_timer(uint32_t counter, uint32_t target, uint32_t flags) {
    counter = number(counter);
    if (counter >= COUNTER_VBLANK) return 0;
    uint32_t mode = TIMER_RESET_AT_TARGET | TIMER_IRQ_REPEAT;
    if (flags & COUNTER_GATED) mode |= TIMER_SYNC;
    if (!(flags & COUNTER_SYSTEM_CLOCK)) mode |= TIMER_SOURCE(1);
    if (flags & COUNTER_IRQ) mode |= TIMER_IRQ_AT_TARGET;
    TIMER_MODE(counter) = 0;
    TIMER_TARGET(counter) = target;
    TIMER_MODE(counter) = mode;
    return 1;
}

int get_timer(uint32_t counter) {
    counter = number(counter);
    return counter < COUNTER_VBLANK ? TIMER_VALUE(counter) : 0;
}

int restart_timer(uint32_t counter) {
    counter = number(counter);
    if (counter >= COUNTER_VBLANK) return 0;
    TIMER_VALUE(counter) = 0;
    return 1;
}

int enable_timer_irq(uint32_t counter) {
    counter = number(counter);
    if (counter < COUNTER_COUNT) I_MASK |= irqs[counter];
    return counter < COUNTER_VBLANK;
}

int disable_timer_irq(uint32_t counter) {
    counter = number(counter);
    if (counter < COUNTER_COUNT) I_MASK &= ~irqs[counter];
    return 1;
}

/* The last handler in the chains: turns interrupts that nobody has claimed into events. */
#include "internal.h"

/* Each interrupt's class, counted from vblank's. Timers 1 and 2 share one, and SIO's is out of order. */
static const uint8_t classes[IRQ_COUNT] = {0, 1, 2, 3, 4, 5, 5, 7, 10, 8, 9};
static uint32_t acknowledged;

static int test_interrupts(void) {
    uint32_t pending = I_STAT & I_MASK;
    for (int irq = 0; irq < IRQ_COUNT && pending >> irq; irq++) {
        if (!(pending & BIT(irq))) continue;
        DeliverEvent(CLASS_VBLANK_IRQ + classes[irq], SPEC_TRAP);
        if (acknowledged & BIT(irq)) acknowledge_irq(BIT(irq));
    }
    return 0;
}

void InitDefInt(int priority) {
    static Handler handler = {.test = test_interrupts};
    acknowledged = 0;
    SysEnqIntRP(priority, &handler);
}

void SetIrqAutoAck(uint32_t irq, int acknowledge) {
    if (irq >= IRQ_COUNT) return;
    acknowledged = acknowledge ? acknowledged | BIT(irq) : acknowledged & ~BIT(irq);
}

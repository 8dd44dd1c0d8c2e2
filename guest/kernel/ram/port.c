/* The vblank handler that serves the controller port, for pads and memory cards alike. */
#include "card.h"

int pads_enabled;
bool port_started;
int pad_acknowledges_vblank;

static int test_vblank(void) { return irq_pending(IRQ_VBLANK); }

static void serve_port(int claimed) {
    (void)claimed;
    time_out_card();
    if (!card_is_on_the_wire()) {
        if (pads_enabled) poll_pads();
        start_card_command();
    }
    acknowledge_pad_vblank();
}

static Handler handler = {.test = test_vblank, .handle = serve_port};

/* Like a retail kernel's, these two return with interrupts enabled; programs count on it. */
void start_port(void) {
    EnterCriticalSection();
    if (!card_is_on_the_wire()) {
        JOY_CTRL = JOY_CTRL_RESET;
        JOY_BAUD = JOY_BAUD_250KHZ;
        JOY_MODE = JOY_MODE_8N1;
        JOY_CTRL = 0;
    }
    SysEnqIntRP(PRIORITY_PAD, &handler);
    port_started = true;
    ChangeClearPAD(1);
    ChangeClearRCnt(COUNTER_VBLANK, 0); /* Or the counter's handler would end the exception first. */
    acknowledge_irq(IRQ_VBLANK);
    I_MASK |= IRQ_VBLANK;
    ExitCriticalSection();
}

void stop_port(void) {
    EnterCriticalSection();
    port_started = false;
    ChangeClearRCnt(COUNTER_VBLANK, 1);
    SysDeqIntRP(PRIORITY_PAD, &handler);
    ExitCriticalSection();
}

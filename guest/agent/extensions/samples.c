/* START_SAMPLING and GET_SAMPLES: where the program is at each tick of a timer.
 *
 * The program's own interrupts would not do, as it waits for most of them in one place. Timer 0 counts dots, for
 * which few programs have a use. */
#include "agent.h"

enum { KEPT = ON_BOARD ? 64 : 32, TIMER = 0, TICK = IRQ_TIMER(TIMER), MODE_SETTINGS = 0x3FF };
enum { MODE = TIMER_RESET_AT_TARGET | TIMER_IRQ_AT_TARGET | TIMER_IRQ_REPEAT };

static struct {
    uint32_t period; /* 0 while the timer is not the agent's */
    uint32_t total, ring[KEPT];
} samples;

SELDOM static int start_sampling(void) {
    if (!has_context) return BAD_STATE;
    if ((context[REG_SR] & INTERRUPTS_ON) != INTERRUPTS_ON) {
        context[REG_SR] |= INTERRUPTS_ON;
        I_MASK = 0;
        only_sampler_interrupts = true;
    }
    if (ON_SERIAL && !is_sampling) is_sampling = true, samples.total = 0;
    TIMER_TARGET(TIMER) = samples.period = payload.words[0];
    TIMER_MODE(TIMER) = MODE;
    I_MASK |= TICK;
    return acknowledge();
}
COMMAND(START_SAMPLING, 2, 0, start_sampling);

/* Libraries begin by clearing I_MASK, so each exception turns the tick on again. */
SELDOM static bool keep_timer(void) {
    if (TIMER_TARGET(TIMER) != samples.period || (TIMER_MODE(TIMER) & MODE_SETTINGS) != MODE) samples.period = 0;
    else I_MASK |= TICK;
    return samples.period;
}

Tick sample_exception(uint32_t code, uint32_t pc) {
    if (!samples.period || !keep_timer() || code != CAUSE_INTERRUPT || !(I_STAT & TICK)) return NO_TICK;
    I_STAT = ~TICK;
    samples.ring[samples.total++ % KEPT] = pc;
    return samples.total % KEPT ? TICKED : TICK_FILLED_RING;
}

SELDOM static int get_samples(void) {
    if (samples.period && keep_timer()) I_STAT = ~TICK; /* The wait for the host is not the program's time. */
    copy(&payload, &samples, sizeof samples);
    return reply(VALUES, sizeof samples / 2);
}
COMMAND(GET_SAMPLES, 0, CAN_SAMPLE, get_samples);

/* GET_SAMPLES: where the program was at its latest interrupts. */
#include "agent.h"

enum { KEPT = 64 };

static struct {
    uint32_t total, ring[KEPT];
} samples;

void sample_interrupt(uint32_t pc) { samples.ring[samples.total++ % KEPT] = pc; }

static int get_samples(void) {
    copy(&payload, &samples, sizeof samples);
    return reply(VALUES, sizeof samples / 2);
}
COMMAND(GET_SAMPLES, 0, CAN_SAMPLE, get_samples);

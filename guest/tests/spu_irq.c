/* Takes the SPU's interrupt each time a voice reaches a block, and prints the samples between them. */
#include "kernel.h"
#include "spu_setup.h"

#define LAPS 4
/* Timer 2 counts every eighth cycle. */
#define TICKS_PER_SAMPLE (768 / 8)

static volatile int count;
static volatile uint16_t times[LAPS], flags[LAPS];

static int on_interrupt(void) {
    if (I_STAT & IRQ_SPU) {
        times[count] = TIMER_VALUE(2);
        flags[count++] = SPU_STATUS & SPU_IRQ;
        SPU_CONTROL = SPU_ON;
        I_STAT = ~IRQ_SPU;
        /* The voice reads its block's header for as long as it plays it, so the address moves on. */
        SPU_IRQ_ADDRESS = (SOUND_ADDRESS + 16 * (count % 2 ? 7 : 2)) / 8;
        if (count < LAPS) SPU_CONTROL = SPU_ON | SPU_IRQ;
    }
    return 0;
}

int main(void) {
    static Handler handler = {.test = on_interrupt};
    spu_upload_square_wave();
    SysEnqIntRP(0, &handler);
    I_MASK = IRQ_SPU;
    ExitCriticalSection();

    VOICE_PITCH(5) = 0x1000;
    VOICE_START(5) = SOUND_ADDRESS / 8;
    SPU_IRQ_ADDRESS = (SOUND_ADDRESS + 16 * 2) / 8;
    TIMER_MODE(2) = TIMER_SOURCE(2);
    SPU_KEY_ON = BIT(5);
    SPU_CONTROL = SPU_ON | SPU_IRQ;
    while (count < LAPS) {}

    for (int lap = 1; lap < LAPS; lap++) {
        const uint16_t ticks = times[lap] - times[lap - 1];
        printf("%d samples, flag %x\n", (ticks + TICKS_PER_SAMPLE / 2) / TICKS_PER_SAMPLE, flags[lap]);
    }
    return 0;
}

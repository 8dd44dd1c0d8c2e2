/* Something to debug. GDB sets `mode` to pick how it ends. */
#include "kernel.h"
#include "pcdrv.h"

#define FRAME __attribute__((noipa))

enum { EXIT, SPIN, CRASH, FILES };

volatile int mode, total, bonus, laps, letter;
int *volatile pointer;

FRAME void add(int amount) {
    total += amount;
}

FRAME int sum(int count) {
    for (int i = 1; i <= count; i++) add(i);
    return total;
}

FRAME void spoil(void) { pointer = (int *)0x80100001; }

FRAME int follow(void) { return *pointer; }

FRAME void done(void) { printf("total %d\n", total + bonus); }

FRAME void copy_letter(void) {
    static char byte;
    int from = PCopen("from", PC_READ), to = PCcreat("to", 0);
    PCread(from, &byte, 1);
    PCwrite(to, &byte, 1);
    letter = byte;
    letter += getchar();
    PCclose(to);
    PCclose(from);
}

int main(void) {
    printf("start\n");
    sum(4);
    if (mode == CRASH) {
        spoil();
        total = follow();
    }
    if (mode == FILES) copy_letter();
    if (mode == SPIN) {
        enable_timer_irq(COUNTER_VBLANK);
        ExitCriticalSection();
        printf("spinning\n");
        while (mode == SPIN) laps++;
    }
    done();
    return total + bonus;
}

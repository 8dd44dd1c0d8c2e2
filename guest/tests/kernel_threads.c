/* Three threads take turns, each with its own stack and registers. */
#include "kernel_check.h"

#define MAIN_THREAD 0xFF000000

static uint32_t threads[2];
static char trace[16];
static int length;

static void count_from(char letter, uint32_t next) {
    for (;; letter++) {
        trace[length++] = letter;
        EQUAL(ChangeTh(next), 1);
    }
}

static void first(void) { count_from('a', threads[1]); }
static void second(void) { count_from('A', MAIN_THREAD); }

int main(void) {
    static uint32_t stacks[2][256];
    EQUAL(threads[0] = OpenTh(first, &stacks[0][240], 0), MAIN_THREAD + 1);
    EQUAL(threads[1] = OpenTh(second, &stacks[1][240], 0), MAIN_THREAD + 2);
    for (char digit = '1'; digit <= '3'; digit++) {
        trace[length++] = digit;
        EQUAL(ChangeTh(threads[0]), 1);
    }
    TEXT(trace, "1aA2bB3cC");
    EQUAL(CloseTh(threads[0]), 1);
    EQUAL(OpenTh(first, NULL, 0), threads[0]);
    return report();
}

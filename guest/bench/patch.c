/* A filter that has its constants written into its own instructions before each use, eight times a frame. */
#define NAME "patch"
#include "workload.h"

enum { SAMPLES = 2048, PATCHES = 4800 };

/* Changes the words from `start` up to `end`, and returns their sum. */
uint32_t filter(uint32_t *start, uint32_t *end);
extern volatile uint32_t filter_bias, filter_shift;
__asm__(".text; .set push; .set noreorder\n"
        "filter:       move  $v0, $zero\n"
        "1:            lw    $t0, 0($a0)\n"
        "              addiu $a0, 4\n"
        "filter_bias:  addiu $t0, 0\n"
        "filter_shift: srl   $t1, $t0, 0\n"
        "              xor   $t0, $t1\n"
        "              sll   $t1, $t0, 3\n"
        "              addu  $t0, $t1\n"
        "              sw    $t0, -4($a0)\n"
        "              bne   $a0, $a1, 1b\n"
        "               addu $v0, $t0\n"
        "              jr    $ra\n"
        "               nop\n"
        ".set pop");

static uint32_t workload(void) {
    enum { IMMEDIATE = 0xFFFF, SHIFT_AMOUNT = 0x1F << 6 };
    static uint32_t samples[SAMPLES];
    for (int i = 0; i < SAMPLES; i++) samples[i] = random_word();

    uint32_t sum = 0;
    for (int i = 0; i < PATCHES; i++) {
        filter_bias = (filter_bias & ~IMMEDIATE) | (random_word() & IMMEDIATE);
        filter_shift = (filter_shift & ~SHIFT_AMOUNT) | (1 + random_below(31)) << 6;
        FlushCache();
        sum = mix(sum, filter(samples, samples + SAMPLES));
    }
    return sum;
}

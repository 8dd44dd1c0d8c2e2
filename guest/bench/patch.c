/* A filter that has its constants written into its own instructions before each use, eight times a frame. */
#define NAME "patch"
#include "workload.h"

enum { SAMPLES = 2048, PATCHES = 4800 };

/* Changes the words from `start` up to `end`, and returns their sum. The first instructions of the routine and of
 * its loop are among those patched, since some recompilers notice no other change. */
uint32_t filter(uint32_t *start, uint32_t *end);
extern volatile uint32_t filter_base, filter_step, filter_shift;
__asm__(".text; .set push; .set noreorder\n"
        "filter:\n"
        "filter_base:  addiu $v0, $zero, 0\n"
        "filter_step:  addiu $v0, 0\n"
        "              lw    $t0, 0($a0)\n"
        "              addiu $a0, 4\n"
        "filter_shift: srl   $t1, $t0, 0\n"
        "              xor   $t0, $t1\n"
        "              sll   $t1, $t0, 3\n"
        "              addu  $t0, $t1\n"
        "              sw    $t0, -4($a0)\n"
        "              bne   $a0, $a1, filter_step\n"
        "               addu $v0, $t0\n"
        "              jr    $ra\n"
        "               nop\n"
        ".set pop");

__attribute__((noipa)) static void patch(volatile uint32_t *instruction, uint32_t field, uint32_t value) {
    *instruction = (*instruction & ~field) | (value & field);
}

static uint32_t workload(void) {
    enum { IMMEDIATE = 0xFFFF, SHIFT_AMOUNT = 0x1F << 6 };
    static uint32_t samples[SAMPLES];
    for (int i = 0; i < SAMPLES; i++) samples[i] = random_word();

    uint32_t sum = 0;
    for (int i = 0; i < PATCHES; i++) {
        patch(&filter_base, IMMEDIATE, random_word());
        patch(&filter_step, IMMEDIATE, random_word());
        patch(&filter_shift, SHIFT_AMOUNT, (1 + random_below(31)) << 6);
        FlushCache();
        sum = mix(sum, filter(samples, samples + SAMPLES));
    }
    return sum;
}

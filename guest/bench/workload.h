/* What the workloads share: random numbers, checksums, and the two ways to tell a result. A workload does a fixed
 * amount of work, and no checksum depends on timing, so every correct emulator prints the same. */
#pragma once

#include "../examples/gpu.h"
#include "kernel.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* A libretro host sees no TTY, so the text also goes here. The marker is written last. */
typedef struct {
    uint32_t marker, checksum, length;
    char text[1012];
} Result;
#define RESULT ((volatile Result *)0x801F0000)
#define MARKER_DONE ('D' | 'O' << 8 | 'N' << 16 | 'E' << 24)
#define EXIT_PORT REG16(0x1F802082)

static uint32_t seed = 0x2545F491;

static inline uint32_t random_word(void) {
    seed ^= seed << 13;
    seed ^= seed >> 17;
    return seed ^= seed << 5;
}

/* `limit` is at most 10000h. */
static inline uint32_t random_below(uint32_t limit) { return (random_word() >> 16) * limit >> 16; }

static inline uint32_t mix(uint32_t sum, uint32_t word) { return (sum << 5 | sum >> 27) + (word ^ 0x9E3779B9); }

static inline uint32_t mix_words(uint32_t sum, const void *words, int count) {
    for (int i = 0; i < count; i++) sum = mix(sum, ((const uint32_t *)words)[i]);
    return sum;
}

static void say(const char *text) {
    for (; *text; text++) {
        putchar(*text);
        RESULT->text[RESULT->length++] = *text;
    }
}

static uint32_t workload(void);

int main(void) {
    I_MASK = 0;
    RESULT->length = 0;
    const uint32_t sum = workload();
    char digits[9] = {0};
    for (int i = 0; i < 8; i++) digits[i] = "0123456789abcdef"[sum >> (28 - 4 * i) & 15];
    say(NAME " ");
    say(digits);
    say("\ndone\n");
    RESULT->checksum = sum;
    RESULT->marker = MARKER_DONE;
    EXIT_PORT = 0;
    for (;;) {}
}

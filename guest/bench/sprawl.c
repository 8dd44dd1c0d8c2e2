/* A game's logic: 200 KB of code, all of it run in every frame, so the 4 KB instruction cache misses constantly. */
#define NAME "sprawl"
#include "generator.h"

enum { FUNCTIONS = 512, OBJECTS = 256, ROUNDS = 1000 };

static uint32_t workload(void) {
    static uint32_t code[FUNCTIONS * 256];
    static Function functions[FUNCTIONS];
    static Object objects[OBJECTS];
    emit_module(code, functions, FUNCTIONS);
    scramble(objects, OBJECTS);
    FlushCache();

    uint32_t sum = 0;
    for (int round = 0; round < ROUNDS; round++) {
        /* Now and then, each object changes its behaviour. */
        for (unsigned i = 0; i < OBJECTS; i++)
            sum = mix(sum, functions[FUNCTIONS / 2 + (i + round / 30) % (FUNCTIONS / 2)](&objects[i]));
    }
    return mix_words(sum, objects, sizeof objects / 4);
}

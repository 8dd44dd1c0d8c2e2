/* Six overlays of 25 KB take turns at one address, ten times a second. */
#define NAME "overlays"
#include "generator.h"

enum { OVERLAYS = 6, FUNCTIONS = 64, WORDS = FUNCTIONS * 256, OBJECTS = FUNCTIONS / 2, LOADS = 100, ROUNDS = 80 };

static struct {
    Function functions[FUNCTIONS];
    uint32_t code[WORDS];
    int length;
} stored[OVERLAYS];
static uint32_t area[WORDS];

static void copy(volatile uint32_t *to, const uint32_t *from, int words) {
    while (words--) *to++ = *from++;
}

static uint32_t workload(void) {
    static Object objects[OBJECTS];
    for (int i = 0; i < OVERLAYS; i++) {
        emit_module(area, stored[i].functions, FUNCTIONS);
        stored[i].length = cursor - area;
        copy(stored[i].code, area, stored[i].length);
    }
    scramble(objects, OBJECTS);

    uint32_t sum = 0;
    for (int load = 0, next = 0; load < LOADS; load++) {
        next = (next + 1 + random_below(OVERLAYS - 1)) % OVERLAYS;
        copy(area, stored[next].code, stored[next].length);
        FlushCache();
        for (int round = 0; round < ROUNDS; round++)
            for (int i = 0; i < OBJECTS; i++) sum = mix(sum, stored[next].functions[FUNCTIONS / 2 + i](&objects[i]));
    }
    return mix_words(sum, objects, sizeof objects / 4);
}

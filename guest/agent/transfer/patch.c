/* PATCH: a packed list of steps that make a new program out of what is in RAM (docs/agent.md). */
#include "transfer.h"

enum { PUT, MOVE, CLEAR, ADD, KIND_SHIFT = 24, MOST_WORDS = 4096 };

/* How far the host has come. Steps are not safe to repeat, so a frame counts only if it starts here. */
uint32_t patch_place;
static uint32_t steps[MOST_WORDS];

static bool take_steps(const uint32_t *step, const uint32_t *end) {
    while (step < end) {
        uint32_t kind = step[0] >> KIND_SHIFT, count = step[0] & ((1 << KIND_SHIFT) - 1), *to = (uint32_t *)step[1];
        step += 2;
        if ((uint32_t)to % 4 || !is_free((uint32_t)to, 4 * count)) return false;
        if (kind == PUT) {
            while (count--) *to++ = *step++;
        } else if (kind == CLEAR) {
            while (count--) *to++ = 0;
        } else if (kind == MOVE) {
            const uint32_t *from = (const uint32_t *)(*step++ & ~3);
            if (!is_memory((uint32_t)from, 4 * count, false)) return false;
            if (from < to) {
                while (count--) to[count] = from[count];
            } else {
                while (count--) *to++ = *from++;
            }
        } else { /* ADD has an amount, and a byte for each word that gets it: how many words further on that is. */
            uint32_t amount = *step++, changes = *step++, at = 0;
            for (uint32_t i = 0; i < changes; i++) {
                uint32_t gap = ((const uint8_t *)step)[i];
                if ((at += gap) >= count) return false;
                if (gap != UINT8_MAX) to[at] += amount;
            }
            step += (changes + 3) / 4;
        }
    }
    return true;
}

int patch(void) {
    if (inbox[0] == patch_place) {
        int size = inflate((const uint8_t *)&inbox[3], (uint8_t *)steps, sizeof steps);
        code_changed = true;
        if (size < 0 || !take_steps(steps, steps + size / 4)) return BAD_DATA;
        patch_place = inbox[1];
    }
    payload.longs[0] = patch_place;
    return reply(VALUES, 2);
}

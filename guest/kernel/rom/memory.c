/* psx-spx, "BIOS Memory Fill/Copy/Compare". They work a byte at a time from ROM, so that they cost about what
 * they do on a console, and a forward copy onto itself repeats a pattern as it does there. */
#include "internal.h"

void *memcpy(void *to, const void *from, int size) {
    if (!to) return NULL;
    for (int i = 0; i < size; i++) ((char *)to)[i] = ((const char *)from)[i];
    return to;
}

const void *bcopy(const void *from, void *to, int size) {
    if (from) memcpy(to, from, size);
    return from;
}

void *memset(void *to, int byte, int size) {
    if (!to || size <= 0) return NULL;
    for (int i = 0; i < size; i++) ((char *)to)[i] = byte;
    return to;
}

void *bzero(void *to, int size) { return memset(to, 0, size); }

/* A retail kernel's backward copy also overwrites the byte after the destination. This one does not. */
void *memmove(void *to, const void *from, int size) {
    if (!to || to <= from) return memcpy(to, from, size);
    while (size-- > 0) ((char *)to)[size] = ((const char *)from)[size];
    return to;
}

/* A retail kernel subtracts the bytes after the pair that differs, and so may call unequal blocks equal. */
int memcmp(const void *a, const void *b, int size) {
    const uint8_t *left = a, *right = b;
    if (!a || !b) return 0;
    for (; size-- > 0; left++, right++) {
        if (*left != *right) return *left - *right;
    }
    return 0;
}

void *memchr(const void *from, int byte, int size) {
    if (!from) return NULL;
    for (const uint8_t *place = from; size-- > 0; place++) {
        if (*place == (uint8_t)byte) return (void *)place;
    }
    return NULL;
}

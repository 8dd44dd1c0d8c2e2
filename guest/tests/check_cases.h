/* For the programs that test `run --check`. Each reads a line from the TTY, `NAME+` or `NAME-`, and runs that case
 * with its fault or as its sound twin. */
#pragma once

#include "hardware.h"
#include "kernel.h"

#define APART __attribute__((noipa))
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define CASE(name) static APART void name(int faulty)
#define NAMED(name) {#name, name}

typedef struct {
    const char *name;
    void (*run)(int faulty);
} Case;

static volatile int sink;

/* Hides where a pointer comes from, and where it goes. */
static APART __attribute__((unused)) void *opaque(void *pointer) { return pointer; }

/* Branches on a value. */
static APART void use(int value) {
    if (value > 5) sink++;
}

static inline int run_case(const Case *cases, size_t count) {
    char name[32];
    size_t length = 0;
    int c;
    while ((c = getchar()) != '+' && c != '-' && length < sizeof name - 1) name[length++] = c;
    name[length] = 0;
    for (size_t i = 0; i < count; i++) {
        if (strcmp(cases[i].name, name) != 0) continue;
        cases[i].run(c == '+');
        puts("done\n");
        return 0;
    }
    return 2;
}

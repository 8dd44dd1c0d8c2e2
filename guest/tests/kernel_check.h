/* Checks for the kernel's test programs. Expected values come from psx-spx, "Kernel (BIOS)". */
#pragma once

#include <stdbool.h>

#include "hardware.h"
#include "kernel.h"

/* Failures wait until the end, because some tests take the TTY away. */
enum { FAILURES_KEPT = 64 };
static struct {
    int line;
    uint32_t got, expected;
} failures[FAILURES_KEPT];
static int check_count, failure_count;

__attribute__((noinline)) static void check_equal(int line, uint32_t got, uint32_t expected) {
    check_count++;
    if (got == expected || failure_count == FAILURES_KEPT) return;
    failures[failure_count].line = line;
    failures[failure_count].got = got;
    failures[failure_count++].expected = expected;
}

/* Not strcmp, which is under test. */
static inline bool same_text(const char *a, const char *b) {
    if (!a) return false;
    while (*a && *a == *b) a++, b++;
    return *a == *b;
}

#define EQUAL(got, expected) check_equal(__LINE__, (uint32_t)(got), (uint32_t)(expected))
#define CHECK(condition) EQUAL(!!(condition), true)
#define TEXT(got, expected) CHECK(same_text(got, expected))

/* Prints the outcome, and returns main's result. */
static inline int report(void) {
    for (int i = 0; i < failure_count; i++) {
        printf("line %d: got %08x, expected %08x\n", failures[i].line, failures[i].got, failures[i].expected);
    }
    printf("%d checks, %d failed\n", check_count, failure_count);
    return failure_count != 0;
}

/* Waits for a handler to change a counter, or for several frames' time. */
static inline void wait_until_changed(const volatile int *counter) {
    const int before = *counter;
    for (int polls = 0; *counter == before && polls < 400000; polls++) {}
}

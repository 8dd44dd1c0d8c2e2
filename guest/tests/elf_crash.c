/* Crashes several calls deep, in the way that the byte after "FAULT=" picks. The test patches that byte. */
#include "kernel.h"

#define FRAME __attribute__((noipa))

static volatile char choice[] = "FAULT=?";
static volatile int sink;

FRAME int fault(int kind) {
    switch (kind) {
    case 'l':
        return *(volatile int *)(uintptr_t)(sink + 0x80100001);
    case 'b':
        *(volatile int *)0x10000000 = 1;
        break;
    case 'j':
        ((void (*)(void))0x10000000)();
        break;
    case 'd':
        __asm__ volatile("break 7");
        break;
    }
    return 0;
}

/* Its frame is too large for one `addiu`. */
FRAME int large(int kind) {
    volatile char buffer[70000];
    buffer[sink] = kind;
    return fault(kind) + buffer[0];
}

/* Its frame has no fixed size. */
FRAME int variable(int kind) {
    volatile char buffer[kind];
    buffer[0] = kind;
    return large(kind) + buffer[0];
}

FRAME int recursive(int kind, int depth) {
    sink = depth ? recursive(kind, depth - 1) : variable(kind);
    return sink;
}

int main(void) {
    printf("before\n");
    sink = recursive(choice[6], 1);
    printf("after\n");
    return 0;
}

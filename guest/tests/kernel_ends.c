/* Reads a letter from the TTY and does one thing that the host must notice. */
#include "kernel.h"

static int call(int vector, int number) {
    register int t1 __asm__("$9") = number;
    register int result __asm__("$2");
    __asm__ volatile(".set push; .set noreorder; jalr %2; nop; .set pop"
                     : "=r"(result), "+r"(t1)
                     : "r"(vector)
                     : "$8", "$31", "memory");
    return result;
}

int main(void) {
    char line[128];
    switch (getchar()) {
    case 'p': printf("a\tb\r\n\xFF%c\n", 0); return 0;
    case 'g': puts(gets(line)); return 0;
    case 'x': exit(42);
    case '_': _exit(43);
    case 's': SystemError('D', 0x123);
    case 'f': return ((int (*)(void))0x80010001)();
    case 'u': return call(0xA0, 0xB5) + call(0xB0, 0x1234) + call(0xC0, 0x1F);
    case 'w': {
        uint32_t event = OpenEvent(CLASS_USER(0), 1, MODE_FLAG, NULL);
        EnableEvent(event);
        return WaitEvent(event);
    }
    default: return 1;
    }
}

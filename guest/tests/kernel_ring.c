/* The input buffer that the kernel offers to terminal drivers. */
#include "kernel_check.h"

enum { STOPPED = 2, XON = 0x11, XOFF = 0x13, CAPACITY = 255 };

typedef struct {
    uint32_t flags;
    char *in, *out;
    char bytes[CAPACITY + 1];
} Ring;

void _cdevinput(Ring *ring, int c);
void _circputc(int c, Ring *ring);
int _circgetc(Ring *ring);

int main(void) {
    static Ring ring = {.in = ring.bytes, .out = ring.bytes};
    _cdevinput(&ring, XOFF);
    EQUAL(ring.flags, STOPPED);
    _cdevinput(&ring, XON);
    _cdevinput(&ring, 'a');
    EQUAL(ring.flags, 0);
    EQUAL(_circgetc(&ring), 'a');

    /* It wraps, and drops what does not fit. */
    for (int i = 0; i < 300; i++) _circputc(i % 100, &ring);
    for (int i = 0; i < CAPACITY; i++) EQUAL(_circgetc(&ring), i % 100);
    EQUAL(ring.in, ring.out);
    return report();
}

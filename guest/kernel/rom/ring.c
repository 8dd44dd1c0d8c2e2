/* The input buffer that the kernel offers to terminal drivers. psx-spx names these calls but not the buffer's
 * layout, which is the one that SDK headers give for `device_buf`. */
#include "internal.h"

enum { RING_RAW = 1, RING_STOPPED = 2 };
enum { XON = 0x11, XOFF = 0x13 };

struct Ring {
    uint32_t flags;
    char *in, *out;
    char bytes[256];
};

static char *after(Ring *ring, char *place) {
    return place + 1 < ring->bytes + sizeof ring->bytes ? place + 1 : ring->bytes;
}

void _circputc(int c, Ring *ring) {
    if (after(ring, ring->in) == ring->out) return;
    *ring->in = c;
    ring->in = after(ring, ring->in);
}

int _circgetc(Ring *ring) {
    if (ring->in == ring->out) _ioabort("_circgetc:", "empty");
    int c = *ring->out;
    ring->out = after(ring, ring->out);
    return c;
}

void _cdevinput(Ring *ring, int c) {
    bool cooked = !(ring->flags & RING_RAW);
    if (cooked && c == XOFF) ring->flags |= RING_STOPPED;
    else if (cooked && c == XON) ring->flags &= ~RING_STOPPED;
    else _circputc(c, ring);
}

void _cdevscan(void) {
    for (File *file = files; file < files + FILE_COUNT; file++) {
        if (file->mode && file->device_flags & DEVICE_TERMINAL) DRIVER(file, ioctl, IOCTL_SCAN, 0);
    }
}

void _ioabort(const char *first, const char *second) {
    printf("%s %s\n", first, second);
    ioabort_raw(1);
}

/* An abort unwinds to the boot code, which can only give up. */
void ioabort_raw(int code) { fail_boot(code); }

/* The CD drive. The kernel has no driver for it: only what programs see of one at start-up. */
#include "internal.h"

/* psx-spx, "BIOS Event Summary": the driver holds five of the event blocks. */
static const uint16_t specs[] = {0x10, 0x20, 0x40, 0x80, SPEC_ERROR};
static uint32_t events[COUNT_OF(specs)];

void _96_remove(void) {
    for (size_t i = 0; i < COUNT_OF(events); i++) {
        if (events[i]) CloseEvent(events[i]);
        events[i] = 0;
    }
}

void _96_init(void) {
    _96_remove();
    for (size_t i = 0; i < COUNT_OF(events); i++) {
        events[i] = OpenEvent(CLASS_CDROM, specs[i], MODE_FLAG, NULL);
        EnableEvent(events[i]);
    }
}

void forget_cdrom_events(void) { zero_words(events, sizeof events); }

void boot_disc(void) { fail_boot(ERROR_NO_BOOT_FILE); }

/* Prints whether the CD drive's lid is open, each time that changes. */
#include "hardware.h"
#include "kernel.h"

#define DRIVE_BANK REG8(0x1F801800)
#define DRIVE_COMMAND REG8(0x1F801801)
#define DRIVE_RESPONSE REG8(0x1F801801)
#define DRIVE_INTERRUPT REG8(0x1F801803)
enum { GET_STATUS = 0x01, INTERRUPT_KIND = 0x07, INTERRUPT_ALL = 0x1F, ACKNOWLEDGED = 3, LID_OPEN = 0x10 };

static int drive_status(void) {
    DRIVE_BANK = 0;
    DRIVE_COMMAND = GET_STATUS;
    DRIVE_BANK = 1;
    for (;;) {
        int kind = DRIVE_INTERRUPT & INTERRUPT_KIND;
        if (!kind) continue;
        int status = DRIVE_RESPONSE;
        DRIVE_INTERRUPT = INTERRUPT_ALL;
        if (kind == ACKNOWLEDGED) return status;
    }
}

int main(void) {
    EnterCriticalSection();
    drive_status(); /* The first status may tell of an earlier opening. */
    for (int last = -1;;) {
        int lid = drive_status() & LID_OPEN;
        if (lid != last) printf(lid ? "open\n" : "closed\n");
        last = lid;
    }
}

/* Prints how it was started. Its SYSTEM.CNF argument may ask it to go on through LoadExec or _boot. */
#include "hardware.h"
#include "kernel.h"

/* RAM that no boot touches */
#define HOOK_MARKS REG32(0x80100000)
#define STARTS REG32(0x80100004)

int main(void) {
    const char *argument = (const char *)0x180;
    uint32_t events, threads, stack;
    GetConf(&events, &threads, &stack);
    printf("events %d, threads %d, stack %x, page %x, hooks %x [%s]\n", TABLES->events_size / sizeof(Event),
           TABLES->threads_size / sizeof(Thread), stack, (uint32_t)&stack >> 12, HOOK_MARKS, argument);
    if (++STARTS == 1 && strcmp(argument, "chain") == 0) LoadExec("cdrom:\\sub\\next.exe", 0x80180000, 0x800);
    if (STARTS == 1 && strcmp(argument, "reboot") == 0) _boot();
    return STARTS;
}

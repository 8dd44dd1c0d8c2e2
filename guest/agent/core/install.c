/* Moving into a kernel that has booted, through what psx-spx documents of it ("Kernel (BIOS)"). */
#include "agent.h"

enum { A_EXIT = 0x06, A_HALT = 0x3A, A_UNRESOLVED = 0x40, A_FLUSH_CACHE = 0x44, A_SYSTEM_ERROR = 0xA1 };
enum { B_OPEN = 0x32, B_EXIT = 0x38 };

__attribute__((weak)) extern const Device pcdrv_device;

void (*flush_cache)(void);

static int succeed(void) { return 0; }

static int refuse(File *file) { return file->error = ENODEV, -1; }

/* A retail kernel calls a driver's operations without looking whether it has them. */
SELDOM void add_driver(const Device *driver) {
    Device whole;
    copy(&whole, driver, sizeof whole);
    for (void **operation = (void **)&whole.init; operation < (void **)(&whole + 1); operation++) {
        bool may_fail = operation != (void **)&whole.init && operation != (void **)&whole.close &&
                        operation != (void **)&whole.first && operation != (void **)&whole.next &&
                        operation != (void **)&whole.remove;
        if (!*operation) *operation = may_fail ? (void *)refuse : (void *)succeed;
    }
    AddDrv(&whole);
}

AT_START static bool has_driver(const char *name) {
    enum { DEVICES = 10 }; /* OpenBIOS gives the table's end in place of its size. */
    for (const Device *device = TABLES->devices; device < TABLES->devices + DEVICES; device++) {
        if (device->name && strcmp(device->name, name) == 0) return true;
    }
    return false;
}

/* OpenBIOS takes a call of GetB0Table for a game's patch. So the table is looked for by its file functions,
 * which are also the first of the A table. */
AT_START static void **find_b_table(void) {
    enum { KERNEL_START = 0x500, KERNEL_END = 0xC000, COMPARED = 5 };
    for (void **entry = (void **)KERNEL_START; entry < (void **)KERNEL_END; entry++) {
        int same = 0;
        while (same < COMPARED && entry[same] == A0_TABLE[same]) same++;
        if (same == COMPARED) return entry - B_OPEN;
    }
    return GetB0Table();
}

AT_START void install(void) {
    static Handler handler = {.test = on_exception};
    void **b_table = find_b_table();
    flush_cache = A0_TABLE[A_FLUSH_CACHE];
    A0_TABLE[A_EXIT] = A0_TABLE[A_HALT] = b_table[B_EXIT] = exit_hook;
    A0_TABLE[A_UNRESOLVED] = unresolved_exception;
    A0_TABLE[A_SYSTEM_ERROR] = system_error_hook;
    SysEnqIntRP(0, &handler);
    install_tty(b_table);
    if (&pcdrv_device && !has_driver(pcdrv_device.name)) add_driver(&pcdrv_device);
    if (install_breakpoints) install_breakpoints();
    attend(false);
}

/* The structures that the kernel shares with programs (psx-spx, "BIOS Control Blocks"). */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The registers that survive a call, as setjmp stores them. */
typedef struct {
    uint32_t ra, sp, fp, s[8], gp;
} JumpBuffer;

/* An element of an exception chain. If `test` returns non-zero, `handle` is called with that value. */
typedef struct Handler {
    struct Handler *next;
    void (*handle)(int);
    int (*test)(void);
    uint32_t unused;
} Handler;

typedef struct {
    Handler *first;
    uint32_t unused;
} Chain;

enum { EVENT_FREE = 0, EVENT_DISABLED = 0x1000, EVENT_BUSY = 0x2000, EVENT_READY = 0x4000 };

typedef struct {
    uint32_t class;
    volatile uint32_t status;
    uint32_t spec, mode;
    void (*callback)(void);
    uint32_t unused[2];
} Event;

enum { THREAD_FREE = 0x1000, THREAD_USED = 0x4000 };
enum { REG_V0 = 2, REG_A0 = 4, REG_A1 = 5, REG_GP = 28, REG_SP = 29, REG_FP = 30, REG_RA = 31 };

typedef struct {
    uint32_t status, mode;
    uint32_t registers[32];
    uint32_t epc, hi, lo, sr, cause;
    uint32_t unused[9];
} Thread;

typedef struct {
    Thread *current;
} Process;

/* An open file. `mode` is 0 while the block is free. */
typedef struct {
    uint32_t mode, port;
    char *buffer;
    int length, position;
    uint32_t device_flags;
    int error;
    struct Device *device;
    int size;
    uint32_t start;
    int number;
} File;

typedef struct {
    char name[20];
    uint32_t attributes;
    int size;
    void *next;
    uint32_t first_sector, reserved;
} DirEntry;

enum { DEVICE_CHARACTER = 0x01, DEVICE_TERMINAL = 0x02, DEVICE_BLOCK = 0x04, DEVICE_FILES = 0x10 };
enum { TRANSFER_READ = 1, TRANSFER_WRITE = 2 };

/* A driver. With DEVICE_FILES it moves data in `read` and `write`, and otherwise in `transfer`.
 * The other operations return 0 on success, and leave the reason for a failure in the file's `error`. */
typedef struct Device {
    const char *name;
    uint32_t flags, sector_size;
    const char *description;
    void (*init)(void);
    int (*open)(File *, const char *path, uint32_t mode);
    int (*transfer)(File *, int direction);
    int (*close)(File *);
    int (*ioctl)(File *, int command, int argument);
    int (*read)(File *, void *to, int size);
    int (*write)(File *, const void *from, int size);
    int (*erase)(File *, const char *path);
    int (*undelete)(File *, const char *path);
    DirEntry *(*first)(File *, const char *pattern, DirEntry *);
    DirEntry *(*next)(File *, DirEntry *);
    int (*format)(File *);
    int (*cd)(File *, const char *path);
    int (*rename)(File *, const char *old_path, File *, const char *new_path);
    void (*remove)(void);
    int (*test)(File *, const char *path);
} Device;

/* Bytes 10h to 4Bh of a PS-EXE. Exec keeps its caller's registers in `saved`. */
typedef struct {
    uint32_t pc, gp, text, text_size, data, data_size, bss, bss_size, stack, stack_offset;
    uint32_t saved[5];
} ExecHeader;

/* Where each kind of block lies, and the size of them all in bytes. */
typedef struct {
    Chain *chains;
    uint32_t chains_size;
    Process *process;
    uint32_t process_size;
    Thread *threads;
    uint32_t threads_size;
    uint32_t unused_118[2];
    Event *events;
    uint32_t events_size;
    uint32_t unused_128[6];
    File *files;
    uint32_t files_size;
    uint32_t unused_148[2];
    Device *devices;
    uint32_t devices_size;
} TableOfTables;

#define TABLES ((TableOfTables *)0x100)
#define RAM_MEGABYTES (*(volatile uint32_t *)0x60)
#define A0_TABLE ((void **)0x200)

_Static_assert(sizeof(Event) == 0x1C && sizeof(Thread) == 0xC0 && sizeof(File) == 0x2C, "documented sizes");
_Static_assert(sizeof(Device) == 0x50 && sizeof(ExecHeader) == 0x3C, "documented sizes");
_Static_assert(sizeof(TableOfTables) == 0x58, "documented size");

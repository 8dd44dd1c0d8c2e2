/* Files on the host, through `break` (psx-spx, "BIOS PC File Server"). Each call returns -1 on failure. */
#pragma once

#include <stdint.h>

enum { PC_READ = 0, PC_WRITE = 1, PC_READ_WRITE = 2 };

/* Arguments start in a1. Some servers read the first from a0 instead, so it is in both. */
#define PC_CALL(code, first, second, third, has_result)                                                    \
    ({                                                                                                     \
        const uint32_t pc_1 = (uint32_t)(first), pc_2 = (uint32_t)(second), pc_3 = (uint32_t)(third);      \
        register uint32_t pc_a0 __asm__("$4") = pc_1, pc_a1 __asm__("$5") = pc_1;                          \
        register uint32_t pc_a2 __asm__("$6") = pc_2, pc_a3 __asm__("$7") = pc_3;                          \
        register int pc_status __asm__("$2"), pc_result __asm__("$3");                                     \
        __asm__ volatile("break 0, " #code                                                                 \
                         : "=r"(pc_status), "=r"(pc_result)                                                \
                         : "r"(pc_a0), "r"(pc_a1), "r"(pc_a2), "r"(pc_a3)                                  \
                         : "memory");                                                                      \
        pc_status != 0 ? -1 : (has_result) ? pc_result : 0;                                                \
    })

static inline int PCinit(void) { return PC_CALL(0x101, 0, 0, 0, 0); }
static inline int PCcreat(const char *name, int attributes) { return PC_CALL(0x102, name, attributes, 0, 1); }
static inline int PCopen(const char *name, int mode) { return PC_CALL(0x103, name, mode, 0, 1); }
static inline int PCclose(int file) { return PC_CALL(0x104, file, 0, 0, 0); }
static inline int PCread(int file, void *to, int size) { return PC_CALL(0x105, file, size, to, 1); }
static inline int PCwrite(int file, const void *from, int size) { return PC_CALL(0x106, file, size, from, 1); }
static inline int PClseek(int file, int offset, int whence) { return PC_CALL(0x107, file, offset, whence, 1); }

/* The rest is psxkit's own extension (docs/pcdrv.md), which other servers take for a crash. */
enum { PC_READ_ONLY = 0x01, PC_DIRECTORY = 0x10, PC_ARCHIVE = 0x20 };
enum { PC_FIRST_CALL = 0x101, PC_LAST_CALL = 0x107, PC_FIRST_EXTENSION = 0x180, PC_LAST_EXTENSION = 0x18B };

/* A time is packed as in DOS, with the date in the upper half. */
typedef struct {
    uint32_t search, attributes, size, time;
    char name[256];
} PCentry;

static inline int PCmkdir(const char *name) { return PC_CALL(0x180, name, 0, 0, 0); }
static inline int PCrmdir(const char *name) { return PC_CALL(0x181, name, 0, 0, 0); }
static inline int PCchdir(const char *name) { return PC_CALL(0x182, name, 0, 0, 0); }
static inline int PCgetcwd(char *to, int size) { return PC_CALL(0x183, to, size, 0, 1); }
static inline int PCunlink(const char *name) { return PC_CALL(0x184, name, 0, 0, 0); }
static inline int PCgetattr(const char *name) { return PC_CALL(0x185, name, 0, 0, 1); }
static inline int PCsetattr(const char *name, int attributes) { return PC_CALL(0x186, name, attributes, 0, 0); }

/* These two return 1 with an entry, and 0 when there are no more. */
static inline int PCfindfirst(const char *pattern, int attributes, PCentry *entry) {
    return PC_CALL(0x187, pattern, attributes, entry, 1);
}
static inline int PCfindnext(PCentry *entry) { return PC_CALL(0x188, entry->search, 0, entry, 1); }

static inline int PCrename(const char *from, const char *to) { return PC_CALL(0x189, from, to, 0, 0); }
static inline uint32_t PCgettime(int file) { return PC_CALL(0x18A, file, 0, 0, 1); }
static inline int PCsettime(int file, uint32_t time) { return PC_CALL(0x18B, file, time, 0, 0); }

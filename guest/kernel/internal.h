/* What the kernel's files share beyond the calls in kernel.h. Names that psx-spx gives are kept. */
#pragma once

#include <stdbool.h>

#include "hardware.h"
#include "kernel.h"
#include "layout.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Masks interrupts without a syscall, which would not be safe inside a handler. set_sr undoes it. */
static inline uint32_t mask_interrupts(void) {
    uint32_t sr = get_sr();
    set_sr(sr & ~SR_IEC);
    return sr;
}

static inline bool irq_pending(uint32_t irq) { return I_STAT & I_MASK & irq; }
static inline void acknowledge_irq(uint32_t irq) { I_STAT = ~irq; }

/* Boot */
enum { DEFAULT_EVENTS = 16, DEFAULT_THREADS = 4 };
enum { BOOT_ERROR = 'B', ERROR_NO_KERNEL_MEMORY = 0x381, ERROR_NO_BOOT_FILE = 0x38A };
NORETURN void cold_boot(void);
NORETURN void warm_boot(void);
NORETURN void exec_then_exit(ExecHeader *header, int first, int second);
NORETURN void boot_disc(void);
NORETURN void fail_boot(int code);
void forget_cdrom_events(void);
void SystemErrorUnresolvedException(void);
void copy_words(void *to, const void *from, size_t size);
void zero_words(void *to, size_t size);

/* Call tables */
extern void *a_table[A_COUNT], *b_table[B_COUNT], *c_table[C_COUNT];
int unknown_a(void), unknown_b(void), unknown_c(void);
void init_a0_b0_c0_vectors(void);
void InstallExceptionHandlers(void);

/* Control blocks. The order of Configuration's fields is known to programs. */
typedef struct {
    uint32_t threads, events, stack;
} Configuration;
extern Configuration configuration;
void SysInitMemory(void *start, size_t size);
int get_free_EvCB_slot(void);
int get_free_TCB_slot(void);

/* Exceptions */
enum { PRIORITY_SYSCALL, PRIORITY_COUNTERS, PRIORITY_PAD, PRIORITY_DEFAULT, PRIORITY_COUNT };
extern char exception_stack_top[];
void ExceptionHandler(void);
NORETURN void run_chains(void);
void *GetSysSp(void);
void EnqueueSyscallHandler(int priority);
void EnqueueTimerAndVblankIrqs(int priority);
void InitDefInt(int priority);

/* Devices. The functions that open a path set the number that _get_errno returns. */
enum { FILE_COUNT = 16, DEVICE_COUNT = 10 };
enum { TTY_NONE, TTY_DUART };
enum { IOCTL_NO_WAIT = 'f' << 8 | 1, IOCTL_SCAN = 'f' << 8 | 2 };
extern File files[FILE_COUNT];
extern int last_error;
extern const Device pcdrv_device;
void InstallDevices(int tty);
Device *find_device(const char *name, uint32_t *port, const char **path);
File *reserve_file(const char *name, const char **path);
int install_device(const Device *driver);
int fail_with(int error, int result);
bool name_matches(const char *name, const char *pattern, int limit, bool star);

/* How a driver's operation fails */
static inline int fail_file(File *file, int error) {
    file->error = error;
    return -1;
}

/* Calls a driver's operation. One that the driver lacks fails with EINVAL. */
#define DRIVER(file, operation, ...)                                                                       \
    ((file)->device->operation ? (file)->device->operation(file, ##__VA_ARGS__) : ((file)->error = EINVAL, -1))

/* The TTY */
int AddDuartTtyDevice(void);
int add_nullcon_driver(void);
void dev_tty_init(void);
int dev_tty_open(File *file, const char *path, uint32_t mode);
int dev_tty_in_out(File *file, int direction);
int dev_tty_ioctl(File *file, int command, int argument);
NORETURN void _ioabort(const char *first, const char *second);
NORETURN void ioabort_raw(int code);

typedef struct Ring Ring;
void _cdevinput(Ring *ring, int c);
void _cdevscan(void);
int _circgetc(Ring *ring);
void _circputc(int c, Ring *ring);

/* Prints through B(3Dh), which a program may have redirected. */
static inline void put_hooked(int c) { ((int (*)(int))b_table[B_PUTCHAR])(c); }

/* The controller port */
extern int pads_enabled;
extern bool port_started, cards_started;
void start_port(void);
void stop_port(void);
void poll_pads(void);
void acknowledge_pad_vblank(void);
uint8_t clip_pad_output(uint8_t byte);

int return_zero(void);

/* The kernel's calls, by their names in psx-spx, "Kernel (BIOS)". Programs reach them through calls.S, and
 * guest/kernel defines them. Many differ from the C standard's functions of the same name. */
#pragma once

#include "blocks.h"

#define NORETURN __attribute__((noreturn))

/* Ending */
NORETURN void exit(int code);
NORETURN void _exit(int code);
NORETURN void SystemError(int type, int code);

/* TTY. puts adds no newline. */
int printf(const char *format, ...);
int putchar(int c);
void puts(const char *text);
int getchar(void);
char *gets(char *line);
void FlushStdInOutPut(void);
void KernelRedirect(int tty);

/* Files */
enum { O_READ = 0x1, O_WRITE = 0x2, O_NO_WAIT = 0x4, O_CREATE = 0x200, O_ASYNC = 0x8000 };
enum { SEEK_SET, SEEK_CUR, SEEK_END };
enum { STDIN, STDOUT };
enum {
    ENOENT = 0x02,
    ENXIO = 0x06,
    EBADF = 0x09,
    EBUSY = 0x10,
    EEXIST = 0x11,
    EXDEV = 0x12,
    ENODEV = 0x13,
    EINVAL = 0x16,
    EMFILE = 0x18,
    ENOSPC = 0x1C,
};
int open(const char *name, uint32_t mode);
int lseek(int fd, int offset, int whence);
int read(int fd, void *to, int size);
int write(int fd, const void *from, int size);
int close(int fd);
int ioctl(int fd, int command, int argument);
int isatty(int fd);
int getc(int fd);
int putc(int c, int fd);
int cd(const char *name);
int format(const char *name);
DirEntry *firstfile2(const char *pattern, DirEntry *entry);
DirEntry *nextfile(DirEntry *entry);
int rename(const char *old_name, const char *new_name);
int erase(const char *name);
int undelete(const char *name);
int testdevice(const char *name);
int _get_errno(void);
int _get_error(int fd);
int AddDrv(const Device *device);
int DelDrv(const char *name);
void PrintInstalledDevices(void);

/* Programs */
int LoadTest(const char *name, ExecHeader *header);
int Load(const char *name, ExecHeader *header);
int Exec(ExecHeader *header, int first, int second);
NORETURN void LoadExec(const char *name, uint32_t stack, uint32_t stack_offset);
NORETURN void _boot(void);
void FlushCache(void);

/* Numbers and characters */
int todigit(int c);
int toupper(int c);
int tolower(int c);
int abs(int value);
int labs(int value);
uint32_t strtoul(const char *text, const char **end, int base);
int strtol(const char *text, const char **end, int base);
int atoi(const char *text);
int atol(const char *text);
const char *atob(const char *text, int *value);
int rand(void);
void srand(uint32_t seed);

/* Strings */
char *strcat(char *to, const char *from);
char *strncat(char *to, const char *from, int limit);
int strcmp(const char *a, const char *b);
int strncmp(const char *a, const char *b, int limit);
char *strcpy(char *to, const char *from);
char *strncpy(char *to, const char *from, int limit);
int strlen(const char *text);
char *strchr(const char *text, int c);
char *strrchr(const char *text, int c);
char *strpbrk(const char *text, const char *list);
int strspn(const char *text, const char *list);
int strcspn(const char *text, const char *list);
char *strtok(const char *text, const char *separators);
char *strstr(const char *text, const char *part);

/* Memory */
const void *bcopy(const void *from, void *to, int size);
void *bzero(void *to, int size);
int bcmp(const void *a, const void *b, int size);
void *memcpy(void *to, const void *from, int size);
void *memset(void *to, int byte, int size);
void *memmove(void *to, const void *from, int size);
int memcmp(const void *a, const void *b, int size);
void *memchr(const void *from, int byte, int size);

typedef int (*Comparison)(const void *, const void *);
void qsort(void *base, int count, int width, Comparison compare);
void *lsearch(const void *key, const void *base, int count, int width, Comparison compare);
void *bsearch(const void *key, const void *base, int count, int width, Comparison compare);

__attribute__((returns_twice)) int setjmp(JumpBuffer *buffer);
NORETURN void longjmp(const JumpBuffer *buffer, int value);

/* Heaps. malloc fails until InitHeap is called. */
void InitHeap(void *start, size_t size);
void *malloc(size_t size);
void *calloc(size_t count, size_t size);
void *realloc(void *old, size_t size);
void free(void *memory);
void *alloc_kernel_memory(size_t size);
void free_kernel_memory(void *memory);

/* Exceptions */
enum { SYS_NOTHING, SYS_ENTER_CRITICAL, SYS_EXIT_CRITICAL, SYS_CHANGE_THREAD };
void SysEnqIntRP(int priority, Handler *handler);
Handler *SysDeqIntRP(int priority, Handler *handler);
void SetIrqAutoAck(uint32_t irq, int acknowledge);
void HookEntryInt(const JumpBuffer *hook);
const JumpBuffer *ResetEntryInt(void);
NORETURN void ReturnFromException(void);

static inline int syscall(int number, const void *argument) {
    register int a0 __asm__("$4") = number;
    register const void *a1 __asm__("$5") = argument;
    register int result __asm__("$2");
    __asm__ volatile("syscall" : "=r"(result) : "r"(a0), "r"(a1) : "memory");
    return result;
}

/* Disables interrupts, and returns whether they were enabled. */
static inline int EnterCriticalSection(void) { return syscall(SYS_ENTER_CRITICAL, NULL); }
static inline void ExitCriticalSection(void) { syscall(SYS_EXIT_CRITICAL, NULL); }

/* Events */
#define CLASS_VBLANK_IRQ 0xF0000001
#define CLASS_CDROM 0xF0000003
#define CLASS_EXCEPTION 0xF0000010
#define CLASS_CARD_HARDWARE 0xF0000011
#define CLASS_CARD 0xF4000001
#define CLASS_COUNTER(n) (0xF2000000 + (n))
#define CLASS_USER(n) (0xF3000000 + (n))
enum {
    SPEC_INTERRUPTED = 0x0002,
    SPEC_END_OF_IO = 0x0004,
    SPEC_ACKNOWLEDGED = 0x0010,
    SPEC_COMPLETED = 0x0020,
    SPEC_DATA_READY = 0x0040,
    SPEC_DATA_END = 0x0080,
    SPEC_TIMEOUT = 0x0100,
    SPEC_TRAP = 0x1000,
    SPEC_NEW_DEVICE = 0x2000,
    SPEC_SYSCALL = 0x4000,
    SPEC_ERROR = 0x8000,
    SPEC_EARLIER_WRITE_FAILED = 0x8001,
};
enum { MODE_CALLBACK = 0x1000, MODE_FLAG = 0x2000 };
#define NO_HANDLE 0xFFFFFFFF
uint32_t OpenEvent(uint32_t class, uint32_t spec, uint32_t mode, void (*callback)(void));
int CloseEvent(uint32_t event);
int EnableEvent(uint32_t event);
int DisableEvent(uint32_t event);
int WaitEvent(uint32_t event);
int TestEvent(uint32_t event);
void DeliverEvent(uint32_t class, uint32_t spec);
void UnDeliverEvent(uint32_t class, uint32_t spec);

/* Threads */
uint32_t OpenTh(void (*entry)(void), void *stack, uint32_t gp);
int CloseTh(uint32_t thread);
int ChangeTh(uint32_t thread);

/* Root counters: the three timers, then vblank */
enum { COUNTER_VBLANK = 3, COUNTER_COUNT };
enum { COUNTER_SYSTEM_CLOCK = 0x0001, COUNTER_GATED = 0x0010, COUNTER_IRQ = 0x1000 };
int init_timer(uint32_t counter, uint32_t target, uint32_t flags);
int get_timer(uint32_t counter);
int enable_timer_irq(uint32_t counter);
int disable_timer_irq(uint32_t counter);
int restart_timer(uint32_t counter);
int ChangeClearRCnt(uint32_t counter, int acknowledge);

/* Pads. A buffer holds a status (0, or FFh with no pad), the pad's ID and its data. */
enum { PAD_BUFFER_SIZE = 0x22, PAD_INIT_TYPE = 0x20000000 };
int InitPAD2(volatile uint8_t *first, int first_size, volatile uint8_t *second, int second_size);
int StartPAD2(void);
void StopPAD2(void);
int PAD_init2(uint32_t type, volatile uint32_t *buttons);
uint32_t PAD_dr(void);
int ChangeClearPAD(int acknowledge);

/* Memory cards. A port is 00h or 10h, and a slot 0 or 1. */
enum { CARD_READY = 0x01, CARD_READING = 0x02, CARD_WRITING = 0x04, CARD_INFO = 0x08 };
enum { CARD_TIMED_OUT = 0x11, CARD_FAILED = 0x21 };
int InitCARD2(int pads);
int StartCARD2(void);
int StopCARD2(void);
void _bu_init(void);
int _card_info(uint32_t port);
int _card_load(uint32_t port);
int _card_auto(int enable);
int _card_read(uint32_t port, uint32_t sector, void *to);
int _card_write(uint32_t port, uint32_t sector, const void *from);
int card_write_test(uint32_t port);
void _new_card(void);
uint32_t _card_chan(void);
uint32_t _card_status(uint32_t slot);
uint32_t _card_wait(uint32_t slot);
void set_card_find_mode(int deleted);
int get_card_find_mode(void);

/* The CD drive. A location is a minute, a second and a frame in BCD. */
void _96_init(void);
void _96_remove(void);
int CdGetLbn(const char *path);
int CdGetStatus(void);
int CdReadSector(int count, uint32_t sector, void *to);
int CdAsyncSeekL(const uint8_t location[3]);
int CdAsyncGetStatus(uint8_t *status);
int CdAsyncReadSector(int count, void *to, uint32_t mode);
int CdAsyncSetMode(uint32_t mode);
void CdromGetInt5errCode(uint8_t *status, uint8_t *code);

/* The font: for a Shift JIS code, 15 rows of two bytes with the leftmost pixel highest, or NO_GLYPH */
#define NO_GLYPH ((const uint8_t *)-1)
const uint8_t *Krom2RawAdd(uint32_t code);
int Krom2Offset(uint32_t code);

/* GPU */
void SendGP1Command(uint32_t command);
int GPU_cw(uint32_t command);
int GPU_cwp(const uint32_t *words, int count);
void GPU_dw(int x, int y, int width, int height, const uint32_t *pixels);
void gpu_send_dma(int x, int y, int width, int height, const uint32_t *pixels);
void send_gpu_linked_list(const uint32_t *list);
void gpu_abort_dma(void);
uint32_t GetGPUStatus(void);
int gpu_sync(void);

/* Configuration */
void SetConf(uint32_t events, uint32_t threads, uint32_t stack);
void GetConf(uint32_t *events, uint32_t *threads, uint32_t *stack);
void SetMem(int megabytes);
uint32_t GetSystemInfo(uint32_t index);
void **GetB0Table(void);
void **GetC0Table(void);

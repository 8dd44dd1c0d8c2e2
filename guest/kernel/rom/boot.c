/* From reset to the program. Until `relocate` has run, nothing in ram/ and no variable exists. */
#include "cdrom.h"

extern char ram_start[], ram_end[], ram_image[], bss_start[], bss_end[];

enum { POST_MEMORY = 1, POST_KERNEL = 4, POST_SHELL = 7, POST_DISC = 8 };

/* psx-spx, "EXP1 Expansion ROM Header". A hook is the address of its code, then the ID. */
#define POST_BOOT_HOOK 0x1F000000
#define PRE_BOOT_HOOK 0x1F000080

static void call_expansion_hook(uint32_t hook) {
    static const char id[] = "Licensed by Sony Computer Entertainment Inc.";
    if (strncmp((const char *)hook + 4, id, sizeof id - 1) != 0) return;
    if (hook == POST_BOOT_HOOK) puts((const char *)hook + 4); /* The ID runs on into a message. */
    (*(void (**)(void))hook)();
}

void copy_words(void *to, const void *from, size_t size) {
    const uint32_t *source = from;
#pragma GCC unroll 4
    for (uint32_t *word = to, *end = word + size / 4; word != end; word++) *word = *source++;
}

void zero_words(void *to, size_t size) {
    for (uint32_t *word = to, *end = word + size / 4; word != end; word++) *word = 0;
}

/* With 2 MB fitted, the word 2 MB further on is the same word. */
static uint32_t fitted_megabytes(void) {
    volatile uint32_t *word = (volatile uint32_t *)KSEG1, *mirror = word + 0x200000 / 4;
    *word = ~*mirror;
    return *word == *mirror ? 2 : 8;
}

static void init_low_memory(void) {
    zero_words((void *)KSEG1, (size_t)ram_start);
    RAM_MEGABYTES = fitted_megabytes();
    REG32(0x68) = 0xFF; /* Its purpose is unknown. */
}

static void relocate(void) {
    copy_words(ram_start, ram_image, ram_end - ram_start);
    zero_words(bss_start, bss_end - bss_start);
}

static void init_kernel(void) {
    POST = POST_KERNEL;
    I_MASK = 0;
    I_STAT = 0;
    relocate();
    init_a0_b0_c0_vectors();
    InstallExceptionHandlers();
    REG32(KSEG1) = 3; /* Games that read through null pointers depend on it: psx-spx, "Garbage Area". */
    SetConf(DEFAULT_EVENTS, DEFAULT_THREADS, DEFAULT_STACK);
    ResetEntryInt();
    InstallDevices(TTY_DUART);
    open_cdrom_events(); /* The drive is left alone until a file is wanted. */
}

/* A retail ROM's shell leaves the GTE and the sound on, and the GPU in the region's video standard. */
static void init_hardware(void) {
    enum { MODE_PAL = 0x08, FULL_VOLUME = 0x3FFF, PRIORITY_1_FOR_MDEC_AND_CDROM = 0x1011 };
    set_sr(SR_CU2);
    GP1 = GP1_RESET;
    if (REG8(REGION_LETTER) == 'E') GP1 = GP1_DISPLAY_MODE | MODE_PAL;
    DPCR = PRIORITY_1_FOR_MDEC_AND_CDROM | DPCR_ENABLE(DMA_MDEC_IN) | DPCR_ENABLE(DMA_MDEC_OUT) |
           DPCR_ENABLE(DMA_CDROM);
    SPU_MAIN_VOLUME_LEFT = FULL_VOLUME;
    SPU_MAIN_VOLUME_RIGHT = FULL_VOLUME;
    SPU_REVERB_VOLUME_LEFT = 0;
    SPU_REVERB_VOLUME_RIGHT = 0;
    SPU_TRANSFER_CONTROL = SPU_TRANSFER_NORMAL;
    SPU_CONTROL = SPU_CONTROL_ENABLE | SPU_CONTROL_UNMUTE;
}

/* There is no shell, but loaders and cheat carts take control when its address is reached. */
static void call_shell(void) {
    enum { JR_RA = 0x03E00008, NOP = 0 };
    POST = POST_SHELL;
    REG32(SHELL) = JR_RA;
    REG32(SHELL + 4) = NOP;
    FlushCache();
    ((void (*)(void))SHELL)();
}

void cold_boot(void) {
    POST = POST_MEMORY;
    FlushCache();
    init_low_memory();
    call_expansion_hook(PRE_BOOT_HOOK);
    init_kernel();
    init_hardware();
    call_shell();
    POST = POST_DISC;
    call_expansion_hook(POST_BOOT_HOOK);
    boot_disc();
}

void warm_boot(void) {
    init_kernel();
    init_hardware();
    boot_disc();
}

void fail_boot(int code) {
    for (;;) ((void (*)(int, int))a_table[A_SYSTEM_ERROR])(BOOT_ERROR, code);
}

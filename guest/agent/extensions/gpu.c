/* READ_VRAM, TRACK_DISPLAY and GET_DISPLAY (psx-spx, "GPU Display Control Commands"). */
#include "agent.h"

enum { RESET = 0, DISPLAY_START = 5, HORIZONTAL_RANGE, VERTICAL_RANGE, COMMAND_MASK = 0x3F };
enum { RESET_HORIZONTAL = 0xC00 << 12 | 0x200, RESET_VERTICAL = 0x100 << 10 | 0x10 };
/* Longer than any frame takes to draw */
enum { PATIENCE = 200000 };

/* GP1(05h) to GP1(07h), which cannot be read back */
static uint32_t display[] = {0, RESET_HORIZONTAL, RESET_VERTICAL};

void display_written(uint32_t word) {
    uint32_t command = word >> 24 & COMMAND_MASK;
    if (command >= DISPLAY_START && command <= VERTICAL_RANGE) display[command - DISPLAY_START] = word;
    if (command != RESET) return;
    display[0] = 0;
    display[1] = RESET_HORIZONTAL;
    display[2] = RESET_VERTICAL;
}

static int track_display(void) {
    display_watch = (Watch){(uint32_t)&GP1, PHYSICAL, BREAK_WRITE};
    arm_breakpoints();
    return acknowledge();
}
COMMAND(TRACK_DISPLAY, 0, CAN_READ_GPU, track_display);

static int get_display(void) {
    payload.longs[0] = GPUSTAT;
    copy(&payload.longs[1], display, sizeof display);
    return reply(VALUES, 8);
}
COMMAND(GET_DISPLAY, 0, CAN_READ_GPU, get_display);

static bool await_gpu(uint32_t flag) {
    for (int polls = 0; polls < PATIENCE; polls++) {
        if (GPUSTAT & flag && !(DMA_CHCR(DMA_GPU) & CHCR_START)) return true;
    }
    return false;
}

static int read_vram(void) {
    uint32_t corner = payload.longs[0], size = payload.longs[1], pixels = (size >> 16) * (size & 0xFFFF);
    if (pixels == 0 || pixels > DATA_SIZE / 2) return BAD_LENGTH;
    /* A program that was stopped in the middle of a command loses that command. */
    if (!await_gpu(GPUSTAT_COMMAND_READY)) DMA_CHCR(DMA_GPU) = 0;
    GP1 = GP1_CLEAR_FIFO;
    GP0 = GP0_READ_VRAM;
    GP0 = corner;
    GP0 = size;
    if (!await_gpu(GPUSTAT_READ_READY)) return BAD_STATE;
    for (uint32_t i = 0; i < (pixels + 1) / 2; i++) payload.longs[1 + i] = GPUREAD;
    return reply_data(2 * pixels);
}
COMMAND(READ_VRAM, 4, CAN_READ_GPU, read_vram);

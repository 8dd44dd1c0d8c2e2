/* psx-spx, "BIOS GPU Functions". */
#include "internal.h"

/* Reads of a register from ROM: a few seconds, longer than any drawing takes */
enum { TIMEOUT_POLLS = 0x100000 };
enum { DMA_BLOCK_WORDS = 16 };

static bool wait_for(volatile uint32_t *port, uint32_t bit, uint32_t level) {
    for (int polls = 0; polls < TIMEOUT_POLLS; polls++) {
        if ((*port & bit) == level) return true;
    }
    gpu_abort_dma();
    return false;
}

void SendGP1Command(uint32_t command) { GP1 = command; }

uint32_t GetGPUStatus(void) { return GPUSTAT; }

void gpu_abort_dma(void) {
    DMA_CHCR(DMA_GPU) = CHCR_LIST | CHCR_FROM_RAM;
    GP1 = GP1_DMA_OFF;
    GP1 = GP1_ACKNOWLEDGE;
    GP1 = GP1_CLEAR_FIFO;
}

int gpu_sync(void) {
    bool dma = GPUSTAT & GPUSTAT_DMA_DIRECTION;
    if (dma && !wait_for(&DMA_CHCR(DMA_GPU), CHCR_START, 0)) return -1;
    if (!wait_for(&GPUSTAT, GPUSTAT_DMA_READY, GPUSTAT_DMA_READY)) return -1;
    if (dma) GP1 = GP1_DMA_OFF;
    return 0;
}

int GPU_cw(uint32_t command) {
    int result = gpu_sync();
    GP0 = command;
    return result;
}

static void send(const uint32_t *words, int count) {
    while (count-- > 0) GP0 = *words++;
}

int GPU_cwp(const uint32_t *words, int count) {
    gpu_sync();
    send(words, count);
    return 0;
}

static void start_upload(int x, int y, int width, int height) {
    GP0 = GP0_WRITE_VRAM;
    GP0 = (uint32_t)y << 16 | (uint16_t)x;
    GP0 = (uint32_t)height << 16 | (uint16_t)width;
}

static void start_dma(const uint32_t *from, uint32_t blocks, uint32_t mode) {
    GP1 = GP1_DMA_TO_GPU;
    DPCR |= DPCR_ENABLE(DMA_GPU);
    DMA_MADR(DMA_GPU) = (uint32_t)from;
    DMA_BCR(DMA_GPU) = blocks;
    DMA_CHCR(DMA_GPU) = CHCR_START | CHCR_FROM_RAM | mode;
}

/* Both uploads round down, and leave the rest of the pixels for the caller to send. */
void GPU_dw(int x, int y, int width, int height, const uint32_t *pixels) {
    wait_for(&GPUSTAT, GPUSTAT_COMMAND_READY, GPUSTAT_COMMAND_READY);
    start_upload(x, y, width, height);
    send(pixels, width * height / 2);
}

void gpu_send_dma(int x, int y, int width, int height, const uint32_t *pixels) {
    uint32_t blocks = width * height / 2 / DMA_BLOCK_WORDS;
    gpu_sync();
    start_upload(x, y, width, height);
    if (blocks) start_dma(pixels, blocks << 16 | DMA_BLOCK_WORDS, CHCR_BLOCKS); /* 0 would mean 65,536. */
}

void send_gpu_linked_list(const uint32_t *list) {
    gpu_sync();
    DICR = 0;
    start_dma(list, 0, CHCR_LIST);
}

/* The GPU, which draws flat shapes into a 1024x512 sheet of 16-bit pixels, the VRAM, and shows a part of it
 * (psx-spx, "Graphics Processing Unit (GPU)"). The port GP0 takes drawing commands, and GP1 display settings. */
#pragma once

#include "gte.h"
#include "hardware.h"

enum { SCREEN_WIDTH = 320, SCREEN_HEIGHT = 240 };

#define RGB(r, g, b) ((r) | (g) << 8 | (b) << 16)

/* A quad's corners go top left, top right, bottom left, bottom right. Each has a colour and a position, and on
 * a textured quad a place in the texture. The command shares a word with the first colour. */
#define GP0_SHADED_QUAD 0x38000000
#define GP0_TEXTURED_QUAD 0x3C000000
enum { SHADED_QUAD_WORDS = 8, TEXTURED_QUAD_WORDS = 12 };

#define GP0_DRAW_MODE 0xE1000000
#define GP0_AREA_TOP_LEFT(x, y) (0xE3000000 | (x) | (y) << 10)
#define GP0_AREA_BOTTOM_RIGHT(x, y) (0xE4000000 | (x) | (y) << 10)
#define GP0_OFFSET(x, y) (0xE5000000 | (x) | (y) << 11)
#define DRAW_DITHERED BIT(9)
#define DISPLAY_320_WIDE BIT(0)
#define DISPLAY_PAL BIT(3)

/* A texture of 15-bit colours at the top of VRAM. x is a multiple of 64. */
#define TEXTURE_PAGE_15_BIT(x) ((x) / 64 | BIT(8))

/* Sets a 320x240 picture, in the TV standard that the console is already using. It shows after gpu_show. */
static inline void gpu_start(void) {
    enum { LEFT_EDGE = 0x260, CLOCKS_PER_PIXEL = 8, NTSC_MIDDLE_LINE = 0x88, PAL_MIDDLE_LINE = 0xA3 };
    const int pal = (GPUSTAT & GPUSTAT_PAL) != 0;
    const int top = (pal ? PAL_MIDDLE_LINE : NTSC_MIDDLE_LINE) - SCREEN_HEIGHT / 2;

    GP1 = GP1_RESET;
    GP1 = GP1_DISPLAY_MODE | DISPLAY_320_WIDE | (pal ? DISPLAY_PAL : 0);
    GP1 = GP1_HORIZONTAL_RANGE | LEFT_EDGE | (LEFT_EDGE + SCREEN_WIDTH * CLOCKS_PER_PIXEL) << 12;
    GP1 = GP1_VERTICAL_RANGE | top | (top + SCREEN_HEIGHT) << 10;
    GP1 = GP1_DMA_TO_GPU;
    DPCR |= DPCR_ENABLE(DMA_GPU) | DPCR_ENABLE(DMA_OTC);
}

/* Shows the picture that starts at line y of VRAM. */
static inline void gpu_show(int y) {
    GP1 = GP1_DISPLAY_START | y << 10;
    GP1 = GP1_DISPLAY_ON;
}

/* DMA uses RAM behind the compiler's back. This keeps it from moving the program's own accesses past here. */
static inline void memory_barrier(void) { __asm__ volatile("" : : : "memory"); }

static inline void dma_start(int channel, const void *address, uint32_t size, uint32_t mode) {
    memory_barrier();
    DMA_MADR(channel) = (uint32_t)address;
    DMA_BCR(channel) = size;
    DMA_CHCR(channel) = mode | CHCR_START;
}

static inline void dma_wait(int channel) {
    while (DMA_CHCR(channel) & CHCR_START) {}
    memory_barrier();
}

/* Waits until the GPU has finished all that it was sent. */
static inline void gpu_wait(void) {
    dma_wait(DMA_GPU);
    while (!(GPUSTAT & GPUSTAT_COMMAND_READY)) {}
}

/* Copies pixels to VRAM. They travel in blocks of 32, so their number is a multiple of that. */
static inline void gpu_upload(int x, int y, int width, int height, const uint16_t *pixels) {
    enum { BLOCK_WORDS = 16 };
    gpu_wait();
    GP0 = GP0_WRITE_VRAM;
    GP0 = pair(x, y);
    GP0 = pair(width, height);
    dma_start(DMA_GPU, pixels, pair(BLOCK_WORDS, width * height / 2 / BLOCK_WORDS), CHCR_FROM_RAM | CHCR_BLOCKS);
    gpu_wait();
}

/* The GPU knows nothing of depth, so far things must be drawn before near ones. An ordering table sorts them at
 * no cost: it is a linked list with an empty entry for each depth, and a shape is linked in after the entry for
 * its own. DMA then walks the list from the far end, and feeds the GPU while the CPU does other work. */
enum { DEPTHS = 1024, FARTHEST = DEPTHS - 1, SCENE_WORDS = 4096 };

typedef struct {
    uint32_t table[DEPTHS];
    uint32_t packets[SCENE_WORDS];
    int used;
} Scene;

/* DMA channel 6 exists to write an empty table: each entry points to the one before it. */
static inline void scene_clear(Scene *scene) {
    dma_start(DMA_OTC, &scene->table[FARTHEST], DEPTHS, CHCR_BACKWARD | CHCR_TRIGGER);
    dma_wait(DMA_OTC);
    scene->used = 0;
}

/* Adds a packet of GPU commands. At one depth, the last to be added is the first to be drawn. */
static inline void scene_add(Scene *scene, int depth, const uint32_t *words, int count) {
    enum { ADDRESS_BITS = 24 };
    if (depth >= DEPTHS || scene->used + 1 + count > SCENE_WORDS) return;
    uint32_t *packet = &scene->packets[scene->used];
    scene->used += 1 + count;

    /* A packet starts with its length and the address of the next. */
    packet[0] = count << ADDRESS_BITS | scene->table[depth];
    scene->table[depth] = (uint32_t)packet & (BIT(ADDRESS_BITS) - 1);
    for (int i = 0; i < count; i++) packet[1 + i] = words[i];
}

/* Starts to draw a scene into the picture at line y of VRAM, and returns at once. The GPU must be idle. */
static inline void scene_draw(const Scene *scene, int y) {
    GP0 = GP0_DRAW_MODE | DRAW_DITHERED;
    GP0 = GP0_AREA_TOP_LEFT(0, y);
    GP0 = GP0_AREA_BOTTOM_RIGHT(SCREEN_WIDTH - 1, y + SCREEN_HEIGHT - 1);
    GP0 = GP0_OFFSET(0, y);
    dma_start(DMA_GPU, &scene->table[FARTHEST], 0, CHCR_FROM_RAM | CHCR_LIST);
}

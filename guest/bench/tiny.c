/* Triangles of a few pixels, as on distant models: setting one up costs far more than filling it. */
#define NAME "tiny"
#include "workload.h"

enum { TRIANGLES = 6000, FRAMES = 400, LARGEST = 6, TEXTURE_X = 512, TEXTURE_SIZE = 64, END_OF_LIST = 0xFFFFFF };
enum { GP0_FILL = 0x02000000, GP0_TRIANGLE = 0x20000000, TEXTURED = BIT(26), SHADED = BIT(28) };

static uint32_t list[TRIANGLES * 10];

/* Emulators round shades and texture positions differently, so only the top half, where the triangles are flat,
 * is in the checksum. */
static uint32_t *add_triangle(uint32_t *packet, int index) {
    static const uint32_t kinds[] = {0, SHADED, TEXTURED, SHADED | TEXTURED};
    const uint32_t kind = kinds[index / 50 % COUNT(kinds)];
    const int x = random_below(SCREEN_WIDTH - 2 * LARGEST);
    const int y = random_below(SCREEN_HEIGHT / 2 - 2 * LARGEST) + (kind ? SCREEN_HEIGHT / 2 : 0);
    const int u = random_below(TEXTURE_SIZE / 2), v = random_below(TEXTURE_SIZE / 2);
    uint32_t *word = packet + 1;
    for (int corner = 0; corner < 3; corner++) {
        const int right = corner == 1 ? 2 + random_below(LARGEST - 1) : random_below(2);
        const int down = corner == 2 ? 2 + random_below(LARGEST - 1) : random_below(2);
        if (corner == 0 || kind & SHADED) *word++ = (corner ? 0 : GP0_TRIANGLE | kind) | random_word() >> 8;
        *word++ = pair(x + right, y + down);
        if (kind & TEXTURED)
            *word++ = pair((u + 4 * right) | (v + 4 * down) << 8, corner == 1 ? TEXTURE_PAGE_15_BIT(TEXTURE_X) : 0);
    }
    *packet = (word - packet - 1) << 24 | (index + 1 < TRIANGLES ? (uint32_t)word & END_OF_LIST : END_OF_LIST);
    return word;
}

static uint32_t mix_line(uint32_t sum, int y) {
    GP0 = GP0_READ_VRAM;
    GP0 = pair(0, y);
    GP0 = pair(SCREEN_WIDTH, 1);
    while (!(GPUSTAT & GPUSTAT_READ_READY)) {}
    for (int x = 0; x < SCREEN_WIDTH; x += 2) sum = mix(sum, GPUREAD);
    return sum;
}

static uint32_t workload(void) {
    static uint32_t texture[TEXTURE_SIZE * TEXTURE_SIZE / 2];
    for (unsigned i = 0; i < COUNT(texture); i++) texture[i] = random_word();
    gpu_start();
    gpu_upload(TEXTURE_X, 0, TEXTURE_SIZE, TEXTURE_SIZE, (const uint16_t *)texture);
    uint32_t *packet = list;
    for (int i = 0; i < TRIANGLES; i++) packet = add_triangle(packet, i);

    uint32_t sum = 0;
    for (int frame = 0; frame < FRAMES; frame++) {
        const int top = frame % 2 * 256;
        GP0 = GP0_DRAW_MODE | DRAW_DITHERED;
        GP0 = GP0_AREA_TOP_LEFT(0, top);
        GP0 = GP0_AREA_BOTTOM_RIGHT(SCREEN_WIDTH - 1, top + SCREEN_HEIGHT - 1);
        GP0 = GP0_OFFSET(frame % LARGEST, top + frame / LARGEST % LARGEST);
        GP0 = GP0_FILL;
        GP0 = pair(0, top);
        GP0 = pair(SCREEN_WIDTH, SCREEN_HEIGHT);
        dma_start(DMA_GPU, list, 0, CHCR_FROM_RAM | CHCR_LIST);
        gpu_wait();
        sum = mix_line(sum, top + frame % (SCREEN_HEIGHT / 2));
        gpu_show(top);
    }
    return sum;
}

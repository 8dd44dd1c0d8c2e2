/* The GPU calls, checked by reading VRAM back. */
#include "kernel_check.h"

#define FILL 0x02000000
#define XY(x, y) ((y) << 16 | (x))

static uint32_t two_pixels(int x, int y) {
    const uint32_t command[] = {GP0_READ_VRAM, XY(x, y), XY(2, 1)};
    EQUAL(GPU_cwp(command, 3), 0);
    while (!(GetGPUStatus() & GPUSTAT_READ_READY)) {}
    return GPUREAD;
}

int main(void) {
    SendGP1Command(GP1_RESET);
    EQUAL(GetGPUStatus() & 0x7FFFDFFF, 0x14800000); /* Less the two bits that follow the beam */

    static uint32_t pixels[32];
    for (int i = 0; i < 32; i++) pixels[i] = 0x01010101 * i;
    GPU_dw(10, 20, 4, 2, pixels);
    EQUAL(two_pixels(12, 21), pixels[3]);
    gpu_send_dma(100, 50, 8, 8, pixels);
    EQUAL(gpu_sync(), 0);
    EQUAL(GetGPUStatus() & GPUSTAT_DMA_DIRECTION, 0);
    EQUAL(two_pixels(106, 57), pixels[31]);

    static const uint32_t list[] = {0x03FFFFFF, FILL | 0xF8, XY(32, 0), XY(16, 1)};
    send_gpu_linked_list(list);
    EQUAL(two_pixels(32, 0), 0x001F001F);

    const uint32_t draw_mode = 0xE1000000, dither = BIT(9);
    EQUAL(GPU_cw(draw_mode | dither), 0);
    gpu_sync();
    EQUAL(GetGPUStatus() & dither, dither);
    return report();
}

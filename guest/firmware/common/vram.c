/* Rectangles of VRAM, each pixel with its low byte first (psx-spx, "GPU Memory Transfer Commands"). */
#include "firmware.h"

enum { GP0_FILL = 0x02000000, READY_LOOKS = 10000 };

static void await_gpu(uint32_t bit) {
    for (int looks = 0; looks < READY_LOOKS && !(GPUSTAT & bit); looks++) wait_microseconds(10);
}

/* What a game has left half sent is dropped. */
static void begin(uint32_t command, Area area) {
    await_gpu(GPUSTAT_COMMAND_READY);
    GP1 = GP1_CLEAR_FIFO;
    GP0 = command;
    GP0 = area.y << 16 | (uint16_t)area.x;
    GP0 = area.height << 16 | (uint16_t)area.width;
}

void send_vram(Area area) {
    begin(GP0_READ_VRAM, area);
    await_gpu(GPUSTAT_READ_READY);
    for (int left = area.width * area.height; left > 0; left -= 2) {
        uint32_t pair = GPUREAD;
        send_block(&pair, left > 1 ? 4 : 2);
    }
}

void receive_vram(Area area) {
    begin(GP0_WRITE_VRAM, area);
    for (int left = area.width * area.height; left > 0; left -= 2) {
        uint32_t pair = 0;
        receive_block(&pair, left > 1 ? 4 : 2);
        GP0 = pair;
    }
}

void fill_vram(Area area, uint32_t colour) { begin(GP0_FILL | (colour & 0xFFFFFF), area); }

/* Sends a DualShock the bytes that start its motor. Only after the letter p does it apply
 * patch_optional_pad_output (psx-spx, "BIOS Patches"), without which they are clipped. */
#include "kernel.h"

int main(void) {
    static volatile uint8_t pads[2][PAD_BUFFER_SIZE];
    static const uint8_t motor_on[PAD_BUFFER_SIZE] = {1, 0x40, 0x01};
    static const uint32_t patch[] = {0x00551024, 0, 0, 0};
    char *clear_pad = GetB0Table()[0x5B];
    if (getchar() == 'p') {
        memcpy(clear_pad + 0x3D8, patch, sizeof patch);
        memcpy(clear_pad + 0x4E0, patch, sizeof patch);
        FlushCache();
    }
    InitPAD2(pads[0], PAD_BUFFER_SIZE, pads[1], PAD_BUFFER_SIZE);
    ((void (*)(const uint8_t *, int, const uint8_t *, int))(clear_pad + 0x7A0))(motor_on, 3, NULL, 0);
    StartPAD2();
    while (!pads[0][1]) {}
    return 0;
}

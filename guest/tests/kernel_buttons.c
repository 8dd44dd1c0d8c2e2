/* The pad calls while cross and start are held on a pad in the first port, and up on one in the second. */
#include "kernel_check.h"

static volatile int vblanks;
static void count_vblank(void) { vblanks++; }

static void next_poll(void) {
    wait_until_changed(&vblanks);
    wait_until_changed(&vblanks);
}

int main(void) {
    static volatile uint8_t pads[2][PAD_BUFFER_SIZE];
    static volatile uint32_t buttons;
    EnableEvent(OpenEvent(CLASS_COUNTER(COUNTER_VBLANK), SPEC_INTERRUPTED, MODE_CALLBACK, count_vblank));
    InitPAD2(pads[0], PAD_BUFFER_SIZE, pads[1], PAD_BUFFER_SIZE);
    StartPAD2();
    next_poll();
    static const uint8_t expected[2][4] = {{0x00, 0x41, 0xF7, 0xBF}, {0x00, 0x41, 0xEF, 0xFF}};
    for (int i = 0; i < 8; i++) EQUAL(pads[i / 4][i % 4], expected[i / 4][i % 4]);
    StopPAD2();
    PAD_init2(PAD_INIT_TYPE, &buttons);
    next_poll();
    EQUAL(buttons, 0xEFFFF7BF);
    return report();
}

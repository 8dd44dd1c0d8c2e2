/* The pad calls, with an untouched digital pad in the first port and nothing in the second. */
#include "kernel_check.h"

static volatile int vblanks;
static void count_vblank(void) { vblanks++; }

int main(void) {
    static volatile uint8_t pads[2][PAD_BUFFER_SIZE] = {{9, 9}, {9, 9}};
    EnableEvent(OpenEvent(CLASS_COUNTER(COUNTER_VBLANK), SPEC_INTERRUPTED, MODE_CALLBACK, count_vblank));
    InitPAD2(pads[0], PAD_BUFFER_SIZE, pads[1], PAD_BUFFER_SIZE);
    CHECK(pads[0][1] == 0 && pads[1][0] == 0);
    StartPAD2();
    wait_until_changed(&vblanks);
    static const uint8_t digital[] = {0x00, 0x41, 0xFF, 0xFF, 0x00};
    for (int i = 0; i < 5; i++) EQUAL(pads[0][i], digital[i]);
    EQUAL(pads[1][0], 0xFF);
    StopPAD2();

    static volatile uint32_t buttons;
    EQUAL(PAD_init2(0, &buttons), 0);
    EQUAL(PAD_init2(PAD_INIT_TYPE + 1, &buttons), 2);
    buttons = 0;
    wait_until_changed(&vblanks);
    EQUAL(buttons, 0xFFFFFFFF);
    EQUAL(PAD_dr(), 0xFFFFFFFF);
    return report();
}

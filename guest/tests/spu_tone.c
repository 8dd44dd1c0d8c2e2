/* Plays a note at half the sample rate, louder on the left: a linear attack, then a linear release. */
#include "spu_setup.h"

#define ATTACK_SHIFT 11
#define RELEASE_SHIFT 12
#define SUSTAIN_AT_TOP 0x000F
#define SUSTAIN_FOR_EVER 0x1FC0

int main(void) {
    spu_upload_square_wave();
    SPU_MAIN_VOLUME_LEFT = SPU_MAIN_VOLUME_RIGHT = 0x3FFF;
    VOICE_LEFT(0) = 0x3FFF;
    VOICE_RIGHT(0) = 0x1000;
    VOICE_PITCH(0) = 0x0800;
    VOICE_START(0) = SOUND_ADDRESS / 8;
    VOICE_ATTACK_DECAY(0) = ATTACK_SHIFT << 10 | 0x00F0 | SUSTAIN_AT_TOP;
    VOICE_SUSTAIN_RELEASE(0) = SUSTAIN_FOR_EVER | RELEASE_SHIFT;
    SPU_KEY_ON = 1;
    while (VOICE_LEVEL(0) != 0x7FFF) {}
    SPU_KEY_OFF = 1;
    while (VOICE_LEVEL(0) != 0) {}
    return 0;
}

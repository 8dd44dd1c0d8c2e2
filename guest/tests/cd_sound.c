/* Plays channel 1 of the XA stream at the start of the disc, up to a data sector, and then track 2. */
#include "cd_chip.h"

#define CD_VOLUME(side) REG16(0x1F801DB0 + 2 * (side))
enum { CD_AUDIO_ENABLE = 1 };

int main(void) {
    SPU_CONTROL = SPU_CONTROL_ENABLE | SPU_CONTROL_UNMUTE | CD_AUDIO_ENABLE;
    SPU_MAIN_VOLUME_LEFT = SPU_MAIN_VOLUME_RIGHT = 0x3FFF;
    CD_VOLUME(0) = CD_VOLUME(1) = 0x7FFF;

    SEND(SETMODE, XA_ADPCM | XA_FILTER);
    SEND(SETFILTER, 1, 1);
    SEND(SETLOC, 0x00, 0x02, 0x00);
    send(READ_S, 0, 0);
    EQUAL(await(), DATA_READY);
    send(PAUSE, 0, 0);
    EQUAL(await(), COMPLETE);

    SEND(SETMODE, AUTO_PAUSE);
    SEND(PLAY, 2);
    EQUAL(await(), DATA_END);
    return report();
}

/* Reads the disc at double speed: plain data, and then data with XA sound in every eighth sector, as in a film.
 * xtask/src/bench/disc.rs makes the disc. */
#define NAME "stream"
#include "../tests/cd_chip.h"
#include "workload.h"

#define CD_VOLUME(side) REG16(0x1F801DB0 + 2 * (side))
enum { CD_AUDIO_ENABLE = 1, SECTOR_WORDS = 512, DATA_SECTORS = 600, FILM_DATA_SECTORS = 900 * 7 / 8 };

static uint32_t read_sectors(uint32_t sum, int command, int count) {
    static uint32_t sector[SECTOR_WORDS];
    send(command, 0, 0);
    while (count--) {
        sum = mix(sum, await());
        CD_BANK = 0;
        CD_REQUEST = 0;
        CD_REQUEST = CD_REQUEST_READ;
        dma_start(DMA_CDROM, sector, pair(SECTOR_WORDS, 1), CHCR_TRIGGER);
        dma_wait(DMA_CDROM);
        sum = mix_words(sum, sector, SECTOR_WORDS);
    }
    send(PAUSE, 0, 0);
    return mix(sum, await());
}

static uint32_t workload(void) {
    SPU_CONTROL = SPU_CONTROL_ENABLE | SPU_CONTROL_UNMUTE | CD_AUDIO_ENABLE;
    SPU_MAIN_VOLUME_LEFT = SPU_MAIN_VOLUME_RIGHT = 0x3FFF;
    CD_VOLUME(0) = CD_VOLUME(1) = 0x7FFF;
    DPCR |= DPCR_ENABLE(DMA_CDROM);

    SEND(SETMODE, DOUBLE_SPEED);
    SEND(SETLOC, 0x00, 0x04, 0x00);
    const uint32_t sum = read_sectors(0, READ_N, DATA_SECTORS);

    SEND(SETMODE, DOUBLE_SPEED | XA_ADPCM | XA_FILTER);
    SEND(SETFILTER, 1, 1);
    SEND(SETLOC, 0x00, 0x12, 0x00);
    return read_sectors(sum, READ_S, FILM_DATA_SECTORS);
}

/* Reads the volume descriptor by DMA, and the terminator after it by the data port. */
#include "cd_chip.h"

static void request_sector(void) {
    EQUAL(await(), DATA_READY);
    PORT(0) = 0;
    PORT(3) = 0x80;
}

int main(void) {
    static volatile uint32_t sector[512];
    SEND(SETMODE, DOUBLE_SPEED);
    SEND(SETLOC, 0x00, 0x02, 0x16);
    send(READ_N, 0, 0);
    request_sector();
    DPCR |= DPCR_ENABLE(DMA_CDROM);
    DMA_MADR(DMA_CDROM) = (uint32_t)sector;
    DMA_BCR(DMA_CDROM) = 512;
    DMA_CHCR(DMA_CDROM) = CHCR_START | CHCR_TRIGGER;
    while (DMA_CHCR(DMA_CDROM) & CHCR_START) {}
    EQUAL(sector[0], 1 | 'C' << 8 | 'D' << 16 | '0' << 24);
    EQUAL(sector[0x100], 'C' | 'D' << 8 | '-' << 16 | 'X' << 24);

    request_sector();
    EQUAL(PORT(2), 0xFF);
    EQUAL(PORT(2), 'C');
    send(PAUSE, 0, 0);
    EQUAL(await(), COMPLETE);
    return report();
}

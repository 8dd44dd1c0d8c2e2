/* What the SPU test programs share: the registers, and an upload by DMA. */
#pragma once

#include "hardware.h"

#define VOICE(n, offset) REG16(0x1F801C00 + 16 * (n) + (offset))
#define VOICE_LEFT(n) VOICE(n, 0)
#define VOICE_RIGHT(n) VOICE(n, 2)
#define VOICE_PITCH(n) VOICE(n, 4)
#define VOICE_START(n) VOICE(n, 6)
#define VOICE_ATTACK_DECAY(n) VOICE(n, 8)
#define VOICE_SUSTAIN_RELEASE(n) VOICE(n, 10)
#define VOICE_LEVEL(n) VOICE(n, 12)
#define SPU_KEY_ON REG16(0x1F801D88)
#define SPU_KEY_OFF REG16(0x1F801D8C)
#define SPU_IRQ_ADDRESS REG16(0x1F801DA4)
#define SPU_TRANSFER_ADDRESS REG16(0x1F801DA6)
#define SPU_ON (SPU_CONTROL_ENABLE | SPU_CONTROL_UNMUTE)
#define SPU_MODE_DMA_WRITE 0x20
#define SPU_MODE_BITS 0x3F
#define SPU_IRQ BIT(6)
#define SPU_BUSY BIT(10)

#define ADPCM_LOOP_END 3
#define ADPCM_LOOP_START 4
#define SOUND_ADDRESS 0x2000
#define SOUND_BLOCKS 8

static inline void spu_set_control(uint16_t control) {
    SPU_CONTROL = control;
    while ((SPU_STATUS ^ control) & SPU_MODE_BITS) {}
}

/* Uploads a loop of blocks that each hold one period of a square wave, of level 4000h. */
static inline void spu_upload_square_wave(void) {
    static volatile uint8_t blocks[SOUND_BLOCKS][16] __attribute__((aligned(4)));
    for (int block = 0; block < SOUND_BLOCKS; block++)
        for (int n = 2; n < 16; n++) blocks[block][n] = n < 9 ? 0x44 : 0xCC;
    blocks[0][1] = ADPCM_LOOP_START;
    blocks[SOUND_BLOCKS - 1][1] = ADPCM_LOOP_END;

    spu_set_control(SPU_ON);
    SPU_TRANSFER_CONTROL = SPU_TRANSFER_NORMAL;
    SPU_TRANSFER_ADDRESS = SOUND_ADDRESS / 8;
    spu_set_control(SPU_ON | SPU_MODE_DMA_WRITE);
    DPCR |= DPCR_ENABLE(DMA_SPU);
    DMA_MADR(DMA_SPU) = (uint32_t)blocks;
    DMA_BCR(DMA_SPU) = sizeof blocks / 64 << 16 | 16;
    DMA_CHCR(DMA_SPU) = CHCR_START | CHCR_BLOCKS | CHCR_FROM_RAM;
    while (DMA_CHCR(DMA_SPU) & CHCR_START) {}
    while (SPU_STATUS & SPU_BUSY) {}
    spu_set_control(SPU_ON);
}

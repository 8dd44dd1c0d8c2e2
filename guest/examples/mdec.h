/* Drives the MDEC by DMA, with the standard tables (psx-spx, "Macroblock Decoder"). */
#pragma once

#include "hardware.h"

#define MDEC_DATA REG32(0x1F801820)
#define MDEC_CONTROL REG32(0x1F801824)
#define MDEC_STATUS REG32(0x1F801824)
#define MDEC_RESET BIT(31)
#define MDEC_ENABLE_DMA (BIT(30) | BIT(29))
#define MDEC_BUSY BIT(29)
#define MDEC_DECODE_24BIT 0x30000000
#define MDEC_SET_QUANT 0x40000001
#define MDEC_SET_SCALE 0x60000000
#define END_OF_BLOCK 0xFE00
#define DMA_WORDS 32
#define WORDS __attribute__((aligned(4)))

#define QUANT                                                                                              \
    {2,  16, 16, 19, 16, 19, 22, 22, 22, 22, 22, 22, 26, 24, 26, 27, 27, 27, 26, 26, 26, 26,               \
     27, 27, 27, 29, 29, 29, 34, 34, 34, 29, 29, 29, 27, 27, 29, 29, 32, 32, 34, 34, 37, 38,               \
     37, 35, 35, 34, 35, 38, 38, 40, 40, 40, 48, 48, 46, 46, 56, 56, 58, 69, 69, 83}
static const uint8_t quant[2][64] WORDS = {QUANT, QUANT};
static const uint16_t scale[64] WORDS = {
    0x5A82, 0x5A82, 0x5A82, 0x5A82, 0x5A82, 0x5A82, 0x5A82, 0x5A82, 0x7D8A, 0x6A6D, 0x471C, 0x18F8, 0xE707,
    0xB8E3, 0x9592, 0x8275, 0x7641, 0x30FB, 0xCF04, 0x89BE, 0x89BE, 0xCF04, 0x30FB, 0x7641, 0x6A6D, 0xE707,
    0x8275, 0xB8E3, 0x471C, 0x7D8A, 0x18F8, 0x9592, 0x5A82, 0xA57D, 0xA57D, 0x5A82, 0x5A82, 0xA57D, 0xA57D,
    0x5A82, 0x471C, 0x8275, 0x18F8, 0x6A6D, 0x9592, 0xE707, 0x7D8A, 0xB8E3, 0x30FB, 0x89BE, 0x7641, 0xCF04,
    0xCF04, 0x7641, 0x89BE, 0x30FB, 0x18F8, 0xB8E3, 0x6A6D, 0x8275, 0x7D8A, 0x9592, 0x471C, 0xE707};

static void start_dma(int channel, const void *data, int words) {
    __asm__ volatile("" : : : "memory");
    DMA_MADR(channel) = (uint32_t)data;
    DMA_BCR(channel) = words / DMA_WORDS << 16 | DMA_WORDS;
    DMA_CHCR(channel) = CHCR_START | CHCR_BLOCKS | (channel == DMA_MDEC_IN ? CHCR_FROM_RAM : 0);
}

static void send(uint32_t command, const void *data, int words) {
    while (MDEC_STATUS & MDEC_BUSY || DMA_CHCR(DMA_MDEC_IN) & CHCR_START) {}
    MDEC_DATA = command;
    start_dma(DMA_MDEC_IN, data, words);
}

static void mdec_start(void) {
    DPCR |= DPCR_ENABLE(DMA_MDEC_IN) | DPCR_ENABLE(DMA_MDEC_OUT);
    MDEC_CONTROL = MDEC_RESET;
    MDEC_CONTROL = MDEC_ENABLE_DMA;
    send(MDEC_SET_QUANT, quant, sizeof quant / 4);
    send(MDEC_SET_SCALE, scale, sizeof scale / 4);
}

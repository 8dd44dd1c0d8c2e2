/* A film of 320x240 at 24 bits, as a player shows it: the CPU expands each picture's codes, the MDEC decodes
 * them, and DMA takes the picture to VRAM in strips. */
#define NAME "video"
#include "../examples/mdec.h"
#include "workload.h"

enum { PICTURES = 300, COLUMNS = SCREEN_WIDTH / 16, ROWS = SCREEN_HEIGHT / 16, BLOCKS = 6, MOST_TERMS = 16 };
enum { STRIP_HALFWORDS = 16 * 3 / 2, QUANT_SCALE = 4 << 10, LEVEL = 0x3FF, DISPLAY_24_BIT = BIT(4) };

static uint16_t codes[COLUMNS * ROWS * BLOCKS * (MOST_TERMS + 2) + 2 * DMA_WORDS] WORDS, terms[256];
static uint16_t strip[STRIP_HALFWORDS * SCREEN_HEIGHT] WORDS;

/* Emulators round the MDEC's sums differently. So the top of each strip is a flat grey, half-way between two
 * multiples of 16, and the checksum has its upper four bits. */
static uint16_t *add_grey(uint16_t *code) {
    const int level = 4 * (16 * random_below(16) + 8 - 128);
    for (int block = 0; block < BLOCKS; block++) {
        *code++ = QUANT_SCALE | (block < 2 ? 0 : level & LEVEL);
        *code++ = END_OF_BLOCK;
    }
    return code;
}

/* As in real films, the two blocks of colour have less detail than the four of brightness. */
static uint16_t *add_detail(uint16_t *code) {
    for (int block = 0; block < BLOCKS; block++) {
        const uint32_t bits = random_word();
        *code++ = QUANT_SCALE | ((int)bits >> (block < 2 ? 25 : 23) & LEVEL);
        const uint16_t *term = &terms[(bits >> 8) % (COUNT(terms) - MOST_TERMS)];
        for (int left = bits % (block < 2 ? MOST_TERMS / 4 : MOST_TERMS); left > 0; left--) *code++ = *term++;
        *code++ = END_OF_BLOCK;
    }
    return code;
}

/* Returns the words of codes, padded to whole blocks of DMA. */
static int expand_picture(void) {
    uint16_t *code = codes;
    for (int column = 0; column < COLUMNS; column++)
        for (int row = 0; row < ROWS; row++) code = row ? add_detail(code) : add_grey(code);
    while ((code - codes) % (2 * DMA_WORDS)) *code++ = END_OF_BLOCK;
    return (code - codes) / 2;
}

static uint32_t workload(void) {
    for (unsigned i = 0; i < COUNT(terms); i++) {
        const int size = 1 + random_below(5), zeros = random_below(4);
        terms[i] = zeros << 10 | ((random_below(2) ? size : -size) & LEVEL);
    }
    gpu_start();
    GP1 = GP1_DISPLAY_MODE | DISPLAY_320_WIDE | DISPLAY_24_BIT;
    mdec_start();

    uint32_t sum = 0;
    for (int picture = 0; picture < PICTURES; picture++) {
        const int words = expand_picture(), top = picture % 2 * 256;
        send(MDEC_DECODE_24BIT | words, codes, words);
        for (int column = 0; column < COLUMNS; column++) {
            start_dma(DMA_MDEC_OUT, strip, sizeof strip / 4);
            dma_wait(DMA_MDEC_OUT);
            sum = mix(sum, strip[picture % (16 * STRIP_HALFWORDS)] & 0xF0F0);
            gpu_upload(column * STRIP_HALFWORDS, top, STRIP_HALFWORDS, SCREEN_HEIGHT, strip);
        }
        gpu_show(top);
    }
    return sum;
}

/* The font's addresses and a few shapes. It also draws a sample at the top left of VRAM. */
#include "kernel_check.h"

#define ACCENTED ((const uint8_t *)0xBFC64000)
#define SYMBOLS ((const uint8_t *)0xBFC66000)
#define KANJI ((const uint8_t *)0xBFC69D68)
#define NARROW ((const uint8_t *)0xBFC7F8DE)
#define NARROW_KANA ((const uint8_t *)0xBFC7FF8C)

enum { ROWS = 15, WIDE = 2 * ROWS, WHITE = 0x7FFF };
enum { SPACE = 0x8140, LAST_SYMBOL = 0x84BE, FIRST_KANJI = 0x889F, LAST_KANJI = 0x9872 };
enum { KANJI_ONE = 0x88EA, KANJI_TWO = 0x93F1, KANJI_THREE = 0x8E4F };

static void draw(const uint8_t *glyph, int bytes, int column, int line) {
    static uint16_t pixels[ROWS * 16] __attribute__((aligned(4)));
    for (int i = 0; i < ROWS * bytes * 8; i++) pixels[i] = glyph[i / 8] << i % 8 & 0x80 ? WHITE : 0;
    GPU_dw(column * bytes * 8, line * 16, bytes * 8, ROWS, (const uint32_t *)pixels);
}

/* Rows with a long horizontal stroke */
static int strokes(const uint8_t *glyph, int bytes) {
    int count = 0;
    for (int row = 0; row < ROWS; row++) count += (glyph[row * bytes] & 0x0C) == 0x0C;
    return count;
}

int main(void) {
    EQUAL(Krom2RawAdd(SPACE), SYMBOLS);
    EQUAL(Krom2RawAdd(LAST_SYMBOL), KANJI - WIDE);
    EQUAL(Krom2RawAdd(FIRST_KANJI), KANJI);
    EQUAL(Krom2RawAdd(LAST_KANJI), NARROW - WIDE);
    EQUAL(Krom2RawAdd(0x8180), Krom2RawAdd(0x817E) + WIDE);
    EQUAL(Krom2Offset(0x8141), 1);
    EQUAL(Krom2RawAdd('A'), NO_GLYPH);
    EQUAL(Krom2RawAdd(LAST_SYMBOL + 1), NO_GLYPH);
    EQUAL(Krom2RawAdd(LAST_KANJI + 1), NO_GLYPH);
    EQUAL(strokes(Krom2RawAdd(SPACE), 2), 0);
    EQUAL(strokes(Krom2RawAdd(KANJI_ONE), 2), 1);
    EQUAL(strokes(Krom2RawAdd(KANJI_TWO), 2), 2);
    EQUAL(strokes(Krom2RawAdd(KANJI_THREE), 2), 3);
    EQUAL(strokes(NARROW + ('=' - '!') * ROWS, 1), 2);

    static const uint16_t sample[] = {0x826F, 0x8293, 0x8298, 0x8250, 0x8149, 0x82B1, 0x82F1, 0x82C9, 0x82BF, 0x82CD,
                                      0x8351, 0x815B, 0x8380, 0x93FA, 0x967B, 0x8CEA, 0x8B4C, 0x985E, 0x83B6, 0x8447};
    for (int i = 0; i < 20; i++) draw(Krom2RawAdd(sample[i]), 2, i, 0);
    for (int i = 0; i < 20; i++) draw(ACCENTED + i * 12 * WIDE, 2, i, 1);
    for (int i = 0; i < 108; i++) draw(NARROW + i * ROWS, 1, i % 40, 2 + i / 40);
    for (int i = 0; i < 7; i++) draw(NARROW_KANA + i * ROWS, 1, 30 + i, 4);
    return report();
}

/* Finding a glyph in the ROM's character sets (psx-spx, "BIOS Character Sets"). */
#include "internal.h"

extern const uint8_t charset_symbols[], charset_kanji[];

enum { GLYPH_SIZE = 30, FIRST_SYMBOL = 0x8140, LAST_SYMBOL = 0x84BE, FIRST_KANJI = 0x889F, LAST_KANJI = 0x9872 };

/* The symbols are stored without the gaps between these runs of JIS X 0208. */
static const struct {
    uint16_t first, last;
} runs[] = {
    {0x8140, 0x81AC}, {0x81B8, 0x81BF}, {0x81C8, 0x81CE}, {0x81DA, 0x81E8}, {0x81F0, 0x81F7}, {0x81FC, 0x81FC},
    {0x824F, 0x8258}, {0x8260, 0x8279}, {0x8281, 0x829A}, {0x829F, 0x82F1}, {0x8340, 0x8396}, {0x839F, 0x83B6},
    {0x83BF, 0x83D6}, {0x8440, 0x8460}, {0x8470, 0x8491}, {0x849F, 0x84BE},
};

/* Counts through Shift JIS, whose second byte runs from 40h to FCh and skips 7Fh. */
static int ordinal(uint32_t code) {
    enum { FIRST = 0x40, SKIPPED = 0x7F, PER_LEAD_BYTE = 188 };
    int second = code & 0xFF;
    return (code >> 8) * PER_LEAD_BYTE + second - FIRST - (second > SKIPPED);
}

/* The number of a glyph within its set. A code without one gets the first, which for symbols is a space. */
int Krom2Offset(uint32_t code) {
    code &= 0xFFFF;
    if (code >= FIRST_KANJI && code <= LAST_KANJI) return ordinal(code) - ordinal(FIRST_KANJI);
    int before = 0;
    for (size_t i = 0; i < COUNT_OF(runs) && code >= runs[i].first; i++) {
        if (code <= runs[i].last) return before + ordinal(code) - ordinal(runs[i].first);
        before += ordinal(runs[i].last) - ordinal(runs[i].first) + 1;
    }
    return 0;
}

const uint8_t *Krom2RawAdd(uint32_t code) {
    code &= 0xFFFF;
    if (code >= FIRST_SYMBOL && code <= LAST_SYMBOL) return charset_symbols + GLYPH_SIZE * Krom2Offset(code);
    if (code >= FIRST_KANJI && code <= LAST_KANJI) return charset_kanji + GLYPH_SIZE * Krom2Offset(code);
    return NO_GLYPH;
}

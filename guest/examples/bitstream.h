/* Undoes the Huffman code of a BS picture, versions 1 to 3, which leaves the codes that the MDEC takes
 * (psx-spx, "BS Compression DC Values" and "BS Compression AC Values"). */
#pragma once

#include "mdec.h"

typedef struct {
    /* How many words of MDEC codes there will be, with their padding. */
    uint16_t words;
    uint16_t magic, scale, version;
} BsHeader;

enum { BS_MAGIC = 0x3800, LEVEL_BITS = 10, LEVEL_MASK = 0x3FF, ESCAPE_BITS = 6 };
enum { MACROBLOCK_BLOCKS = 6, CHROMA_BLOCKS = 2, BLOCK_CODES = 65 };

/* A prefix, its length, and how many bits after it choose from its part of ac_values. A sign bit follows. */
static const uint8_t ac_groups[][3] = {{3, 2, 0}, {3, 3, 0}, {2, 3, 1}, {3, 4, 1},  {5, 5, 0},  {4, 5, 3},  {1, 4, 2},
                                       {1, 5, 2}, {1, 7, 3}, {1, 8, 4}, {1, 9, 4}, {1, 10, 4}, {1, 11, 4}, {1, 12, 4}};
static const uint16_t ac_values[] = {
    0x0001, 0x0401, 0x0002, 0x0801, 0x1001, 0x0C01, 0x0003, 0x3401, 0x0006, 0x3001, 0x2C01, 0x0C02, 0x0403, 0x0005,
    0x2801, 0x1C01, 0x1801, 0x0402, 0x1401, 0x0802, 0x2401, 0x0004, 0x2001, 0x4001, 0x1402, 0x0007, 0x0803, 0x0404,
    0x3C01, 0x3801, 0x1002, 0x000B, 0x2002, 0x1003, 0x000A, 0x0804, 0x1C02, 0x5401, 0x5001, 0x0009, 0x4C01, 0x4801,
    0x0405, 0x0C03, 0x0008, 0x1802, 0x4401, 0x2802, 0x2402, 0x1403, 0x0C04, 0x0805, 0x0407, 0x0406, 0x000F, 0x000E,
    0x000D, 0x000C, 0x6801, 0x6401, 0x6001, 0x5C01, 0x5801, 0x001F, 0x001E, 0x001D, 0x001C, 0x001B, 0x001A, 0x0019,
    0x0018, 0x0017, 0x0016, 0x0015, 0x0014, 0x0013, 0x0012, 0x0011, 0x0010, 0x0028, 0x0027, 0x0026, 0x0025, 0x0024,
    0x0023, 0x0022, 0x0021, 0x0020, 0x040E, 0x040D, 0x040C, 0x040B, 0x040A, 0x0409, 0x0408, 0x0412, 0x0411, 0x0410,
    0x040F, 0x1803, 0x4002, 0x3C02, 0x3802, 0x3402, 0x3002, 0x2C02, 0x7C01, 0x7801, 0x7401, 0x7001, 0x6C01};

/* In version 3: the prefix and its length for a DC difference of each size in bits, for luminance and for chroma. */
static const uint8_t dc_prefixes[2][9][2] = {
    {{4, 3}, {0, 2}, {1, 2}, {5, 3}, {6, 3}, {0x0E, 4}, {0x1E, 5}, {0x3E, 6}, {0x7E, 7}},
    {{0, 2}, {1, 2}, {2, 2}, {6, 3}, {0x0E, 4}, {0x1E, 5}, {0x3E, 6}, {0x7E, 7}, {0xFE, 8}}};

/* The next bits index a table, whose entry has a value above the number of bits that it takes. The AC codes that are
 * too long for the first table all start with seven zeros, and the second has what follows those. */
enum { SHORT_BITS = 11, LONG_ZEROS = 7, LONG_BITS = 10, DC_BITS = 8 };
static uint32_t short_codes[1 << SHORT_BITS], long_codes[1 << LONG_BITS], dc_sizes[2][1 << DC_BITS];

static void add_code(uint32_t *table, int table_bits, int bits, int length, uint32_t value) {
    const int spare = table_bits - length;
    for (int i = 0; i < 1 << spare; i++) table[bits << spare | i] = value << 16 | length;
}

static void bitstream_start(void) {
    const uint16_t *value = ac_values;
    add_code(short_codes, SHORT_BITS, 2, 2, END_OF_BLOCK);
    for (unsigned group = 0; group < sizeof ac_groups / sizeof *ac_groups; group++) {
        const int choice_bits = ac_groups[group][2] + 1, length = ac_groups[group][1] + choice_bits;
        for (int choice = 0; choice < 1 << choice_bits; choice++) {
            const int bits = ac_groups[group][0] << choice_bits | choice;
            const uint16_t code = choice & 1 ? (*value & ~LEVEL_MASK) | (-*value & LEVEL_MASK) : *value;
            if (length <= SHORT_BITS) add_code(short_codes, SHORT_BITS, bits, length, code);
            else add_code(long_codes, LONG_BITS, bits, length - LONG_ZEROS, code);
            value += choice & 1;
        }
    }
    for (int chroma = 0; chroma < 2; chroma++)
        for (int size = 0; size < 9; size++)
            add_code(dc_sizes[chroma], DC_BITS, dc_prefixes[chroma][size][0], dc_prefixes[chroma][size][1], size);
}

/* The bits are in halfwords, each read from its top. The window has the next ones at its top: at least 16. */
typedef struct {
    const uint16_t *next;
    uint32_t window;
    int spare;
} Bits;

static inline uint32_t peek(const Bits *bits, int length) { return bits->window >> 1 >> (31 - length); }

static inline uint32_t take(Bits *bits, int length) {
    const uint32_t value = peek(bits, length);
    bits->window <<= length;
    if ((bits->spare -= length) < 0) {
        bits->window |= (uint32_t)*bits->next++ << -bits->spare;
        bits->spare += 16;
    }
    return value;
}

static inline uint32_t look_up(Bits *bits, const uint32_t *table, int table_bits) {
    const uint32_t entry = table[peek(bits, table_bits)];
    take(bits, entry & 0xFF);
    return entry >> 16;
}

/* Returns 0 for bits that are no code. */
static inline uint32_t ac_code(Bits *bits) {
    const uint32_t code = look_up(bits, short_codes, SHORT_BITS);
    if (__builtin_expect(code, 1)) return code;
    if (take(bits, ESCAPE_BITS)) return take(bits, 16);
    take(bits, LONG_ZEROS - ESCAPE_BITS);
    return look_up(bits, long_codes, LONG_BITS);
}

static inline int dc_difference(Bits *bits, int chroma) {
    const int size = look_up(bits, dc_sizes[chroma], DC_BITS), value = take(bits, size);
    /* The lower half of the values stands for the negative differences. */
    return 4 * (value < 1 << size >> 1 ? value + 1 - (1 << size) : value);
}

/* Writes as many codes as the header says, and returns whether the picture fits in those. `codes` has room for
 * BLOCK_CODES more. This takes longer than a sector does, so it calls `meanwhile` after each macroblock. */
static int bitstream_decode(const BsHeader *header, int macroblocks, uint16_t *codes, void (*meanwhile)(void)) {
    const uint16_t *data = (const uint16_t *)(header + 1), *end = codes + 2 * header->words;
    const int scale = header->scale << LEVEL_BITS, differences = header->version == 3;
    Bits bits = {data + 2, (uint32_t)data[0] << 16 | data[1], 16};
    int last_dc[CHROMA_BLOCKS + 1] = {0};
    if (header->magic != BS_MAGIC) return 0;
    while (macroblocks--) {
        for (int block = 0; block < MACROBLOCK_BLOCKS; block++) {
            int *dc = &last_dc[block < CHROMA_BLOCKS ? block : CHROMA_BLOCKS];
            *dc = differences ? *dc + dc_difference(&bits, block < CHROMA_BLOCKS) : (int)take(&bits, LEVEL_BITS);
            const uint16_t *block_end = codes + BLOCK_CODES;
            *codes++ = scale | (*dc & LEVEL_MASK);
            while ((*codes++ = ac_code(&bits)) != END_OF_BLOCK)
                if (codes == block_end) return 0;
            if (codes > end) return 0;
        }
        meanwhile();
    }
    while (codes < end) *codes++ = END_OF_BLOCK;
    return 1;
}

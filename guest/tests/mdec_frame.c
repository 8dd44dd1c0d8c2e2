/* Decodes the first frame of MOVIE.STR (version 2, 2352-byte sectors) as a player does, and writes it to
 * FRAME.RGB: strips 16 pixels wide, at 24 bits. */
#include "kernel.h"
#include "../examples/mdec.h"
#include "pcdrv.h"

#define END_OF_FRAME 0x1FF
#define STR_MAGIC 0x80010160

static struct {
    uint8_t sector_header[24];
    uint32_t magic;
    uint16_t index, count;
    uint32_t number, size;
    uint16_t width, height;
    uint8_t reserved[12], data[2016], correction[280];
} sector;
static uint16_t picture[0x8000] WORDS, codes[0x20000] WORDS;
static uint8_t strip[16 * 256 * 3] WORDS;

/* The codes that start with 7 to 11 zeros (psx-spx, "BS Compression AC Values"). */
static const uint16_t long_codes[5][16] = {
    {0x000B, 0x2002, 0x1003, 0x000A, 0x0804, 0x1C02, 0x5401, 0x5001,
     0x0009, 0x4C01, 0x4801, 0x0405, 0x0C03, 0x0008, 0x1802, 0x4401},
    {0x2802, 0x2402, 0x1403, 0x0C04, 0x0805, 0x0407, 0x0406, 0x000F,
     0x000E, 0x000D, 0x000C, 0x6801, 0x6401, 0x6001, 0x5C01, 0x5801},
    {0x001F, 0x001E, 0x001D, 0x001C, 0x001B, 0x001A, 0x0019, 0x0018,
     0x0017, 0x0016, 0x0015, 0x0014, 0x0013, 0x0012, 0x0011, 0x0010},
    {0x0028, 0x0027, 0x0026, 0x0025, 0x0024, 0x0023, 0x0022, 0x0021,
     0x0020, 0x040E, 0x040D, 0x040C, 0x040B, 0x040A, 0x0409, 0x0408},
    {0x0412, 0x0411, 0x0410, 0x040F, 0x1803, 0x4002, 0x3C02, 0x3802,
     0x3402, 0x3002, 0x2C02, 0x7C01, 0x7801, 0x7401, 0x7001, 0x6C01}};

/* The bits start after a header of four halfwords. */
static unsigned position = 64;

static unsigned bits(int length) {
    unsigned value = 0;
    for (; length > 0; length--, position++) value = value << 1 | (picture[position / 16] >> (15 - position % 16) & 1);
    return value;
}

static uint16_t with_sign(uint16_t code) { return bits(1) ? (code & 0xFC00) | (-code & 0x3FF) : code; }

#define CHOOSE(length, ...)                                                                                \
    ({                                                                                                     \
        static const uint16_t choices[] = {__VA_ARGS__};                                                   \
        with_sign(choices[bits(length)]);                                                                  \
    })

static uint16_t ac_code(void) {
    int zeros = 0;
    while (!bits(1)) zeros++;
    switch (zeros) {
    case 0: return bits(1) ? with_sign(0x0001) : END_OF_BLOCK;
    case 1: return bits(1) ? with_sign(0x0401) : CHOOSE(1, 0x0002, 0x0801);
    case 2:
        if (bits(1)) return CHOOSE(1, 0x1001, 0x0C01);
        if (bits(1)) return with_sign(0x0003);
        return CHOOSE(3, 0x3401, 0x0006, 0x3001, 0x2C01, 0x0C02, 0x0403, 0x0005, 0x2801);
    case 3: return CHOOSE(2, 0x1C01, 0x1801, 0x0402, 0x1401);
    case 4: return CHOOSE(2, 0x0802, 0x2401, 0x0004, 0x2001);
    case 5: return bits(16);
    case 6: return CHOOSE(3, 0x4001, 0x1402, 0x0007, 0x0803, 0x0404, 0x3C01, 0x3801, 0x1002);
    default: return with_sign(long_codes[zeros - 7][bits(4)]);
    }
}

/* Returns the words of codes, padded to whole blocks of DMA. */
static int expand_picture(void) {
    int count = 0;
    for (unsigned dc; (dc = bits(10)) != END_OF_FRAME;) {
        codes[count++] = picture[2] << 10 | dc;
        while ((codes[count++] = ac_code()) != END_OF_BLOCK) {}
    }
    while (count % (2 * DMA_WORDS)) codes[count++] = END_OF_BLOCK;
    return count / 2;
}

int main(void) {
    const int movie = PCopen("MOVIE.STR", PC_READ);
    do {
        if (PCread(movie, &sector, sizeof sector) != sizeof sector) return 1;
        if (sector.magic == STR_MAGIC)
            memcpy((uint8_t *)picture + sector.index * sizeof sector.data, sector.data, sizeof sector.data);
    } while (sector.magic != STR_MAGIC || sector.index + 1 < sector.count);
    const int words = expand_picture();

    mdec_start();
    send(MDEC_DECODE_24BIT | words, codes, words);

    const int frame = PCcreat("FRAME.RGB", 0), strip_bytes = 16 * sector.height * 3;
    for (int x = 0; x < sector.width; x += 16) {
        start_dma(DMA_MDEC_OUT, strip, strip_bytes / 4);
        while (DMA_CHCR(DMA_MDEC_OUT) & CHCR_START) {}
        PCwrite(frame, strip, strip_bytes);
    }
    while (MDEC_STATUS & MDEC_BUSY) {}
    return PCclose(frame);
}

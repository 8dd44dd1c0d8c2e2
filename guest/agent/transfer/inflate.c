/* DEFLATE (RFC 1951). On MIPS code it leaves a quarter less than LZ4 does. */
#include "transfer.h"

enum { LONGEST_CODE = 15, END_OF_BLOCK = 256, LITERAL_CODES = 288, DISTANCE_CODES = 32, LENGTH_CODES = 19 };
enum { STORED, FIXED, DYNAMIC };

/* A canonical Huffman code: how many codes have each length, and the symbols in the order of their codes */
typedef struct {
    uint16_t counts[LONGEST_CODE + 1], symbols[LITERAL_CODES];
} Code;

static Code literal_code, distance_code;
static uint8_t lengths[LITERAL_CODES + DISTANCE_CODES];
static const uint8_t *input;
/* The bits that have been fetched, lowest first, under a 1 that marks their end */
static uint32_t held;

static uint32_t take_bits(uint32_t count) {
    uint32_t value = 0, bits = held;
    for (uint32_t place = 0; place < count; place++, bits >>= 1) {
        if (bits == 1) bits = *input++ | 0x100;
        value |= (bits & 1) << place;
    }
    held = bits;
    return value;
}

static void build(Code *code, const uint8_t *length_of, uint32_t symbols) {
    uint16_t *sorted = code->symbols;
    for (uint32_t length = 1; length <= LONGEST_CODE; length++) {
        const uint16_t *before = sorted;
        for (uint32_t symbol = 0; symbol < symbols; symbol++) {
            if (length_of[symbol] == length) *sorted++ = symbol;
        }
        code->counts[length] = sorted - before;
    }
}

/* `rank` is the code's place among those that are at least as long as it is so far. */
static uint32_t take_symbol(const Code *code) {
    const uint16_t *symbols = code->symbols, *count = &code->counts[1];
    uint32_t bits = held, rank = 0;
    do {
        if (bits == 1) bits = *input++ | 0x100;
        rank = rank << 1 | (bits & 1);
        bits >>= 1;
        if (rank < *count) return held = bits, symbols[rank];
        rank -= *count;
        symbols += *count;
    } while (++count <= &code->counts[LONGEST_CODE]);
    return END_OF_BLOCK;
}

static void use_fixed_codes(void) {
    for (int i = 0; i < LITERAL_CODES + DISTANCE_CODES; i++) {
        lengths[i] = i < 144 ? 8 : i < 256 ? 9 : i < 280 ? 7 : i < LITERAL_CODES ? 8 : 5;
    }
    build(&literal_code, lengths, LITERAL_CODES);
    build(&distance_code, lengths + LITERAL_CODES, DISTANCE_CODES);
}

static bool take_codes(void) {
    enum { REPEAT = 16, FEW_ZEROS, MANY_ZEROS };
    static const uint8_t order[LENGTH_CODES] = {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15};
    uint32_t literals = take_bits(5) + 257, all = literals + take_bits(5) + 1, given = take_bits(4) + 4;
    for (uint32_t i = 0; i < LENGTH_CODES; i++) lengths[order[i]] = i < given ? take_bits(3) : 0;
    build(&literal_code, lengths, LENGTH_CODES);
    for (uint32_t i = 0, length = 0; i < all;) {
        uint32_t symbol = take_symbol(&literal_code), times = 1;
        if (symbol < REPEAT) length = symbol;
        else if (symbol == REPEAT) times = 3 + take_bits(2);
        else length = 0, times = symbol == FEW_ZEROS ? 3 + take_bits(3) : 11 + take_bits(7);
        if (i + times > all) return false;
        while (times--) lengths[i++] = length;
    }
    build(&literal_code, lengths, literals);
    build(&distance_code, lengths + literals, all - literals);
    return true;
}

/* Lengths and distances are floating-point numbers: the symbol has the exponent and `kept` bits of the rest. */
static uint32_t widen(uint32_t symbol, uint32_t kept) {
    uint32_t one = 1 << kept, extra = (symbol >> kept) - 1;
    return symbol < 2 * one ? symbol : ((one | (symbol & (one - 1))) << extra) + take_bits(extra);
}

int inflate(const uint8_t *packed, uint8_t *out, uint32_t room) {
    enum { LONGEST_SYMBOL = 285, LONGEST_MATCH = 258 };
    uint32_t size = 0;
    input = packed;
    held = 1;
    for (bool is_last = false; !is_last;) {
        is_last = take_bits(1);
        uint32_t kind = take_bits(2);
        if (kind == STORED) {
            held = 1;
            uint32_t count = take_bits(32) & 0xFFFF;
            if (count > room - size) return -1;
            while (count--) out[size++] = *input++;
            continue;
        }
        if (kind == FIXED) use_fixed_codes();
        else if (kind != DYNAMIC || !take_codes()) return -1;
        for (uint32_t symbol; (symbol = take_symbol(&literal_code)) != END_OF_BLOCK;) {
            if (size == room) return -1;
            if (symbol < END_OF_BLOCK) {
                out[size++] = symbol;
                continue;
            }
            uint32_t count = symbol == LONGEST_SYMBOL ? LONGEST_MATCH : 3 + widen(symbol - END_OF_BLOCK - 1, 2);
            uint32_t distance = 1 + widen(take_symbol(&distance_code) % DISTANCE_CODES, 1);
            if (distance > size || count > room - size) return -1;
            for (; count--; size++) out[size] = out[size - distance];
        }
    }
    return size;
}

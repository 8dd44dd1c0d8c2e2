/* WRITE and LOAD with slices of an LZ4 block. A slice may end anywhere, so the decoder goes a byte at a time. */
#include "transfer.h"

enum { MORE = 15, STILL_MORE = 255, SHORTEST_MATCH = 4 };

uint32_t lz4_taken;
static enum { TOKEN, LITERAL_COUNT, LITERALS, DISTANCE_LOW, DISTANCE_HIGH, MATCH_COUNT } expected;
static uint8_t *first, *next, *end;
static uint32_t literals, match, distance;

static bool copy_match(void) {
    uint32_t count = match + SHORTEST_MATCH;
    if (distance - 1 >= (uint32_t)(next - first) || count > (uint32_t)(end - next)) return false;
    uint8_t *to = next;
    for (const uint8_t *from = to - distance; count--;) *to++ = *from++;
    next = to;
    expected = TOKEN;
    return true;
}

static bool take(uint32_t byte) {
    switch (expected) {
    case TOKEN:
        literals = byte >> 4;
        match = byte & MORE;
        expected = literals == MORE ? LITERAL_COUNT : literals ? LITERALS : DISTANCE_LOW;
        return true;
    case LITERAL_COUNT:
        literals += byte;
        if (byte != STILL_MORE) expected = LITERALS;
        return true;
    case LITERALS:
        if (next == end) return false;
        *next++ = byte;
        if (--literals == 0) expected = DISTANCE_LOW;
        return true;
    case DISTANCE_LOW:
        distance = byte;
        expected = DISTANCE_HIGH;
        return true;
    case DISTANCE_HIGH:
        distance |= byte << 8;
        expected = MATCH_COUNT;
        return match == MORE || copy_match();
    default: return match += byte, byte == STILL_MORE || copy_match();
    }
}

int write_lz4(void) {
    uint32_t address = inbox[0], size = inbox[1], packed_size = inbox[2], offset = inbox[3], count = inbox[4];
    uint32_t taken = lz4_taken;
    lz4_taken = 0;
    if (count > 2 * (request.length - 10) || offset + count > packed_size) return BAD_LENGTH;
    if (offset == 0) {
        if (!is_free(address, size)) return BAD_LENGTH;
        first = next = (uint8_t *)address;
        end = first + size;
        expected = TOKEN;
    } else if (offset != taken) {
        return BAD_STATE;
    }
    code_changed = true;
    for (uint32_t i = 0; i < count; i++) {
        if (!take(((const uint8_t *)&inbox[5])[i])) return BAD_DATA;
    }
    if (offset + count < packed_size) lz4_taken = offset + count;
    else if (next != end) return BAD_DATA;
    return acknowledge();
}

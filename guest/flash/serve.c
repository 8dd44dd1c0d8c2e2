/* Requests and replies. Each is a start byte, a kind or status, a tag, a 16-bit length, the payload, and the
 * CRC-32 of all but the start byte. Numbers are little-endian. Any request may be repeated without harm. */
#include "flash.h"

enum { REQUEST_START = 0xA5, REPLY_START = 0x5A };
enum { HELLO, COMMAND, POKE, AWAIT, READ, SUM, ERASE, WRITE_PAGE, WRITE_BYTES, REBOOT, OWN_SUM };
enum { VERSION = 1, ERASE_FIRST = 0x80, ERASE_SECOND = 0x10 };
enum { ARGUMENTS = 3, MOST_WORDS = 1024, RUN_WORDS = 8, HEAD_SIZE = 4, BLANK = 0xFF };
/* A stub that the PC never reaches gives the console back to the firmware, after this many silences of half a
 * second or this many stray bytes. */
enum { MOST_SILENCES = 6, MOST_STRAYS = 1000 };
/* The BIOS's setting: 512 KB on an 8-bit bus, with the slowest writes */
enum { EXP1_USUAL = 0x13243F };

static struct {
    uint8_t kind, tag;
    uint16_t length;
    uint32_t words[2 + MOST_WORDS];
} frame;
static uint32_t crc_table[256];
extern const uint8_t _start[];

static void make_crc_table(void) {
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
        crc_table[byte] = crc;
    }
}

static uint32_t crc32(const volatile uint8_t *bytes, uint32_t size) {
    uint32_t crc = ~0u;
    for (const volatile uint8_t *end = bytes + size; bytes != end; bytes++) {
        crc = crc >> 8 ^ crc_table[(crc ^ *bytes) & 0xFF];
    }
    return ~crc;
}

static bool get(void *to, uint32_t size) {
    for (uint8_t *bytes = to; size--;) {
        int byte = line_get();
        if (byte == NO_BYTE) return false;
        *bytes++ = byte;
    }
    return true;
}

static bool put(const void *from, uint32_t size) {
    for (const uint8_t *bytes = from; size--;) {
        if (!line_put(*bytes++)) return false;
    }
    return true;
}

static void reply(Status status, uint32_t words) {
    frame.kind = status;
    frame.length = 4 * words;
    uint32_t size = HEAD_SIZE + frame.length, crc = crc32(&frame.kind, size);
    if (line_put(REPLY_START) && put(&frame, size)) put(&crc, sizeof crc);
}

/* Gives a word, how often it stands at the start, and up to `most` of the words that follow. They end early at
 * another run, so that blank flash hardly crosses the line. */
static uint32_t read(Place place, uint32_t size, uint32_t most) {
    volatile uint32_t *start = (volatile uint32_t *)map(place), *next = start, *end = start + size / 4;
    uint32_t last = *next++, count = 2;
    frame.words[0] = last;
    while (next < end && *next == last) next++;
    frame.words[1] = next - start;
    if (most > MOST_WORDS) most = MOST_WORDS;
    for (uint32_t run = 0; next < end && count < 2 + most && run < RUN_WORDS; count++) {
        uint32_t word = frame.words[count] = *next++;
        run = word == last ? run + 1 : 0;
        last = word;
    }
    return count;
}

static void act(void) {
    uint32_t a = frame.words[0], b = frame.words[1], c = frame.words[2], words = 0;
    Status status = DONE;
    switch (frame.kind) {
    case HELLO:
        frame.words[words++] = VERSION;
        break;
    case COMMAND:
        command(a, b);
        /* Atmel's chips take 10 ms to enter or leave ID mode, and show no status meanwhile. */
        await(a, ANY_DATA, MILLISECONDS(10));
        break;
    case POKE:
        *map(a) = b;
        break;
    case AWAIT:
        status = await(a, b, MICROSECONDS(10));
        break;
    case READ:
        words = read(a, b, c);
        break;
    case SUM:
        frame.words[words++] = crc32(map(a), b);
        break;
    case ERASE:
        command(a, ERASE_FIRST);
        command(a, ERASE_SECOND);
        break;
    case WRITE_PAGE:
    case WRITE_BYTES: {
        /* The PC leaves out blank bytes at the end. */
        uint8_t *data = (uint8_t *)&frame.words[ARGUMENTS];
        for (uint32_t i = frame.length - 4 * ARGUMENTS; i < LARGEST_PAGE; i++) data[i] = BLANK;
        status = (frame.kind == WRITE_PAGE ? write_page : write_bytes)(a, b, data, c);
        break;
    }
    case REBOOT:
        reply(DONE, 0);
        ((void (*)(void))0xBFC00000)();
        break;
    case OWN_SUM:
        frame.words[words++] = crc32(_start, a);
        break;
    default:
        status = DAMAGED;
    }
    line_open();
    reply(status, words);
}

/* Once the PC has been heard this never returns, so that a later command finds it whatever the flash holds. */
void serve(void) {
    EXP1_BASE = 0x1F000000;
    EXP1_DELAY = EXP1_USUAL;
    TIMER_MODE(2) = TIMER_SOURCE(2);
    make_crc_table();
    line_open();
    bool heard = false;
    for (uint32_t silences = 0, strays = 0; heard || (silences < MOST_SILENCES && strays < MOST_STRAYS);) {
        int start = line_listen();
        if (start != REQUEST_START) {
            ++*(start == NO_BYTE ? &silences : &strays);
            continue;
        }
        uint32_t crc;
        if (!get(&frame, HEAD_SIZE) || frame.length > 4 * ARGUMENTS + LARGEST_PAGE) continue;
        if (!get(frame.words, frame.length) || !get(&crc, sizeof crc)) continue;
        if (crc == crc32(&frame.kind, HEAD_SIZE + frame.length)) {
            heard = true;
            act();
        } else {
            reply(DAMAGED, 0);
        }
    }
}

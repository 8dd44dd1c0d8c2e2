/* The choice of a protocol version, and blocks of data in each direction. */
#include "unirom.h"

enum { CHUNK_SIZE = 2048, FIRST_HASH = 5381, FIRST_WITH_CHECKS = 2, FIRST_WITH_HASH = 3 };

#define MORE LETTERS('M', 'O', 'R', 'E')

static uint32_t version = 1;

static void add(Checksums *checksums, uint8_t byte) {
    checksums->sum += byte;
    checksums->hash = checksums->hash * 33 ^ byte;
}

static uint32_t total(Checksums checksums) { return version >= FIRST_WITH_HASH ? checksums.hash : checksums.sum; }

/* A client that lets the offer pass gets version 1. */
void negotiate(void) {
    uint32_t newest = settings.age - AGE_OLD + 1, window = 0;
    version = 1;
    if (newest > 1) put_word(LETTERS('O', 'K', 'V', '0' + newest));
    while (version == 1 && newest > 1 && byte_comes_within(settings.patience)) {
        window = slide(window, get_byte());
        for (uint32_t wanted = 2; wanted <= newest; wanted++) {
            if (window == LETTERS('U', 'P', 'V', '0' + wanted)) version = wanted;
        }
    }
    put_word(OKAY);
}

uint32_t await_either(uint32_t one, uint32_t other) {
    uint32_t window = 0;
    while (window != one && window != other) window = slide(window, get_byte());
    return window;
}

Checksums get_chunks(void *to, uint32_t size, bool are_checked) {
    Checksums accepted = {0, FIRST_HASH};
    for (uint32_t done = 0; done < size;) {
        uint32_t end = size - done > CHUNK_SIZE ? done + CHUNK_SIZE : size;
        Checksums running = accepted;
        for (uint32_t i = done; i < end; i++) {
            uint8_t byte = get_byte();
            ((volatile uint8_t *)to)[i] = byte;
            add(&running, byte);
        }
        if (are_checked) {
            put_text("CHEK");
            bool is_right = get_word() == running.sum - accepted.sum;
            put_text(is_right ? "MORE" : "ERR!");
            if (!is_right) continue;
        }
        accepted = running;
        done = end;
    }
    return accepted;
}

bool get_block(void *to, uint32_t size, uint32_t checksum) {
    return total(get_chunks(to, size, version >= FIRST_WITH_CHECKS)) == checksum;
}

void put_stream(const void *from, uint32_t size) {
    Checksums checksums = {0, FIRST_HASH};
    for (uint32_t done = 0; done < size;) {
        uint8_t byte = ((const volatile uint8_t *)from)[done++];
        put_byte(byte);
        add(&checksums, byte);
        if (done % CHUNK_SIZE == 0) await_either(MORE, MORE);
    }
    put_word(total(checksums));
}

/* Frames, their checksum, and psxkit's seal: a tag and a hash at the end of the payload. */
#include "agent.h"

enum { SEAL_WORDS = 3, MODULUS = 65535 };

union Payload payload;

/* Fletcher's sums, which wrap at 32 bits and are reduced only at the end. */
static inline uint32_t checksum(uint32_t first, uint32_t second) {
    uint32_t sum = second % MODULUS << 16 | first % MODULUS;
    return sum ? sum : ~0u;
}

/* FNV-1a, a word at a time */
static uint32_t hash(const uint16_t *word, uint32_t type, uint32_t words) {
    const uint32_t basis = 0x811C9DC5, prime = 0x01000193;
    uint32_t value = (basis ^ type) * prime;
    for (uint32_t i = 0; i < words; i++) value = (value ^ word[i]) * prime;
    return value;
}

void send_frame(const Header *header) {
    uint32_t type = header->type, length = header->length;
    if (header->sealed || !PLAIN_HOSTS) {
        type |= SEALED;
        payload.words[length++] = header->tag;
        uint32_t seal = hash(payload.words, type, length);
        payload.words[length++] = seal;
        payload.words[length++] = seal >> 16;
    }
    uint32_t first = type + length, second = type + first;
    if (!link_begin_frame() || !link_put(type) || !link_put(length)) return;
    for (uint32_t i = 0; i < length; i++) {
        uint32_t word = payload.words[i];
        if (!link_put(word)) return;
        second += first += word;
    }
    uint32_t sum = checksum(first, second);
    if (PLAIN_HOSTS && link_put(sum)) link_put(sum >> 16);
}

/* Skips what is waiting up to a sync word. Nothing is acted on before the whole frame has been checked. */
Arrival receive_frame(Header *header) {
    if (!link_find_frame()) return FRAME_NONE;
    int type = link_get();
    if (type == NO_WORD) return FRAME_DAMAGED;
    uint32_t length = link_get();
    bool is_roomy = ON_SERIAL && has_transfer;
    uint16_t *words = is_roomy ? (uint16_t *)inbox : payload.words;
    if (length > (is_roomy ? INBOX_WORDS : PAYLOAD_WORDS)) return FRAME_DAMAGED;
    uint32_t first = type + length, second = type + first;
    for (uint32_t i = 0; i < length; i++) {
        int word = link_get();
        if (word == NO_WORD) return FRAME_DAMAGED;
        words[i] = word;
        second += first += word;
    }
    if (PLAIN_HOSTS) {
        int low = link_get(), high = link_get();
        if (low == NO_WORD || high == NO_WORD) return FRAME_DAMAGED;
        uint32_t sum = low | (uint32_t)high << 16;
        /* On ATCONS, a checksum of 0 means that the host has not worked one out. */
        if (sum != checksum(first, second) && (sum != 0 || host_seals || !ON_BOARD)) return FRAME_DAMAGED;
    }
    header->sealed = type & SEALED || !PLAIN_HOSTS;
    if (header->sealed) {
        if (length < SEAL_WORDS) return FRAME_DAMAGED;
        length -= SEAL_WORDS;
        const uint16_t *seal = words + length;
        if ((seal[1] | (uint32_t)seal[2] << 16) != hash(words, type, length + 1)) return FRAME_DAMAGED;
        header->tag = seal[0];
    }
    header->type = type & ~SEALED;
    header->length = length;
    return FRAME_GOOD;
}

/* psx-spx, "BIOS Number/String/Character Conversion", and the random numbers. */
#include "internal.h"

enum { NOT_A_DIGIT = 9999999, LARGEST_BASE = 36 };

int toupper(int c) {
    c &= 0xFF;
    return c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c;
}

int tolower(int c) {
    c &= 0xFF;
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

int todigit(int c) {
    c = tolower(c);
    if (c >= '0' && c <= '9') return c - '0';
    return c >= 'a' && c <= 'z' ? c - 'a' + 10 : NOT_A_DIGIT;
}

int abs(int value) { return value < 0 ? -(uint32_t)value : (uint32_t)value; }

/* A prefix overrides the base: "0b", "0x", or the character `octal`. A plus sign is not accepted. */
static uint32_t parse(const char *text, const char **end, int base, bool is_signed, char octal) {
    if (!text) return 0;
    while (*text == ' ' || (*text >= '\t' && *text <= '\r')) text++;
    bool negative = is_signed && *text == '-';
    text += negative;

    int marker = *text == '0' ? tolower(text[1]) : 0;
    if (marker == 'x' || marker == 'b') {
        base = marker == 'x' ? 16 : 2;
        text += 2;
    } else if (tolower(*text) == octal) {
        base = 8;
        text++;
    } else if (base < 2 || base > LARGEST_BASE) {
        base = 10;
    }

    uint32_t value = 0;
    for (int digit; (digit = todigit(*text)) < base; text++) value = value * base + digit;
    if (end) *end = text;
    return negative ? -value : value;
}

int strtol(const char *text, const char **end, int base) { return parse(text, end, base, true, 'o'); }
uint32_t strtoul(const char *text, const char **end, int base) { return parse(text, end, base, false, 'o'); }
int atoi(const char *text) { return parse(text, NULL, 10, true, '0'); }

const char *atob(const char *text, int *value) {
    *value = strtol(text, &text, 10);
    return text;
}

static uint32_t random_state;

void srand(uint32_t seed) { random_state = seed; }

int rand(void) {
    random_state = random_state * 0x41C64E6D + 12345;
    return random_state >> 16 & 0x7FFF;
}

/* The codes that the PC has added (psx-spx, "Xplorer Cheat Code Format"). They are not encrypted. */
#include "commands.h"

enum { MOST_ROWS = 128, NO_ROOM = 0xFF, ROW_BYTES = 6 };
enum { WRITE_32 = 0x0, WRITE_8 = 0x3, SLOW_MOTION = 0x4, WRITE_BYTES = 0x5, BREAKPOINT = 0x6, IF_EQUAL = 0x7 };
enum { WRITE_16 = 0x8, IF_NOT_EQUAL = 0x9, UNUSED = 0xA, SLIDE = 0xB, ACTIVATE_IF_EQUAL = 0xF };
#define TYPE_SHIFT 28
#define DELETED ((uint32_t)UNUSED << TYPE_SHIFT)
#define IS_OFF_OR_ENCRYPTED 0x0F000000

static __attribute__((section(".noinit"))) uint32_t codes[MOST_ROWS];
static __attribute__((section(".noinit"))) uint16_t values[MOST_ROWS];
static uint32_t rows;

uint8_t add_cheat(uint32_t code, uint16_t value) {
    if (rows == MOST_ROWS) return NO_ROOM;
    codes[rows] = code;
    values[rows] = value;
    return rows++;
}

void delete_cheat(uint8_t index) {
    if (index < rows) codes[index] = DELETED;
    while (rows > 0 && codes[rows - 1] == DELETED) rows--;
}

static uint32_t in_ram(uint32_t address) { return KSEG0 | (address & 0x7FFFFF); }
static volatile uint16_t *half_at(uint32_t address) { return &REG16(in_ram(address) & ~1); }

static uint32_t rows_of(uint32_t row) {
    enum { BREAKPOINT_FIELDS = 10 };
    uint32_t bytes = values[row] & 0xFFF;
    switch (codes[row] >> TYPE_SHIFT) {
    case SLIDE: return 2;
    case BREAKPOINT: bytes += BREAKPOINT_FIELDS; /* Falls through. */
    case WRITE_BYTES: return 1 + (bytes + ROW_BYTES - 1) / ROW_BYTES;
    default: return 1;
    }
}

static uint8_t payload(uint32_t first_row, uint32_t index) {
    uint32_t row = first_row + index / ROW_BYTES, place = index % ROW_BYTES;
    return place < 4 ? codes[row] >> 8 * (3 - place) : (uint32_t)values[row] >> 8 * (5 - place);
}

/* Returns whether the next code runs. */
static bool apply(uint32_t row) {
    uint32_t code = codes[row], value = values[row];
    if (code >> TYPE_SHIFT != SLIDE && code & IS_OFF_OR_ENCRYPTED) return true;
    switch (code >> TYPE_SHIFT) {
    case WRITE_8: REG8(in_ram(code)) = value; break;
    case WRITE_16: *half_at(code) = value; break;
    case WRITE_32: REG32(in_ram(code) & ~3) = value; break;
    case SLOW_MOTION: wait_microseconds(1000 * (value & 0xF)); break;
    case IF_EQUAL:
    case ACTIVATE_IF_EQUAL: return *half_at(code) == value;
    case IF_NOT_EQUAL: return *half_at(code) != value;
    case WRITE_BYTES:
        for (uint32_t i = 0; i < (value & 0xFFF); i++) REG8(in_ram(code + i)) = payload(row + 1, i);
        break;
    case SLIDE:
        for (uint32_t i = 0; i < (code >> 16 & 0xFF); i++) {
            *half_at(codes[row + 1] + i * (uint16_t)code) = values[row + 1] + i * value;
        }
        break;
    }
    return true;
}

/* The PC adds a row at a time, so the last code may not be whole yet. */
void apply_cheats(void) {
    bool runs = true;
    for (uint32_t row = 0; row < rows && row + rows_of(row) <= rows; row += rows_of(row)) {
        runs = !runs || apply(row);
    }
}

/* Works on one sector of a memory card, by the keys that it reads from the TTY.
 *
 *   1, 2  choose the port        a to d  choose the multitap's slot
 *   r     print the sector's first byte, or "none"
 *   w     add one to every byte of the sector
 *   f     do that for ever       s  spin       !  crash       any other key exits
 */
#include "pad_port.h"

enum { SECTOR = 0x123, SECTOR_SIZE = 128, GOOD = 'G' };
enum { READ_DATA = 10, READ_SIZE = 140, WRITE_DATA = 6, WRITE_SIZE = 138 };

static int port, slot;

/* The sector's first byte, or -1. */
static int read_sector(void) {
    uint8_t bytes[READ_SIZE] = {ADDRESS_CARD + slot, 'R', 0, 0, SECTOR >> 8, SECTOR & 0xFF};
    return transfer(port, bytes, READ_SIZE) == READ_SIZE && bytes[READ_SIZE - 1] == GOOD ? bytes[READ_DATA] : -1;
}

static void fill_sector(uint8_t value) {
    uint8_t bytes[WRITE_SIZE] = {ADDRESS_CARD + slot, 'W', 0, 0, SECTOR >> 8, SECTOR & 0xFF};
    for (int i = 0; i < SECTOR_SIZE; i++) bytes[WRITE_DATA + i] = value;
    /* An even number of equal bytes adds nothing to the checksum. */
    bytes[WRITE_DATA + SECTOR_SIZE] = (SECTOR >> 8) ^ (SECTOR & 0xFF);
    if (transfer(port, bytes, WRITE_SIZE) != WRITE_SIZE || bytes[WRITE_SIZE - 1] != GOOD) printf("failed\n");
}

int main(void) {
    for (;;) {
        int key = getchar(), value;
        switch (key) {
        case '1' ... '2': port = key - '1'; break;
        case 'a' ... 'd': slot = key - 'a'; break;
        case 'r': value = read_sector(), printf(value < 0 ? "none\n" : "%d\n", value); break;
        case 'w': fill_sector(read_sector() + 1); break;
        case 'f': for (;;) fill_sector(read_sector() + 1);
        case 's': for (;;) (void)JOY_STAT;
        case '!': __asm__ volatile(".word 0xFC000000"); break;
        default: return 0;
        }
    }
}

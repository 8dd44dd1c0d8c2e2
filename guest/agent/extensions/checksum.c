/* CHECKSUM: the CRC-32 of a range of memory, going on from that of the bytes before it. */
#include "agent.h"

#define POLYNOMIAL 0xEDB88320
#define STEP(crc) ((crc) >> 1 ^ ((crc) & 1 ? POLYNOMIAL : 0))
#define NIBBLE(n) STEP(STEP(STEP(STEP(n##u))))

static int checksum(void) {
    static const uint32_t table[] = {
        NIBBLE(0), NIBBLE(1), NIBBLE(2),  NIBBLE(3),  NIBBLE(4),  NIBBLE(5),  NIBBLE(6),  NIBBLE(7),
        NIBBLE(8), NIBBLE(9), NIBBLE(10), NIBBLE(11), NIBBLE(12), NIBBLE(13), NIBBLE(14), NIBBLE(15),
    };
    uint32_t address = payload.longs[0], size = payload.longs[1], crc = ~payload.longs[2];
    if (!is_memory(address, size, false)) return BAD_LENGTH;
    while (size--) {
        crc ^= REG8(address++);
        crc = crc >> 4 ^ table[crc & 15];
        crc = crc >> 4 ^ table[crc & 15];
    }
    payload.longs[0] = ~crc;
    return reply(VALUES, 2);
}
COMMAND(CHECKSUM, 6, CAN_CHECKSUM, checksum);

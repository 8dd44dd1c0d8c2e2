/* SUM_BLOCKS: a hash of each of some blocks of words. The host can roll it along a file, and so find a block
 * wherever it has moved to. */
#include "agent.h"

static int sum_blocks(void) {
    const uint32_t *word = (const uint32_t *)(payload.longs[0] & ~3);
    uint32_t words = payload.words[2], blocks = payload.words[3], factor = payload.longs[2];
    if (blocks > DATA_SIZE / 4 || !is_memory((uint32_t)word, 4 * words * blocks, false)) return BAD_LENGTH;
    for (uint32_t block = 0; block < blocks; block++) {
        uint32_t sum = 0;
        for (const uint32_t *end = word + words; word < end; word++) {
            uint32_t mixed = *word * factor;
            sum = sum * factor + (mixed ^ mixed >> 15);
        }
        payload.longs[block] = sum;
    }
    return reply(VALUES, 2 * blocks);
}
COMMAND(SUM_BLOCKS, 6, CAN_SUM_BLOCKS, sum_blocks);

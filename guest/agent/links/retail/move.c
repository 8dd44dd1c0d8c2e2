/* Copies the agent from where it was uploaded to where it stays. Nothing that is copied can be called yet. */
#include "agent.h"

extern uint32_t agent_start[], agent_data_end[], agent_image[], annex_start[], annex_code_end[], annex_image[];

enum { KERNEL_HEAP = 0xE000, KERNEL_HEAP_END = 0x10000, BLOCK_OVERHEAD = 16 };

static void copy_words(uint32_t *to, const uint32_t *end, const uint32_t *from) {
    while (to < end) *to++ = *from++;
}

/* Allocates the heap from `start` on, so that a program that asks for too much is refused. */
static void reserve_kernel_heap(uint32_t start) {
    if (((uint32_t)TABLES->chains & PHYSICAL) < KERNEL_HEAP) return; /* OpenBIOS has its heap elsewhere. */
    void *first = alloc_kernel_memory(4);
    void *gap = alloc_kernel_memory(start - ((uint32_t)first & PHYSICAL) - 2 * BLOCK_OVERHEAD);
    alloc_kernel_memory(KERNEL_HEAP_END - BLOCK_OVERHEAD - start);
    free_kernel_memory(gap);
    free_kernel_memory(first);
}

void move_in(void) {
    uint32_t annex = (uint32_t)annex_start & PHYSICAL;
    if (annex < KERNEL_HEAP_END) reserve_kernel_heap(annex);
    copy_words(agent_start, agent_data_end, agent_image);
    copy_words(annex_start, annex_code_end, annex_image);
    link_start();
}

/* What answers at which address (psx-spx, "Memory Map" and "I/O Map"). The firmware looks before it
 * touches, since the bus lets a write to ROM pass without a word. */
#include "board.h"

const Area areas[] = {
    {0x00000000, 0x800000, true, "main RAM"},
    {0x1F000000, 0x80000, false, "expansion 1"},
    {SCRATCHPAD, 0x400, true, "scratchpad"},
    {0x1F801000, 0x24, true, "memory control"},
    {0x1F801040, 0x24, true, "serial ports, RAM size"},
    {0x1F801070, 0x8, true, "interrupts"},
    {0x1F801080, 0xC0, true, "DMA, timers"},
    {0x1F801800, 0x4, true, "CD drive"},
    {0x1F801810, 0x8, true, "GPU"},
    {0x1F801820, 0x8, true, "MDEC"},
    {0x1F801C00, 0x400, true, "SPU"},
    {0x1F802000, 0x80, true, "board ports"},
    {SRAM, SRAM_SIZE, true, "board SRAM"},
    {0x1FC00000, 0x80000, false, "ROM"},
    {0, 0, false, NULL},
};

bool is_mapped(uint32_t address, uint32_t size, bool writing) {
    uint32_t segment = address & ~PHYSICAL;
    if (segment != 0 && segment != KSEG0 && segment != KSEG1) return false;
    for (const Area *area = areas; area->name; area++) {
        uint32_t offset = (address & PHYSICAL) - area->start;
        if (offset >= area->size) continue;
        if (area->start == SCRATCHPAD && segment == KSEG1) return false;
        return size <= area->size - offset && (area->writable || !writing);
    }
    return false;
}

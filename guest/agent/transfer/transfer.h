/* What the serial build needs only for uploads. Each command finds its payload in `inbox`, already checked. */
#pragma once

#include "agent.h"

/* Whether a range is the program's to fill. */
static inline bool is_free(uint32_t address, uint32_t size) {
    return is_memory(address, size, true) && !touches_transfer(address, size);
}

int set_baud(void);
int write_lz4(void);
int patch(void);
extern uint32_t patch_place, lz4_taken;

/* Unpacks a DEFLATE stream. Returns its size, or -1. */
int inflate(const uint8_t *packed, uint8_t *out, uint32_t room);

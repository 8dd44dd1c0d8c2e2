/* psx-spx, "Xplorer I/O Map" */
#pragma once

#include "hardware.h"

#define SWITCH REG8(0x1F060000)
#define PC_DATA REG8(0x1F060001)
#define LATCH REG8(0x1F060001)
#define PC_SELECT REG8(0x1F060002)

enum { LATCH_SLCT = BIT(0), LATCH_BUSY = BIT(2), LATCH_ACK = BIT(3), LATCH_FLASH_A17 = BIT(5) };

/* The first half of a Tx. /ACK stays high until `release_pins`. */
uint8_t take_and_hold(void);

/* The serial port (psx-spx, "Serial Interfaces"). */
#pragma once

#include "hardware.h"

#define PORT_DATA REG8(0x1F801050)
#define PORT_STATUS REG16(0x1F801054)
#define PORT_MODE REG16(0x1F801058)
#define PORT_CONTROL REG16(0x1F80105A)
#define PORT_RELOAD REG16(0x1F80105E)
enum { TAKES_BYTE = BIT(0), BYTE_WAITING = BIT(1), ALL_SENT = BIT(2) };

/* A look at the status takes about 12 cycles. */
enum { POLLS_PER_MILLISECOND = 2800 };

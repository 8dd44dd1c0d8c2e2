/* Drives the CD controller by polling (psx-spx, "CDROM Drive"). */
#pragma once

#include "kernel_check.h"

#define PORT(n) REG8(0x1F801800 + (n))
enum { DATA_READY = 1, COMPLETE, ACKNOWLEDGE, DATA_END };
enum { SETLOC = 2, PLAY, READ_N = 6, PAUSE = 9, SETFILTER = 0x0D, SETMODE, READ_S = 0x1B };
enum { AUTO_PAUSE = 0x02, XA_FILTER = 0x08, XA_ADPCM = 0x40, DOUBLE_SPEED = 0x80 };

/* Waits for an interrupt, acknowledges it and returns its kind. */
static inline int await(void) {
    PORT(0) = 1;
    while (!(PORT(3) & 7)) {}
    const int kind = PORT(3) & 7;
    PORT(3) = 7;
    return kind;
}

static inline void send(int command, int count, const uint8_t *parameters) {
    I_MASK = 0;
    PORT(0) = 0;
    for (int i = 0; i < count; i++) PORT(2) = parameters[i];
    PORT(1) = command;
    EQUAL(await(), ACKNOWLEDGE);
}

#define SEND(command, ...) send(command, sizeof((uint8_t[]){__VA_ARGS__}), (uint8_t[]){__VA_ARGS__})

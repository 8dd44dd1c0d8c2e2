/* A driver for SIO0 that does without the kernel (psx-spx, "Controllers and Memory Cards"). */
#pragma once

#include <stdbool.h>

#include "hardware.h"
#include "kernel.h"

/* Longer than a card's slowest /ACK. */
enum { ACK_POLLS = 8000, PAD_ACK_POLLS = 400 };
enum { ADDRESS_PAD = 0x01, ADDRESS_CARD = 0x81 };

/* Swaps `bytes` with a device on port 0 or 1 until it stops acknowledging, and returns how many went. */
static int transfer(int port, uint8_t *bytes, int size) {
    int patience = bytes[0] < ADDRESS_CARD ? PAD_ACK_POLLS : ACK_POLLS;
    JOY_MODE = JOY_MODE_8N1;
    JOY_BAUD = JOY_BAUD_250KHZ;
    JOY_CTRL = (port ? JOY_CTRL_PORT2 : 0) | JOY_CTRL_SELECT | JOY_CTRL_TX_ENABLE | JOY_CTRL_ACK_IRQ;
    int count = 0;
    while (count < size) {
        JOY_DATA = bytes[count];
        while (!(JOY_STAT & JOY_STAT_RX_READY)) {}
        bytes[count++] = JOY_DATA;
        for (int polls = 0; polls < patience && !(JOY_STAT & JOY_STAT_IRQ); polls++) {}
        if (!(JOY_STAT & JOY_STAT_IRQ)) break;
        while (JOY_STAT & JOY_STAT_ACK_LOW) {}
        JOY_CTRL |= JOY_CTRL_ACKNOWLEDGE;
    }
    JOY_CTRL = JOY_CTRL_ACKNOWLEDGE;
    return count;
}

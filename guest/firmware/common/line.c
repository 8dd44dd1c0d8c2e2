/* Numbers and blocks, on either cart's pins. */
#include "firmware.h"

bool try_command(void (*command)(void)) {
    bool finished = attempt(command, NULL, 0);
    if (!finished) release_pins();
    return finished;
}

uint32_t receive_number(int bytes) {
    uint32_t number = 0;
    while (bytes--) number = number << 8 | receive();
    return number;
}

void send_number(uint32_t number, int bytes) {
    while (bytes--) send(number >> 8 * bytes);
}

uint32_t receive_block(void *to, uint32_t size) {
    uint32_t sum = 0;
    for (volatile uint8_t *place = to; size > 0; size--) {
        uint8_t byte = receive();
        *place++ = byte;
        sum += byte;
    }
    return sum;
}

uint32_t send_block(const void *from, uint32_t size) {
    uint32_t sum = 0;
    for (const volatile uint8_t *place = from; size > 0; size--) {
        uint8_t byte = *place++;
        send(byte);
        sum += byte;
    }
    return sum;
}

void send_zeros(uint32_t count) {
    while (count--) send(0);
}

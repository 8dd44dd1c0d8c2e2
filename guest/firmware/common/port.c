/* The pad and the cards, with no kernel and no interrupts (psx-spx, "Controllers and Memory Cards"). */
#include "firmware.h"

enum { PAD = 0x01, READ_PAD = 0x42, BUTTON_START = 0x08 };
enum { CARD = 0x81, READ = 'R', WRITE = 'W', GOOD = 'G', FLOATING = 0xFF };
/* A byte takes 32 us, and a card about a millisecond to fetch a frame. */
enum { BYTE_MICROSECONDS = 40, ACK_LOOKS = 300 };

static bool is_answering;

static uint8_t swap_last(uint8_t byte) {
    if (!is_answering) return FLOATING;
    JOY_DATA = byte;
    wait_microseconds(BYTE_MICROSECONDS);
    return JOY_DATA;
}

/* Every byte but the last is acknowledged. */
static uint8_t swap(uint8_t byte) {
    uint8_t answer = swap_last(byte);
    for (int looks = 0; is_answering && (JOY_STAT & (JOY_STAT_IRQ | JOY_STAT_ACK_LOW)) != JOY_STAT_IRQ; looks++) {
        is_answering = looks < ACK_LOOKS;
        wait_microseconds(10);
    }
    JOY_CTRL |= JOY_CTRL_ACKNOWLEDGE;
    return answer;
}

static void select(uint32_t slot, uint8_t device, uint8_t command) {
    JOY_CTRL = JOY_CTRL_RESET;
    JOY_MODE = JOY_MODE_8N1;
    JOY_BAUD = JOY_BAUD_250KHZ;
    JOY_CTRL = (slot ? JOY_CTRL_PORT2 : 0) | JOY_CTRL_SELECT | JOY_CTRL_TX_ENABLE | JOY_CTRL_ACK_IRQ;
    wait_microseconds(BYTE_MICROSECONDS);
    is_answering = true;
    swap(device);
    swap(command);
    swap(0);
}

static uint8_t finish(void) {
    uint8_t answer = swap_last(0);
    JOY_CTRL = JOY_CTRL_ACKNOWLEDGE;
    I_STAT = ~IRQ_JOY;
    return answer;
}

bool start_is_held(void) {
    select(0, PAD, READ_PAD);
    return !(finish() & BUTTON_START);
}

/* Returns the checksum so far. */
static uint8_t address_frame(uint32_t slot, uint8_t command, uint32_t number) {
    select(slot, CARD, command);
    swap(0);
    swap(number >> 8);
    swap(number);
    return number >> 8 ^ number;
}

bool read_frame(uint32_t slot, uint32_t number, uint8_t frame[FRAME_SIZE]) {
    enum { ACKNOWLEDGE_AND_NUMBER = 4 };
    uint8_t checksum = address_frame(slot, READ, number);
    for (int i = 0; i < ACKNOWLEDGE_AND_NUMBER; i++) swap(0);
    for (int i = 0; i < FRAME_SIZE; i++) checksum ^= frame[i] = swap(0);
    checksum ^= swap(0);
    return finish() == GOOD && checksum == 0;
}

bool write_frame(uint32_t slot, uint32_t number, const uint8_t frame[FRAME_SIZE]) {
    uint8_t checksum = address_frame(slot, WRITE, number);
    for (int i = 0; i < FRAME_SIZE; i++) {
        swap(frame[i]);
        checksum ^= frame[i];
    }
    swap(checksum);
    swap(0);
    swap(0);
    return finish() == GOOD;
}

uint32_t card_state(uint32_t slot) {
    uint8_t frame[FRAME_SIZE];
    if (!read_frame(slot, 0, frame)) return 0;
    return CARD_PRESENT | (frame[0] == 'M' && frame[1] == 'C' ? CARD_FORMATTED : 0);
}

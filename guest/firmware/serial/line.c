/* SIO1 (psx-spx, "Serial Interfaces"), as 8N1 with no flow control. */
#include "serial.h"

#define LINE_DATA REG8(0x1F801050)
#define LINE_STATUS REG16(0x1F801054)
#define LINE_MODE REG16(0x1F801058)
#define LINE_CONTROL REG16(0x1F80105A)
#define LINE_RELOAD REG16(0x1F80105E)

enum { TX_READY = BIT(0), RX_READY = BIT(1), TX_IDLE = BIT(2) };
enum { TX_ENABLE = BIT(0), DTR = BIT(1), RX_ENABLE = BIT(2), ACKNOWLEDGE = BIT(4), RTS = BIT(5), RX_IRQ = BIT(11) };
enum { MODE_8N1_TIMES_16 = 0x4E };
/* A character lasts 4.7 us for each unit of the reload value, and a look is 16 cycles. */
enum { REST_MICROSECONDS_PER_RELOAD = 3, LOOKS_PER_MICROSECOND = 2 };

static uint32_t rest_microseconds;

void open_line(uint32_t reload) {
    LINE_MODE = MODE_8N1_TIMES_16;
    LINE_RELOAD = reload;
    LINE_CONTROL = (LINE_CONTROL & RX_IRQ) | TX_ENABLE | DTR | RX_ENABLE | RTS;
    rest_microseconds = reload * REST_MICROSECONDS_PER_RELOAD;
}

void interrupt_on_bytes(void) {
    LINE_CONTROL |= RX_IRQ;
    I_MASK |= IRQ_SIO;
}

/* In this order, a byte that is still waiting interrupts again. */
void acknowledge_line(void) {
    I_STAT = ~IRQ_SIO;
    LINE_CONTROL |= ACKNOWLEDGE;
}

/* For about a character at most, so the line stays full. The twin's host gets through a rest faster than a poll. */
static void rest(void) { wait_microseconds(rest_microseconds); }

bool has_byte(void) { return LINE_STATUS & RX_READY; }

bool byte_comes_within(uint32_t looks) {
    for (uint32_t spent = 0; !has_byte(); spent += rest_microseconds * LOOKS_PER_MICROSECOND) {
        if (looks && spent >= looks) return false;
        rest();
    }
    return true;
}

uint8_t await_byte(void) {
    byte_comes_within(0);
    return LINE_DATA;
}

uint8_t get_byte(void) {
    if (!byte_comes_within(settings.patience)) abandon();
    return LINE_DATA;
}

uint32_t get_word(void) {
    uint32_t word = 0;
    for (int i = 0; i < 4; i++) word = slide(word, get_byte());
    return word;
}

void get_bytes(void *to, uint32_t size) {
    for (volatile uint8_t *place = to; size > 0; size--) *place++ = get_byte();
}

void put_byte(uint8_t byte) {
    while (!(LINE_STATUS & TX_READY)) rest();
    LINE_DATA = byte;
}

void put_word(uint32_t word) {
    for (int i = 0; i < 4; i++) put_byte(word >> 8 * i);
}

void put_text(const char *text) {
    while (*text) put_byte(*text++);
}

void drain_line(void) {
    while (!(LINE_STATUS & TX_IDLE)) {}
}

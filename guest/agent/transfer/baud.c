/* SET_BAUD. A new rate stays only once the host has shown that it hears the console at that rate. */
#include "links/serial/sio1.h"
#include "transfer.h"

enum { WINDOW = 1000 * POLLS_PER_MILLISECOND };

static void set_reload(uint32_t reload) {
    while ((PORT_STATUS & (TAKES_BYTE | ALL_SENT)) != (TAKES_BYTE | ALL_SENT)) {}
    PORT_RELOAD = reload;
}

/* Waits for exactly these bytes, and answers with a short PONG. */
static bool answer(const uint8_t *ping, uint32_t size) {
    uint32_t matched = 0;
    for (int polls = WINDOW; matched < size;) {
        while (!(PORT_STATUS & BYTE_WAITING)) {
            if (--polls <= 0) return false;
        }
        uint32_t byte = PORT_DATA;
        matched = byte == ping[matched] ? matched + 1 : byte == ping[0];
    }
    payload.words[0] = VERSION;
    send_frame(&(Header){.type = PONG, .length = 1});
    return true;
}

int set_baud(void) {
    static const uint8_t ping[] = {0, 0xAA, 0x55, PING, 0, 0, 0, 1, 0, 2, 0};
    static const uint8_t confirmation[] = {0, 0xAA, 0x55, PING, 0, 1, 0, 1, 0, 3, 0, 6, 0};
    uint32_t old = PORT_RELOAD, reload = payload.words[0];
    if (!reload) return BAD_LENGTH;
    acknowledge();
    set_reload(reload);
    if (!answer(ping, sizeof ping) || !answer(confirmation, sizeof confirmation)) set_reload(old);
    return 0;
}

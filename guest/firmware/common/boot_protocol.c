/* Datel's boot command, which Caetla has too (psx-spx, "Datel DB25 Comms Link Protocol"). */
#include "firmware.h"

enum { EXECUTE = 'X', UPGRADE = 'U', SUM_MASK = 0x0FFF };
enum { KNOCK_MILLISECONDS = 10, MOST_STRAY_BYTES = 8 };

static bool can_burn;

static uint8_t swap(uint8_t byte) {
    uint8_t taken = take();
    reply(byte);
    return taken;
}

static uint32_t echo(int bytes) {
    uint32_t number = 0;
    while (bytes--) {
        uint8_t byte = take();
        reply(byte);
        number = number << 8 | byte;
    }
    return number;
}

static void serve(void) {
    while (swap('W') != 'B') {}
    uint32_t command = echo(1);
    if (command != EXECUTE && !(command == UPGRADE && can_burn)) return send_number(WORD('B', 'X'), 2);

    uint32_t address = echo(4), size = echo(4), sum = 0;
    for (uint32_t i = 0; i < size; i++) {
        uint8_t byte = echo(1);
        REG8(address + i) = byte;
        sum += byte;
    }
    if (echo(2) != (sum & SUM_MASK)) return send_number(WORD('B', 'C'), 2);
    /* The command is broken in PAR 1.99. */
    bool has_failed = command == UPGRADE && (settings.age == AGE_OLD || !burn(0, (uint8_t *)address, size));
    send_number(has_failed ? WORD('B', 'F') : WORD('O', 'K'), 2);
    if (command == EXECUTE) call(address, 0);
}

/* Returns whether the PC was there. */
bool serve_boot_protocol(bool takes_firmware) {
    can_burn = takes_firmware;
    for (int bytes = 0; bytes < MOST_STRAY_BYTES && knocks_within(KNOCK_MILLISECONDS); bytes++) {
        if (swap('R') != 'W') continue;
        try_command(serve);
        return true;
    }
    return false;
}

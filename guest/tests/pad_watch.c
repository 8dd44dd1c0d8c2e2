/* Reads all eight controller sockets in every frame, and prints each reply that differs from the last. */
#include "pad_port.h"

enum { SOCKETS = 8, SOCKETS_PER_PORT = 4, LONGEST_REPLY = 9, COMMAND_READ = 0x42 };

static void watch_socket(int frame, int socket) {
    static uint8_t last[SOCKETS][LONGEST_REPLY];
    int port = socket / SOCKETS_PER_PORT, slot = socket % SOCKETS_PER_PORT;
    uint8_t bytes[LONGEST_REPLY] = {ADDRESS_PAD + slot, COMMAND_READ};
    int count = transfer(port, bytes, LONGEST_REPLY);
    bool changed = false;
    for (int i = 1; i < count; i++) {
        changed |= last[socket][i] != bytes[i];
        last[socket][i] = bytes[i];
    }
    if (!changed) return;
    printf("%d %d%c", frame, port + 1, 'a' + slot);
    for (int i = 1; i < count; i++) printf(" %02X", bytes[i]);
    printf("\n");
}

int main(void) {
    EnterCriticalSection();
    for (int frame = 0;; frame++) {
        I_STAT = ~IRQ_VBLANK;
        for (int socket = 0; socket < SOCKETS; socket++) watch_socket(frame, socket);
        while (!(I_STAT & IRQ_VBLANK)) {}
    }
}

/* A program that lends the memory card slots to the host, through its TTY. A request is a port, a length and that
 * many bytes for the card. The reply is how many bytes the card took, and the same length of its own. */
#include "pad_port.h"

static void receive(uint8_t *bytes, int size) {
    for (int done = 0; done < size;) done += read(STDIN, bytes + done, size - done);
}

int main(void) {
    for (;;) {
        uint8_t header[2], reply[256];
        receive(header, sizeof header);
        receive(&reply[1], header[1]);
        reply[0] = transfer(header[0], &reply[1], header[1]);
        write(STDOUT, reply, 1 + header[1]);
    }
}

/* Greets on the serial port, and then returns each byte plus one, from the interrupt handler. A zero byte
 * ends it. The main loop touches no chip, so only the port's interrupt keeps it from being stuck. */
#include <stdbool.h>

#include "hardware.h"
#include "kernel.h"

#define SERIAL_DATA REG8(0x1F801050)
#define SERIAL_STAT REG16(0x1F801054)
#define SERIAL_MODE REG16(0x1F801058)
#define SERIAL_CTRL REG16(0x1F80105A)
#define SERIAL_BAUD REG16(0x1F80105E)
enum { TX_READY = BIT(0), RX_READY = BIT(1) };
enum { MODE_8N1_TIMES_16 = 0x4E, BAUD_1M = 2 };
enum { TX_ENABLE = BIT(0), RX_ENABLE = BIT(2), ACKNOWLEDGE = BIT(4), RX_IRQ = BIT(11) };

static volatile bool done;

static void send(uint8_t byte) {
    while (!(SERIAL_STAT & TX_READY)) {}
    SERIAL_DATA = byte;
}

static void send_text(const char *text) {
    while (*text) send(*text++);
}

static int serve(void) {
    while (SERIAL_STAT & RX_READY) {
        uint8_t byte = SERIAL_DATA;
        if (byte) send(byte + 1);
        else done = true;
    }
    I_STAT = ~IRQ_SIO;
    SERIAL_CTRL |= ACKNOWLEDGE;
    ReturnFromException();
    return 0;
}

int main(void) {
    static Handler handler = {.test = serve};
    EnterCriticalSection();
    SERIAL_MODE = MODE_8N1_TIMES_16;
    SERIAL_BAUD = BAUD_1M;
    SERIAL_CTRL = TX_ENABLE | RX_ENABLE | RX_IRQ;
    send_text("hello\n");
    printf("greeted\n");
    SysEnqIntRP(1, &handler); /* After the chain that serves system calls. */
    I_MASK = IRQ_SIO;
    ExitCriticalSection();
    while (!done) {}
    send_text("bye\n");
    return 0;
}

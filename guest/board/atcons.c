/* The byte channel, and the kernel's "tty" device on it (psx-spx, "PS1-Side Registers (ATCONS)"). */
#include "board.h"

/* What a connect gets in place of the stub's 02h. */
enum { CONSOLE_ANSWER = 0x0A };

void send_byte(uint8_t byte) {
    while (!(ATCONS_STATUS & ATCONS_TAKES_BYTE)) {}
    ATCONS_BYTE = byte;
    ATCONS_IRQ_CONTROL |= ATCONS_IRQ_SIGNAL;
}

uint8_t receive_byte(void) {
    while (!(ATCONS_STATUS & ATCONS_BYTE_WAITING)) {}
    uint8_t byte = ATCONS_BYTE;
    ATCONS_IRQ_FLAGS = ATCONS_IRQ_RECEIVED;
    ATCONS_IRQ_CONTROL |= ATCONS_IRQ_SIGNAL;
    return byte;
}

/* CR LF is one press of Enter. */
static int receive_text(const File *file) {
    static uint8_t previous;
    int count = 0;
    while (count < file->length) {
        if (file->mode & O_NO_WAIT && !(ATCONS_STATUS & ATCONS_BYTE_WAITING)) break;
        uint8_t byte = receive_byte();
        if (byte == CONNECT) send_byte(CONSOLE_ANSWER);
        else if (byte != '\n' || previous != '\r') file->buffer[count++] = byte;
        previous = byte;
    }
    return count;
}

static int transfer(File *file, int direction) {
    if (direction == TRANSFER_READ) return receive_text(file);
    for (int i = 0; i < file->length; i++) send_byte(file->buffer[i]);
    return file->length;
}

static int open_terminal(File *file, const char *path, uint32_t mode) {
    (void)file, (void)path, (void)mode;
    return 0;
}

/* The line is always raw and has no buffer. */
static int control(File *file, int command, int argument) {
    (void)file, (void)command, (void)argument;
    return 0;
}

void install_terminal(void) {
    static const Device driver = {
        .name = "tty",
        .flags = DEVICE_CHARACTER | DEVICE_TERMINAL,
        .sector_size = 1,
        .description = "CONSOLE",
        .open = open_terminal,
        .transfer = transfer,
        .ioctl = control,
    };
    DelDrv(driver.name);
    AddDrv(&driver);
    FlushStdInOutPut();
}

/* The two built-in "tty" drivers: channel A of the DUART in expansion 2, and one that discards. */
#include "internal.h"

/* psx-spx, "EXP2 Dual Serial Port" */
enum { RESET_MODE_POINTER = 0x10, ENABLE_RX_AND_TX = 0x05 };
enum { MODE1_8_BITS_NO_PARITY = 0x13, MODE2_ONE_STOP_BIT = 0x07, CLOCK_9600 = 0xBB };

/* Several characters' time at 9600 baud. A console without the chip must not hang. */
enum { TX_TIMEOUT_POLLS = 10000 };
enum { LAST_PORT = 1 };

void dev_tty_init(void) {
    DUART_COMMAND = RESET_MODE_POINTER;
    DUART_MODE = MODE1_8_BITS_NO_PARITY;
    DUART_MODE = MODE2_ONE_STOP_BIT;
    DUART_CLOCK = CLOCK_9600;
    DUART_COMMAND = ENABLE_RX_AND_TX;
}

int dev_tty_open(File *file, const char *path, uint32_t mode) {
    (void)path, (void)mode;
    if (file->port <= LAST_PORT) return 0;
    file->error = ENXIO;
    return -1;
}

static int send(const File *file) {
    int count = 0;
    for (; count < file->length; count++) {
        for (int polls = 0; !(DUART_STATUS & DUART_TX_READY) && polls < TX_TIMEOUT_POLLS; polls++) {}
        DUART_DATA = file->buffer[count];
    }
    return count;
}

static int receive(const File *file) {
    int count = 0;
    for (; count < file->length; count++) {
        while (!(DUART_STATUS & DUART_RX_READY)) {
            if (file->mode & O_NO_WAIT) return count;
        }
        file->buffer[count] = DUART_DATA;
    }
    return count;
}

int dev_tty_in_out(File *file, int direction) {
    return direction == TRANSFER_WRITE ? send(file) : receive(file);
}

/* The line is always raw and has no buffer, so the terminal requests ('t') and a scan have nothing to do. */
int dev_tty_ioctl(File *file, int command, int argument) {
    (void)argument;
    if (command == IOCTL_SCAN || command >> 8 == 't') return 0;
    file->error = EINVAL;
    return -1;
}

static int discard(File *file, int direction) { return direction == TRANSFER_WRITE ? file->length : 0; }

int AddDuartTtyDevice(void) {
    static const Device driver = {
        .name = "tty",
        .flags = DEVICE_CHARACTER | DEVICE_TERMINAL,
        .sector_size = 1,
        .description = "CONSOLE",
        .init = dev_tty_init,
        .open = dev_tty_open,
        .transfer = dev_tty_in_out,
        .ioctl = dev_tty_ioctl,
    };
    return AddDrv(&driver);
}

int add_nullcon_driver(void) {
    static const Device driver = {
        .name = "tty",
        .flags = DEVICE_CHARACTER,
        .sector_size = 1,
        .description = "CONSOLE",
        .open = dev_tty_open,
        .transfer = discard,
        .ioctl = dev_tty_ioctl,
    };
    return AddDrv(&driver);
}

/* The card calls and events, in the order that SDK libraries use them, while the pads are read.
 * The first slot holds a formatted card, and the second is empty. */
#include "kernel_check.h"

enum { SECTOR = 0x80, TEST_SECTOR = 63, EMPTY_PORT = 0x10 };

static const uint16_t specs[] = {SPEC_END_OF_IO, SPEC_TIMEOUT, SPEC_NEW_DEVICE, SPEC_ERROR};
static uint32_t software[4], hardware[4];
static uint8_t sector[2 * SECTOR], copy[2 * SECTOR];

static uint32_t delivered(const uint32_t *events) {
    for (int i = 0; i < 4; i++) {
        if (TestEvent(events[i])) return specs[i];
    }
    return 0;
}

static uint32_t wait(const uint32_t *events) {
    uint32_t spec;
    while (!(spec = delivered(events))) {}
    return spec;
}

static void clear(void) {
    while (delivered(software) || delivered(hardware)) {}
}

static void accept_card(void) {
    EQUAL(_card_info(0), 1);
    EQUAL(wait(software), SPEC_NEW_DEVICE);
    EQUAL(wait(hardware), SPEC_NEW_DEVICE);
    _new_card();
    EQUAL(_card_write(0, TEST_SECTOR, NULL), 1);
    EQUAL(wait(hardware), SPEC_END_OF_IO);
    clear();
    EQUAL(_card_info(0), 1);
    EQUAL(wait(software), SPEC_END_OF_IO);
    EQUAL(_card_load(0), 1);
    EQUAL(wait(software), SPEC_END_OF_IO);
    clear();

    EQUAL(_card_info(EMPTY_PORT), 1);
    EQUAL(wait(software), SPEC_TIMEOUT);
    EQUAL(wait(hardware), SPEC_TIMEOUT);
    EQUAL(_card_status(1), CARD_TIMED_OUT);
    EQUAL(_card_chan(), EMPTY_PORT);
    EQUAL(open("bu10:FILE", O_READ), -1);

    /* That failure's event is gone by the end of the next command. */
    _card_read(0, 0, sector);
    _card_wait(0);
    EQUAL(delivered(hardware), SPEC_END_OF_IO);
    EQUAL(delivered(hardware), 0);
    clear();
}

static void asynchronous_file(void) {
    close(open("bu00:FILE", O_CREATE | 1 << 16));
    int fd = open("bu00:FILE", O_READ | O_WRITE | O_ASYNC);
    uint32_t file_done = OpenEvent(fd, SPEC_END_OF_IO, MODE_FLAG, NULL);
    EnableEvent(file_done);
    for (size_t i = 0; i < sizeof sector; i++) sector[i] = ~i;
    clear();
    EQUAL(write(fd, sector, sizeof sector), 0);
    EQUAL(write(fd, sector, sizeof sector), -1);
    EQUAL(wait(software), SPEC_END_OF_IO);
    EQUAL(TestEvent(file_done), 1);
    lseek(fd, 0, SEEK_SET);
    EQUAL(read(fd, copy, sizeof copy), 0);
    EQUAL(wait(software), SPEC_END_OF_IO);
    for (size_t i = 0; i < sizeof sector; i += 15) EQUAL(copy[i], sector[i]);
    close(fd);
    clear();
}

static void raw_sectors(void) {
    EQUAL(_card_read(0, 0x401, sector), 0);
    EQUAL(_card_read(0, 0, sector), 1);
    EQUAL(_card_status(0), CARD_READING);
    EQUAL(_card_read(0, 0, sector), 0);
    EQUAL(_card_wait(0), CARD_READY);
    CHECK(sector[0] == 'M' && sector[1] == 'C');
    clear();

    sector[0] = 'X';
    _card_write(0, 0, sector);
    EQUAL(wait(hardware), SPEC_END_OF_IO);
    clear();
    _card_load(0);
    EQUAL(wait(software), SPEC_NEW_DEVICE);
    EQUAL(open("bu00:FILE", O_READ), -1);
    EQUAL(format("bu00:"), 1);
    DirEntry entry;
    EQUAL(firstfile2("bu00:*", &entry), NULL);
}

int main(void) {
    static volatile uint8_t pads[2][PAD_BUFFER_SIZE];
    for (int i = 0; i < 4; i++) {
        EnableEvent(software[i] = OpenEvent(CLASS_CARD, specs[i], MODE_FLAG, NULL));
        EnableEvent(hardware[i] = OpenEvent(CLASS_CARD_HARDWARE, specs[i], MODE_FLAG, NULL));
    }
    InitPAD2(pads[0], PAD_BUFFER_SIZE, pads[1], PAD_BUFFER_SIZE);
    InitCARD2(1);
    StartCARD2();
    accept_card();
    asynchronous_file();
    raw_sectors();
    CHECK(pads[0][0] == 0 && pads[0][1] == 0x41 && pads[1][0] == 0xFF);
    return report();
}

/* Files and sectors of a disc, in ways that a retail kernel also allows. The disc has:
 * DATA.BIN (5000 bytes, each its offset modulo 251), MANY\F00.TXT to F99.TXT, and A\B\DEEP.TXT. */
#include "kernel_check.h"

enum { SECTOR = 0x800, DATA_SIZE = 5000, MODE_DOUBLE_SPEED = 0x80, MODE_WHOLE_SECTOR = 0x20, MOTOR_ON = 0x02 };

static uint8_t buffer[4 * SECTOR] __attribute__((aligned(4)));

static bool holds_data(const uint8_t *bytes, int from, int size) {
    for (int i = 0; i < size; i++) {
        if (bytes[i] != (from + i) % 251) return false;
    }
    return true;
}

static bool file_holds(const char *name, const char *text) {
    int fd = open(name, O_READ), size = read(fd, buffer, SECTOR);
    close(fd);
    return size == strlen(text) && strncmp((char *)buffer, text, size) == 0;
}

static void files(void) {
    int fd = open("cdrom:\\DATA.BIN;1", O_READ);
    EQUAL(fd, 2);
    EQUAL(TABLES->files[fd].size, DATA_SIZE);
    EQUAL(read(fd, buffer, SECTOR), SECTOR);
    CHECK(holds_data(buffer, 0, SECTOR));
    EQUAL(read(fd, buffer, 3 * SECTOR), DATA_SIZE - SECTOR);
    CHECK(holds_data(buffer, SECTOR, DATA_SIZE - SECTOR));
    EQUAL(lseek(fd, SECTOR, SEEK_SET), SECTOR);
    EQUAL(read(fd, buffer, 100), -1);
    EQUAL(TABLES->files[fd].error, EINVAL);
    EQUAL(read(fd, buffer, SECTOR), SECTOR);
    CHECK(holds_data(buffer, SECTOR, SECTOR));
    lseek(fd, 3 * SECTOR, SEEK_SET);
    EQUAL(read(fd, buffer, SECTOR), -1);
    EQUAL(close(fd), fd);

    EQUAL(open("cdrom:\\ABSENT.BIN;1", O_READ), -1);
    EQUAL(open("cdrom:\\ABSENT\\DATA.BIN;1", O_READ), -1);
    CHECK(file_holds("cdrom:\\A\\B\\DEEP.TXT;1", "deep"));
    CHECK(file_holds("cdrom:\\a\\b\\deep.txt;1", "deep"));
    CHECK(file_holds("cdrom:\\MANY\\F07.TXT;1", "7"));
}

static uint8_t bcd(int number) { return number / 10 << 4 | number % 10; }

static void sectors(void) {
    int fd = open("cdrom:\\DATA.BIN;1", O_READ), first = TABLES->files[fd].start;
    close(fd);
    EQUAL(CdReadSector(2, first, buffer), 2);
    CHECK(holds_data(buffer, 0, 2 * SECTOR));
    EQUAL(CdGetStatus(), MOTOR_ON);

    uint32_t done = OpenEvent(CLASS_CDROM, SPEC_COMPLETED, MODE_FLAG, NULL);
    EnableEvent(done);
    int address = first + 1 + 150;
    const uint8_t location[] = {0, bcd(address / 75), bcd(address % 75)};
    EQUAL(CdAsyncSeekL(location), 1);
    EQUAL(CdAsyncSeekL(location), 0);
    WaitEvent(done);
    EQUAL(CdAsyncReadSector(1, buffer, MODE_DOUBLE_SPEED | MODE_WHOLE_SECTOR), 1);
    WaitEvent(done);
    for (int i = 0; i < 3; i++) EQUAL(buffer[i], location[i]);
    CHECK(holds_data(buffer + 12, SECTOR, SECTOR));

    static volatile uint8_t status;
    EQUAL(CdAsyncGetStatus((uint8_t *)&status), 1);
    WaitEvent(done);
    EQUAL(status, MOTOR_ON);
}

int main(void) {
    ExitCriticalSection();
    files();
    sectors();
    return report();
}

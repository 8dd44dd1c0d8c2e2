/* Directories and loose names on the disc of kernel_disc.c, and its use beside a program's own driver.
 * With no disc, every call must fail. */
#include "kernel_check.h"

enum { SECTOR = 0x800, DATA_SIZE = 5000, NOP = 0x01, READ_N = 0x06, INT_ACKNOWLEDGE = 3 };

static uint8_t buffer[SECTOR + 4] __attribute__((aligned(4)));
static volatile int own_interrupts;

static int size_of(const char *name) {
    int fd = open(name, O_READ), size = lseek(fd, 0, SEEK_END);
    close(fd);
    return size;
}

static int count(const char *pattern) {
    DirEntry entry;
    int found = 0;
    for (DirEntry *e = firstfile2(pattern, &entry); e; e = nextfile(&entry)) found++;
    return found;
}

static void names(void) {
    EQUAL(size_of("cdrom:data.bin"), DATA_SIZE);
    EQUAL(size_of("cdrom0:/DATA.BI?"), DATA_SIZE);
    EQUAL(open("cdrom:DATA", O_READ), -1);
    EQUAL(_get_errno(), ENOENT);
    EQUAL(size_of("cdrom:*"), -1);
    EQUAL(size_of("cdrom:DATA.BIN\\X"), -1);
    EQUAL(size_of("cdrom:many\\f99.txt"), 2);
    EQUAL(cd("cdrom:\\a"), 1);
    EQUAL(size_of("cdrom:B\\DEEP.TXT;1"), 4);
    EQUAL(size_of("cdrom:DATA.BIN"), -1);
    EQUAL(size_of("cdrom:..\\DATA.BIN"), DATA_SIZE);
    EQUAL(size_of("cdrom:\\DATA.BIN"), DATA_SIZE);
    EQUAL(cd("cdrom:\\"), 1);

    EQUAL(count("cdrom:\\MANY\\*"), 100);
    EQUAL(count("cdrom:\\MANY\\F?7.TXT"), 10);
    EQUAL(count("cdrom:\\MANY\\G*"), 0);
    DirEntry entry;
    EQUAL(firstfile2("cdrom:D*", &entry), &entry);
    TEXT(entry.name, "DATA.BIN;1");
    EQUAL(entry.size, DATA_SIZE);
    EQUAL(CdGetLbn("\\DATA.BIN;1"), entry.first_sector);
    EQUAL(CdGetLbn("ABSENT"), -1);

    int fd = open("cdrom:DATA.BIN", O_READ);
    EQUAL(write(fd, buffer, SECTOR), 0);
    EQUAL(read(fd, buffer + 1, SECTOR), SECTOR);
    CHECK(buffer[0] == 0 && buffer[2] == 1 && buffer[SECTOR] == (SECTOR - 1) % 251);
    close(fd);
}

static void own_handler(void) {
    I_STAT = ~IRQ_CDROM;
    CD_BANK = 1;
    own_interrupts += (CD_IRQ_FLAGS & CD_IRQ_TYPE) == INT_ACKNOWLEDGE;
    CD_IRQ_FLAGS = CD_IRQ_ALL;
}

static void own_command(uint8_t command) {
    CD_BANK = 0;
    CD_COMMAND = command;
    wait_until_changed(&own_interrupts);
}

/* The program leaves the drive reading. Each driver must see only its own responses. */
static void beside_another_driver(void) {
    _96_remove();
    EnableEvent(OpenEvent(CLASS_CDROM, SPEC_TRAP, MODE_CALLBACK, own_handler));
    I_MASK |= IRQ_CDROM;
    ExitCriticalSection();
    own_command(READ_N);
    EQUAL(size_of("cdrom:A\\B\\DEEP.TXT"), 4);
    own_command(NOP);
    EQUAL(own_interrupts, 2);

    _96_init();
    uint32_t error = OpenEvent(CLASS_CDROM, SPEC_ERROR, MODE_FLAG, NULL);
    uint32_t done = OpenEvent(CLASS_CDROM, SPEC_COMPLETED, MODE_FLAG, NULL);
    EnableEvent(error), EnableEvent(done);
    EQUAL(CdAsyncSetMode(0), 1);
    WaitEvent(done);
    enum { BAD_PARAMETER = 0x10 };
    static const uint8_t not_bcd[] = {0, 0x0A, 0};
    EQUAL(CdAsyncSeekL(not_bcd), 1);
    WaitEvent(error);
    CdromGetInt5errCode(&buffer[0], &buffer[1]);
    EQUAL(buffer[1], BAD_PARAMETER);
    EQUAL(own_interrupts, 2);
}

static void without_a_disc(void) {
    EQUAL(open("cdrom:DATA.BIN", O_READ), -1);
    EQUAL(_get_errno(), EBUSY);
    EQUAL(cd("cdrom:\\"), 0);
    EQUAL(count("cdrom:*"), 0);
    EQUAL(CdReadSector(1, 16, buffer), -1);
}

int main(void) {
    if (getchar() == 'n') {
        without_a_disc();
    } else {
        names();
        beside_another_driver();
    }
    return report();
}

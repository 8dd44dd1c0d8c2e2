/* Card files, in ways that a retail kernel also allows. The first run saves a file; a second finds and loads it.
 * Both slots hold a formatted card. */
#include "kernel_check.h"

#define SAVE "bu00:BASLUS-00000SAVE"
#define BLOCKS(count) (O_CREATE | (count) << 16)

enum { SECTOR = 0x80, BLOCK = 0x2000, SPAN = 4 * SECTOR, SPAN_START = BLOCK - SPAN / 2 };

static uint8_t data[SPAN], loaded[SPAN];

static int create(const char *name, int blocks) { return close(open(name, BLOCKS(blocks))); }

static int count(const char *pattern) {
    DirEntry entry;
    int found = 0;
    for (DirEntry *e = firstfile2(pattern, &entry); e; e = nextfile(&entry)) found++;
    return found;
}

/* The file's blocks are the first, third and fourth, and the data crosses the gap. */
static void save(void) {
    CHECK(create("bu00:GAP", 1) >= 0 && create("bu00:OLD", 1) >= 0);
    EQUAL(erase("bu00:GAP"), 1);
    CHECK(create(SAVE, 3) >= 0);
    EQUAL(rename("bu00:OLD", "bu00:NEW"), 1);
    int fd = open(SAVE, O_WRITE);
    EQUAL(lseek(fd, SPAN_START, SEEK_SET), SPAN_START);
    for (int at = 0; at < SPAN; at += SPAN / 2) EQUAL(write(fd, data + at, SPAN / 2), SPAN / 2);
    EQUAL(close(fd), fd);

    EQUAL(open(SAVE, BLOCKS(1)), -1);
    EQUAL(open("bu00:LARGE", BLOCKS(12)), -1);
    CHECK(create("bu10:WHOLE", 15) >= 0);
    EQUAL(erase("bu10:WHOLE"), 1);
    puts("saved\n");
}

static void load(int fd) {
    lseek(fd, SPAN_START, SEEK_SET);
    for (int at = 0; at < SPAN; at += SPAN / 2) EQUAL(read(fd, loaded + at, SPAN / 2), SPAN / 2);
    for (int i = 0; i < SPAN; i += 7) EQUAL(loaded[i], data[i]);
    lseek(fd, 3 * BLOCK, SEEK_SET);
    EQUAL(read(fd, loaded, SECTOR), -1);
    close(fd);

    DirEntry entry;
    EQUAL(firstfile2("bu00:BA*", &entry), &entry);
    TEXT(entry.name, SAVE + 5);
    EQUAL(entry.size, 3 * BLOCK);
    EQUAL(entry.attributes, 0x50);
    EQUAL(entry.first_sector, BLOCK / SECTOR);
    EQUAL(count("bu00:*"), 2);
    EQUAL(count("bu00:N?W"), 1);
    EQUAL(count("bu00:????????????????????"), 2);
    EQUAL(count("bu10:*"), 0);
    EQUAL(open("bu00:OLD", O_READ), -1);
    puts("loaded\n");
}

int main(void) {
    for (int i = 0; i < SPAN; i++) data[i] = i % 251;
    InitCARD2(1);
    StartCARD2();
    _bu_init();
    int fd = open(SAVE, O_READ);
    if (fd < 0) save();
    else load(fd);
    return report();
}

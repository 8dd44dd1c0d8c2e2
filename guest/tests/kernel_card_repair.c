/* Error numbers, deleted and scattered files, broken sectors, automatic formatting, and a program on a card. */
#include "kernel_check.h"

enum { SECTOR = 0x80, BLOCK_SECTORS = 64, BROKEN_LIST = 16, SPARES = 36, CHILD = 0x80100000 };

static uint32_t sector[SECTOR / 4];

static int create(const char *name, int blocks) { return close(open(name, O_CREATE | blocks << 16)); }

static void write_word(uint32_t number, uint32_t word) {
    sector[0] = word;
    _card_write(0, number, sector);
    _card_wait(0);
}

static uint32_t read_word(uint32_t number) {
    _card_read(0, number, sector);
    _card_wait(0);
    return sector[0];
}

static void deleted_files(void) {
    DirEntry entry;
    create("bu00:ONE", 1), create("bu00:TWO", 2);
    EQUAL(erase("bu00:*"), 0);
    EQUAL(rename("bu00:ONE", "bu00:TWO"), 0);
    EQUAL(_get_errno(), EEXIST);
    EQUAL(undelete("bu00:TWO"), 0);
    EQUAL(_get_errno(), EEXIST);
    EQUAL(erase("bu00:T??"), 1);
    set_card_find_mode(1);
    EQUAL(get_card_find_mode(), 1);
    EQUAL(firstfile2("bu00:*", &entry), &entry);
    TEXT(entry.name, "TWO");
    EQUAL(entry.attributes, 0xA0);
    set_card_find_mode(0);
    EQUAL(undelete("bu00:TWO"), 1);
    EQUAL(read_word(2), 0x51);
    EQUAL(read_word(3), 0x53);

    /* Once another file has its last block, it is gone for good. */
    erase("bu00:TWO");
    write_word(3, 0x51);
    EQUAL(undelete("bu00:TWO"), 0);
}

static void broken_sector(void) {
    write_word(BLOCK_SECTORS, 1);
    write_word(SPARES + 2, 2);
    write_word(BROKEN_LIST + 2, BLOCK_SECTORS);
    int fd = open("bu00:ONE", O_READ | O_WRITE);
    EQUAL(read(fd, sector, SECTOR), SECTOR);
    EQUAL(sector[0]++, 2);
    lseek(fd, 0, SEEK_SET);
    EQUAL(write(fd, sector, SECTOR), SECTOR);
    close(fd);
    EQUAL(read_word(SPARES + 2), 3);
    EQUAL(read_word(BLOCK_SECTORS), 1);
}

/* One transfer runs from a file's first block, the card's fourth, over another file into the sixth. */
static void scattered_file(void) {
    static uint32_t two[2][SECTOR / 4] = {{7}, {8}};
    create("bu00:SECOND", 1), create("bu00:GAP", 1), create("bu00:BETWEEN", 1);
    erase("bu00:GAP");
    int fd = open("bu00:SPLIT", O_WRITE | O_CREATE | 2 << 16);
    lseek(fd, (BLOCK_SECTORS - 1) * SECTOR, SEEK_SET);
    EQUAL(write(fd, two, sizeof two), sizeof two);
    EQUAL(write(fd, two, 5), -1);
    EQUAL(_get_errno(), EINVAL);
    close(fd);
    EQUAL(read_word(5 * BLOCK_SECTORS - 1), 7);
    EQUAL(read_word(6 * BLOCK_SECTORS), 8);

    EQUAL(open("bu00:SPLIT", O_CREATE | 1 << 16), -1);
    EQUAL(_get_errno(), EEXIST);
    EQUAL(open("bu00:LARGE", O_CREATE | 10 << 16), -1);
    EQUAL(_get_errno(), ENOSPC);
    _card_info(0);
    EQUAL(_card_status(0), CARD_INFO);
}

static void automatic_format(void) {
    _card_wait(0);
    write_word(0, 0);
    EQUAL(open("bu00:ONE", O_READ), -1);
    EQUAL(_get_errno(), EBUSY);
    _card_auto(1);
    EQUAL(open("bu00:ONE", O_READ), -1);
    EQUAL(_get_errno(), ENOENT);
    EQUAL(read_word(BROKEN_LIST + 2), 0xFFFFFFFF);
}

int main(void) {
    EQUAL(open("bu00:ONE", O_READ), -1); /* The driver has not been started. */
    InitCARD2(0);
    StartCARD2();
    _bu_init();
    deleted_files();
    broken_sector();
    scattered_file();
    automatic_format();

    /* A program whose only instructions are a jump back here, so that it returns the report's result */
    enum { J = 0x08000000, HEADER = 0x10 / 4, BODY = 0x800 / 4 };
    static uint32_t exe[BODY + SECTOR / 4];
    *(ExecHeader *)&exe[HEADER] = (ExecHeader){.pc = CHILD, .text = CHILD, .text_size = 8};
    exe[BODY] = J | ((uint32_t)report >> 2 & 0x03FFFFFF);
    int fd = open("bu00:child", O_WRITE | O_CREATE | 1 << 16);
    EQUAL(write(fd, exe, sizeof exe), sizeof exe);
    close(fd);
    LoadExec("bu00:child", 0x80180000, 0);
}

/* The pcdrv device, and programs loaded from it. The host supplies in.txt, which holds the ten digits. */
#include "kernel_check.h"

static void files(void) {
    char text[16] = {0};
    EQUAL(open("pcdrv:missing", O_READ), -1);
    EQUAL(_get_errno(), ENOENT);
    int fd = open("pcdrv:\\IN.TXT", O_READ);
    EQUAL(read(fd, text, 3), 3);
    TEXT(text, "012");
    EQUAL(lseek(fd, 2, SEEK_CUR), 5);
    EQUAL(getc(fd), '5');
    EQUAL(lseek(fd, -2, SEEK_END), 8);
    EQUAL(read(fd, text, 8), 2);
    TEXT(text, "89");
    EQUAL(getc(fd), -1);
    EQUAL(write(fd, "x", 1), -1);
    EQUAL(close(fd), fd);

    fd = open("pcdrv:out.txt", O_WRITE | O_CREATE);
    EQUAL(write(fd, "hello there", 11), 11);
    EQUAL(lseek(fd, 0, SEEK_END), 11);
    lseek(fd, 6, SEEK_SET);
    EQUAL(write(fd, "host\n", 5), 5);
    EQUAL(close(fd), fd);
}

/* The programs here are one jump to a function of ours. */
#define CHILD 0x80100000
#define CHILD_STACK 0x80180000
static uint32_t child_bss[3] = {1, 1, 1};
static int sum;

static void write_program(const char *name, void (*function)(int, int)) {
    enum { J = 0x08000000 };
    static struct {
        char id[0x10];
        ExecHeader header;
        char padding[0x800 - 0x10 - sizeof(ExecHeader)];
        uint32_t code[0x800 / 4];
    } exe;
    strcpy(exe.id, "PS-X EXE");
    exe.header.pc = exe.header.text = CHILD;
    exe.header.text_size = sizeof exe.code;
    exe.header.bss = (uint32_t)child_bss;
    exe.header.bss_size = 8;
    exe.code[0] = J | ((uint32_t)function >> 2 & 0x03FFFFFF);
    int fd = open(name, O_WRITE | O_CREATE);
    EQUAL(write(fd, &exe, sizeof exe), sizeof exe);
    close(fd);
}

static void add(int first, int second) { sum = first + second; }

static void finish(int first, int second) {
    CHECK(first == 1 && second == 0);
    EQUAL(((uint32_t)&first - 0x100) >> 12, CHILD_STACK >> 12);
    exit(report());
}

int main(void) {
    files();

    static ExecHeader header;
    write_program("pcdrv:add.exe", add);
    EQUAL(Load("pcdrv:missing", &header), 0);
    EQUAL(Load("pcdrv:in.txt", &header), 0);
    CHECK(LoadTest("pcdrv:add.exe", &header));
    EQUAL(header.pc, CHILD);
    EQUAL(REG32(CHILD), 0);
    EQUAL(Load("pcdrv:add.exe", &header), 1);
    header.stack = CHILD_STACK;
    EQUAL(Exec(&header, 40, 2), 1);
    EQUAL(sum, 42);
    CHECK(child_bss[0] == 0 && child_bss[1] == 0 && child_bss[2] == 1);

    write_program("pcdrv:finish.exe", finish);
    LoadExec("pcdrv:finish.exe", CHILD_STACK, 0x800);
}

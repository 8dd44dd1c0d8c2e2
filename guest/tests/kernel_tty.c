/* printf, puts and gets, seen through a TTY driver that the program installs. */
#include "kernel_check.h"

static char output[200];
static int length;
static const char *input;

static int succeed() { return 0; }

static int transfer(File *file, int direction) {
    for (int i = 0; i < file->length; i++) {
        if (direction == TRANSFER_WRITE) output[length++] = file->buffer[i];
        else file->buffer[i] = *input++;
    }
    return file->length;
}

static const Device driver = {
    .name = "tty",
    .flags = DEVICE_CHARACTER | DEVICE_TERMINAL,
    .sector_size = 1,
    .description = "CAPTURE",
    .init = (void (*)(void))succeed,
    .open = succeed,
    .transfer = transfer,
    .close = succeed,
    .ioctl = succeed,
    .remove = (void (*)(void))succeed,
};

static const char *take_output(void) {
    output[length] = '\0';
    length = 0;
    return output;
}

#define PRINTS(expected, ...) (printf(__VA_ARGS__), TEXT(take_output(), expected))

static void conversions(void) {
    PRINTS("-5 7 -2147483648", "%d %i %D", -5, 7, INT32_MIN);
    PRINTS("4294967295 17 37777777777", "%u %o %O", -1, 15, -1);
    PRINTS("beef BEEF 80010000", "%x %X %p", 0xBEEF, 0xBEEF, 0x80010000);
    PRINTS("a text 100%", "%c %s 100%%", 'a', "text");
    PRINTS("1 2 3 4 5 6", "%d %ld %Ld %d %d %d", 1, 2, 3, 4, 5, 6);
    PRINTS("-1 4294967295", "%hd %hu", 0x1FFFF, 0xFFFF);
    PRINTS("0 0", "%d %x", 0, 0);

    int count = 0;
    int16_t halves[2] = {-1, -1};
    PRINTS("abcde", "abc%nde%hn", &count, halves);
    CHECK(count == 3 && halves[0] == 5 && halves[1] == -1);
    EQUAL(printf("%5d|", 1), 6);
    take_output();
}

static void fields(void) {
    PRINTS("[   42] [42   ] [-0042]", "[%5d] [%-5d] [%05d]", 42, 42, -42);
    PRINTS("+1  1 -1", "%+d % d %+d", 1, 1, -1);
    PRINTS("0x1f 0X1F 017 0x001f", "%#x %#X %#o %#06x", 31, 31, 15, 31);
    PRINTS("[  007] [ab] [   ab]", "[%5.3d] [%.2s] [%5.*s]", 7, "abc", 2, "abc");
    PRINTS("[  1] [1  ]", "[%*d] [%*d]", 3, 1, -3, 1);
    /* The console's log of JaCzekanski/ps1-tests, cpu/access-time, shows a flag after the width. */
    PRINTS(" 5.3 |", "%2d.%2-d|", 5, 3);
}

static void lines(void) {
    PRINTS("\r\nab      c\r\n", "\nab\tc\n");
    puts("100%");
    TEXT(take_output(), "100%");
    puts(NULL);
    TEXT(take_output(), "<NULL>");

    input = "\xC1\xC1";
    EQUAL(getchar(), 'A');
    EQUAL(getc(STDIN), (int8_t)0xC1);

    char line[128];
    input = "\bax\x7F\tb\x01\r";
    TEXT(gets(line), "a b");
    TEXT(take_output(), "ax\b \b b\a\r\n");
    input = "\x16\t\n";
    TEXT(gets(line), "\t");
}

int main(void) {
    close(STDIN);
    close(STDOUT);
    EQUAL(DelDrv("tty"), 1);
    EQUAL(AddDrv(&driver), 1);
    EQUAL(open("tty:", O_READ), STDIN);
    EQUAL(open("tty00:", O_WRITE), STDOUT);
    EQUAL(isatty(STDOUT), 1);
    conversions();
    fields();
    lines();

    KernelRedirect(0);
    EQUAL(isatty(STDOUT), 0);
    puts("the dummy driver discards this");
    KernelRedirect(1);
    return report();
}

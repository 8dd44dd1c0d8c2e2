/* Standard input and output, on whatever device is open as files 0 and 1 (psx-spx, "BIOS TTY Console"). */
#include "internal.h"

enum { TAB_WIDTH = 8, LINE_LIMIT = 125 };
enum { ASCII_MASK = 0x7F, LITERAL_NEXT = 0x16, DELETE = 0x7F };

static uint32_t column;

/* For a terminal driver of a program's own, which expects newlines and tabs expanded. */
static void put_expanded(char c) {
    if (c == '\n') {
        putc('\r', STDOUT);
        putc('\n', STDOUT);
        column = 0;
    } else if (c == '\t') {
        do putc(' ', STDOUT);
        while (++column % TAB_WIDTH);
    } else {
        putc(c, STDOUT);
        column += (uint8_t)c >= ' ';
    }
}

/* The built-in driver gets exactly the bytes that the program prints. */
int putchar(int c) {
    const File *file = &files[STDOUT];
    if (file->mode && file->device->transfer == dev_tty_in_out) putc(c, STDOUT);
    else put_expanded(c);
    return c;
}

void puts(const char *text) {
    for (text = text ? text : "<NULL>"; *text; text++) put_hooked(*text);
}

int getchar(void) { return getc(STDIN) & ASCII_MASK; }

char *gets(char *line) {
    int length = 0;
    for (;;) {
        int c = getchar();
        bool literal = c == LITERAL_NEXT;
        if (literal) c = getchar();
        else if (c == '\t') c = ' ';
        else if (c == '\r' || c == '\n') break;

        if (!literal && (c == '\b' || c == DELETE)) {
            if (length == 0) continue;
            length--;
            puts("\b \b");
        } else if (length < LINE_LIMIT && (literal || c >= ' ')) {
            line[length++] = c;
            put_hooked(c);
        } else {
            put_hooked('\a');
        }
    }
    line[length] = '\0';
    put_hooked('\n');
    return line;
}

void FlushStdInOutPut(void) {
    if (files[STDIN].mode) close(STDIN);
    if (files[STDOUT].mode) close(STDOUT);
    if (open("tty00:", O_READ) == STDIN) open("tty00:", O_WRITE);
}

void KernelRedirect(int tty) {
    DelDrv("tty");
    if (tty == TTY_NONE) add_nullcon_driver();
    else if (tty == TTY_DUART) AddDuartTtyDevice();
    else return;
    FlushStdInOutPut();
}

/* The "tty" driver. A plain host has text on the link's text channel. For one that seals its frames, text
 * goes with a stop and input comes with a CONT, so both are checked and any byte can pass. */
#include "agent.h"

enum { A_PUTCHAR = 0x3C, A_PUTS = 0x3E, A_PRINTF = 0x3F, B_PUTCHAR = 0x3D, B_PUTS = 0x3F, C_REDIRECT = 0x1B };
enum { IOCTL_SCAN = 'f' << 8 | 2, LAST_PORT = 1, TTY_DUART = 1 };

char text[TEXT_SIZE];
uint32_t text_length;
/* For entry.S */
void *kernel_printf, *held_return;

static char input[INPUT_SIZE];
static volatile uint32_t input_length, input_taken;
static int (*kernel_putchar)(int);
static void (*kernel_puts)(const char *), (*kernel_redirect)(int);
static void **b_functions;

/* Returns its argument, which is the result of printf. */
int flush_text(int result) {
    if (text_length) call_host(0, 0, STOP_TEXT);
    return result;
}

static void put(char c) {
    if (!host_seals) return link_put_text(c);
    uint32_t sr = get_sr();
    set_sr(sr & ~SR_IEC);
    /* One place stays free for a byte that is written to the emulator's port. */
    if (text_length >= TEXT_SIZE - 1) flush_text(0);
    text[text_length++] = c;
    set_sr(sr);
}

void take_input(const void *bytes, uint32_t count) {
    input_length = count < INPUT_SIZE ? count : INPUT_SIZE;
    input_taken = 0;
    copy(input, bytes, input_length);
}

static int get(bool waits) {
    enum { POLLS_BETWEEN_ASKING = 5000, INTERRUPTS_ON = SR_IEC | SR_IM_HARDWARE };
    if (!host_seals) return link_get_text();
    if (input_taken == input_length) call_host(waits && (get_sr() & INTERRUPTS_ON) != INTERRUPTS_ON, 0, STOP_INPUT);
    if (input_taken != input_length) return (uint8_t)input[input_taken++];
    /* The program's interrupts are served meanwhile. */
    for (int polls = 0; waits && polls < POLLS_BETWEEN_ASKING; polls++) (void)input_length;
    return NO_WORD;
}

static int transfer(File *file, int direction) {
    char *buffer = file->buffer;
    int count = 0, length = file->length;
    if (direction == TRANSFER_WRITE) {
        while (count < length) put(buffer[count++]);
        return flush_text(count);
    }
    while (count < length) {
        int c = get(!(file->mode & O_NO_WAIT));
        if (c != NO_WORD) buffer[count++] = c;
        else if (file->mode & O_NO_WAIT) break;
    }
    return count;
}

static int tty_open(File *file, const char *path, uint32_t mode) {
    (void)path, (void)mode;
    return file->port <= LAST_PORT ? 0 : (file->error = ENXIO, -1);
}

static int tty_ioctl(File *file, int command, int argument) {
    (void)argument;
    return command == IOCTL_SCAN || command >> 8 == 't' ? 0 : (file->error = EINVAL, -1);
}

static bool is_stdout(void) {
    const File *file = &TABLES->files[STDOUT];
    return file->mode && file->device->transfer == transfer;
}

/* A kernel expands newlines and tabs before a driver sees them, so putchar and puts go past it. */
static int raw_putchar(int c) {
    if (!is_stdout()) return kernel_putchar(c);
    put(c);
    return held_return && c != '\n' ? c : flush_text(c);
}

void raw_puts(const char *string) {
    if (!is_stdout()) return kernel_puts(string);
    for (string = string ? string : "<NULL>"; *string; string++) ((int (*)(int))b_functions[B_PUTCHAR])(*string);
}

SELDOM static void mount(void) {
    static const Device driver = {
        .name = "tty",
        .flags = DEVICE_CHARACTER | DEVICE_TERMINAL,
        .sector_size = 1,
        .description = "CONSOLE",
        .open = tty_open,
        .transfer = transfer,
        .ioctl = tty_ioctl,
    };
    DelDrv(driver.name);
    add_driver(&driver);
    FlushStdInOutPut();
}

/* A program that asks for the DUART wants to be heard, and a retail kernel would hang without the chip. */
SELDOM static void redirect(int tty) { tty == TTY_DUART ? mount() : kernel_redirect(tty); }

AT_START void install_tty(void **b_table) {
    void **const usual_b_table = (void **)0x874, **const usual_c_table = (void **)0x674;
    mount();
    b_functions = b_table;
    kernel_putchar = b_table[B_PUTCHAR];
    kernel_puts = b_table[B_PUTS];
    kernel_printf = A0_TABLE[A_PRINTF];
    A0_TABLE[A_PUTCHAR] = b_table[B_PUTCHAR] = raw_putchar;
    A0_TABLE[A_PUTS] = b_table[B_PUTS] = puts_hook;
    A0_TABLE[A_PRINTF] = printf_hook;
    if (b_table != usual_b_table) return;
    kernel_redirect = usual_c_table[C_REDIRECT];
    usual_c_table[C_REDIRECT] = redirect;
}

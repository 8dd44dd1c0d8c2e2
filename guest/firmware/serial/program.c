/* A loader's part in the boot, and in the life of the program that it starts. */
#include "serial.h"

ExecHeader program;

static void (*put_character)(uint8_t);
static uint8_t (*get_character)(void);

void pre_boot(void) { hook_shell(); }
void post_boot(void) {}

void get_exe_header(void) {
    for (uint32_t offset = 0; offset < EXE_HEADER_SIZE; offset++) {
        uint8_t byte = get_byte();
        if (offset - EXE_FIELDS_OFFSET < sizeof program) ((uint8_t *)&program)[offset - EXE_FIELDS_OFFSET] = byte;
    }
}

/* If the program returns, its handlers are no use any more. */
void execute(void) {
    Exec(&program, 1, 0);
    set_sr(SR_CU2);
    I_MASK = 0;
    ResetEntryInt();
}

void run_program(void) { call((uint32_t)execute, 0); }

static int transfer(File *file, int direction) {
    uint32_t sr = get_sr();
    set_sr(sr & ~SR_IEC);
    for (char *text = file->buffer; text < file->buffer + file->length; text++) {
        if (direction == TRANSFER_READ) *text = get_character();
        else put_character(*text);
    }
    set_sr(sr);
    return file->length;
}

static int succeed() { return 0; }

void install_terminal(void (*put)(uint8_t), uint8_t (*get)(void)) {
    static const Device driver = {"tty", DEVICE_CHARACTER | DEVICE_TERMINAL, 1, "LOADER",
                                  .open = succeed, .transfer = transfer, .close = succeed, .ioctl = succeed};
    put_character = put;
    get_character = get;
    DelDrv(driver.name);
    AddDrv(&driver);
    FlushStdInOutPut();
}

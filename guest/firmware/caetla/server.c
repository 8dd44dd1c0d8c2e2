/* The console and file server: a program's requests, which the PC polls for. */
#include "caetla.h"

enum { PUT_CHAR = 1, GET_CHAR, OPEN, CREATE, READ, WRITE, SEEK, CLOSE, CHANGE_FOLDER = 13 };
/* The codes of `break` (psx-spx, "BIOS PC File Server"), and psxkit's own for chdir */
enum { PC_INIT = 0x101, PC_CREATE, PC_OPEN, PC_CLOSE, PC_READ, PC_WRITE, PC_SEEK, PC_CHANGE_FOLDER = 0x182 };
enum { OKAY = 0x00, FAILED = -1, REG_V1 = 3 };

static struct {
    uint8_t kind;
    uint32_t first, second, third;
    int result;
    bool was_taken;
} request;

static void send_name(void) {
    const char *name = (const char *)request.first;
    do send(*name);
    while (*name++);
}

static int unless_failed(uint8_t status, int result) { return status == OKAY ? result : FAILED; }

static int receive_result(int bytes) {
    uint8_t status = receive();
    return unless_failed(status, receive_number(bytes));
}

/* The PC says how long each block is. */
static int move_blocks(void) {
    uint32_t done = 0;
    send_number(request.second, 4);
    for (uint32_t size; (size = receive32()) > 0; done += size) {
        if (size > request.second - done) abandon();
        void *place = (void *)(request.third + done);
        send(request.kind == READ ? receive_block(place, size) : send_block(place, size));
    }
    return unless_failed(receive(), done);
}

static uint8_t swap(void) {
    uint8_t byte = take();
    reply(0);
    return byte;
}

static int exchange(void) {
    send(request.kind);
    switch (request.kind) {
    case PUT_CHAR: send(request.first); return 0;
    case GET_CHAR: return swap();
    case CHANGE_FOLDER: send_name(); return unless_failed(swap(), 0);
    case OPEN:
    case CREATE:
        send_name();
        send_number(request.second, request.kind == OPEN ? 1 : 2);
        return receive_result(2);
    }
    send_number(request.first, 2);
    if (request.kind == CLOSE) return receive_result(0);
    if (request.kind != SEEK) return move_blocks();
    send_number(request.second, 4);
    send(request.third);
    return receive_result(4);
}

static void answer_poll(void) {
    if (take() != POLL_GREETING) return reply(0);
    if (!greets('R')) return;
    request.was_taken = true;
    request.result = exchange();
}

/* Waits for the PC's poll, and serves its commands meanwhile. */
static int ask(uint8_t kind, uint32_t first, uint32_t second, uint32_t third) {
    request = (typeof(request)){kind, first, second, third, FAILED, false};
    do {
        if (!knocks()) continue;
        if (offered() == COMMAND_GREETING) serve_pc();
        else if (server_is_on) try_command(answer_poll);
    } while (server_is_on && !request.was_taken);
    return request.result;
}

bool serve_file_call(Thread *thread) {
    static const uint8_t kinds[] = {CREATE, OPEN, CLOSE, READ, WRITE, SEEK};
    if ((thread->cause & (CAUSE_CODE_MASK | CAUSE_DELAY_SLOT)) != CAUSE_BREAK) return false;
    uint32_t code = REG32(thread->epc) >> 6, *registers = thread->registers, *arguments = &registers[REG_A1];
    if ((code < PC_INIT || code > PC_SEEK) && code != PC_CHANGE_FOLDER) return false;
    int result = server_is_on ? 0 : FAILED;
    if (code != PC_INIT) {
        result = ask(code > PC_SEEK ? CHANGE_FOLDER : kinds[code - PC_CREATE], arguments[0], arguments[1], arguments[2]);
    }
    registers[REG_V0] = result == FAILED ? FAILED : 0;
    registers[REG_V1] = result;
    thread->epc += 4;
    return true;
}

/* With the server off, output is dropped. */
static int transfer(File *file, int direction) {
    uint32_t sr = get_sr();
    set_sr(sr & ~SR_IEC);
    suspend_breakpoint();
    for (char *text = file->buffer; text < file->buffer + file->length; text++) {
        if (direction == TRANSFER_READ) *text = ask(GET_CHAR, 0, 0, 0);
        else ask(PUT_CHAR, *text, 0, 0);
    }
    resume_breakpoint();
    set_sr(sr);
    return file->length;
}

static int succeed() { return 0; }

void install_terminal(void) {
    static const Device driver = {"tty", DEVICE_CHARACTER | DEVICE_TERMINAL, 1, "CAETLA",
                                  .open = succeed, .transfer = transfer, .close = succeed, .ioctl = succeed};
    DelDrv(driver.name);
    AddDrv(&driver);
    FlushStdInOutPut();
}

/* The DECI stub (psx-spx, "PSX Dev-Board Protocol"). docs/twins.md lists what is a guess. */
#include "board.h"

enum {
    GET_INFO = 0x00,
    LAUNCH = 0x01,
    KILL_INTERRUPTS = 0x02,
    READ_VALUE = 0x04,
    EXCHANGE = 0x05,
    HALT_LOAD = 0x0C,
    COMMIT = 0x0D,
    WRITE_MEMORY = 0x20,
    READ_MEMORY = 0x21,
    READ_MEMORY_ALTERNATE = 0x22,
    FIRST_HOST_FILE = 0xC6,
    LAST_HOST_FILE = 0xD8,
};
enum { WANTS_DATA = 0, HAS_DATA = 1, COMPLETE = 2, EXTENDED_STATUS = 3, DISCONNECTED = 5, FLOW_CONTROL = 7 };
enum { FLOW_CONTINUE = 0x00, FLOW_NO_TIMEOUT = 0x7E };

/* What follows EXTENDED_STATUS. Only the last is documented. */
typedef enum { DONE, BAD_ADDRESS, BAD_COMMAND, NOT_COMMITTED, HOST_ONLY, WANTS_STRING = 0xFF } Status;

enum { STRING_SIZE = 40, EXCHANGE_SIZE = 0x1000 };

typedef struct {
    uint8_t code, unit;
    uint32_t parameter, length, address;
} Command;

static bool committed, has_string;
static uint32_t since_connect, since_reset;
static KEPT uint32_t buffer[EXCHANGE_SIZE / 4];

static void request(uint32_t address, uint32_t length) {
    if (length == 0) return;
    send_byte(WANTS_DATA);
    receive_data(address, length);
}

static void offer(uint32_t address, uint32_t length) {
    if (length == 0) return;
    send_byte(HAS_DATA);
    send_data(address, length);
}

static void send_pair(uint8_t result, uint8_t follow_up) {
    send_byte(result);
    send_byte(follow_up);
}

static uint32_t receive_big_endian(void) { return swap_bytes(receive_word()); }

static void receive_command(Command *command) {
    uint32_t first = receive_word();
    command->code = first;
    command->unit = first >> 8;
    command->parameter = receive_big_endian();
    command->length = receive_big_endian();
    if (command->code < WRITE_MEMORY || command->code > READ_MEMORY_ALTERNATE) return;
    command->address = receive_big_endian() << 16;
    command->address |= receive_big_endian();
}

static Status read_memory(uint32_t address, uint32_t length) {
    if (!is_mapped(address, length, false)) return BAD_ADDRESS;
    uint32_t commands = settings.late_read == LATE_UNTIL_RESET ? since_reset : since_connect;
    if (settings.late_read != LATE_NEVER && commands > 1 && length > 0) {
        send_byte(HAS_DATA);
        send_word(0);
        send_data(address, (length - 1) & ~1);
    } else {
        offer(address, length);
    }
    return DONE;
}

/* Only the pointer is documented, and not its place. */
static void send_info(void) {
    enum { CPU_R3000 = 0x3000, STUB_VERSION = 1 };
    uint32_t info[] = {CPU_R3000, STUB_VERSION, (uint32_t)context, sizeof *context, RAM_MEGABYTES, committed};
    offer((uint32_t)info, sizeof info);
}

static Status execute(const Command *command) {
    switch (command->code) {
    case GET_INFO: send_info(); return DONE;
    case LAUNCH:
        if (command->unit != UNIT_HOST) return BAD_COMMAND;
        if (!committed) return NOT_COMMITTED;
        send_byte(COMPLETE);
        launch();
    case KILL_INTERRUPTS:
        I_MASK = 0;
        context->sr &= ~SR_IEP;
        return DONE;
    case READ_VALUE: offer((uint32_t)&context->pc, sizeof context->pc); return DONE;
    case EXCHANGE:
        if (command->length > sizeof buffer || command->parameter > sizeof buffer) return BAD_COMMAND;
        request((uint32_t)buffer, command->length);
        offer((uint32_t)buffer, command->parameter);
        return DONE;
    case HALT_LOAD:
    case COMMIT: committed = true; return DONE;
    case WRITE_MEMORY:
        if (!is_mapped(command->address, command->length, true)) return BAD_ADDRESS;
        request(command->address, command->length);
        return DONE;
    case READ_MEMORY:
    case READ_MEMORY_ALTERNATE: return read_memory(command->address, command->length);
    case FIRST_HOST_FILE ... LAST_HOST_FILE: return HOST_ONLY;
    default: return BAD_COMMAND;
    }
}

/* Returns whether the connection still stands. */
static bool serve_command(void) {
    Command command = {0};
    receive_command(&command);
    since_connect++;
    if (++since_reset == settings.disconnects_at) {
        send_byte(DISCONNECTED);
        return false;
    }
    if (settings.asks_for_string && !has_string) {
        send_pair(EXTENDED_STATUS, WANTS_STRING);
        receive_data((uint32_t)buffer, STRING_SIZE);
        has_string = true;
    }
    if (settings.busy_milliseconds) {
        send_pair(FLOW_CONTROL, FLOW_NO_TIMEOUT);
        wait_milliseconds(settings.busy_milliseconds);
        send_pair(FLOW_CONTROL, FLOW_CONTINUE);
    }
    Status status = execute(&command);
    if (status == BAD_COMMAND && settings.wedges) wedge();
    if (status != DONE) send_pair(EXTENDED_STATUS, status);
    send_byte(COMPLETE);
    return status != BAD_COMMAND && !settings.one_command;
}

/* Words that come outside a connection are dropped. */
void serve_deci(void) {
    EXP2_DELAY = EXP2_16_BITS;
    for (bool connected = false;;) {
        uint8_t status = ATCONS_STATUS;
        if (status & ATCONS_WORD_WAITING) {
            if (connected) connected = serve_command();
            else (void)ATCONS_WORD;
        } else if (status & ATCONS_BYTE_WAITING && receive_byte() == CONNECT) {
            connected = true;
            since_connect = 0;
            send_byte(COMPLETE);
        }
    }
}

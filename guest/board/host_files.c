/* A program's PCDRV calls, as DECI commands to the PC (psx-spx, "PCDRV (Host File System Access)").
 * The codes and the fields of the buffer are documented. How they travel is a guess: see docs/twins.md. */
#include "board.h"

enum { PC_INIT = 0x101, PC_CREAT, PC_OPEN, PC_CLOSE, PC_READ, PC_WRITE, PC_LSEEK };
enum { HOST_CREATE = 0xC9, HOST_OPEN, HOST_CLOSE, HOST_READ, HOST_WRITE };
enum { REG_V1 = 3, REG_A2 = 6, REG_A3 = 7 };
enum { FAILED = -1, HOST_FAILED = 0xFFFF, LONGEST_NAME = 256, LONGEST_CHUNK = 0x1000 };

/* Sends a command, and its `length` bytes if they are `from` somewhere. Returns the PC's answer. */
static int ask(uint32_t code, uint32_t parameter, uint32_t length, const uint32_t *from) {
    send_word(code | UNIT_HOST << 8);
    send_word(swap_bytes(parameter & 0xFFFF));
    send_word(swap_bytes(length));
    if (from) send_data(*from, length);
    uint32_t answer = receive_word();
    return answer == HOST_FAILED ? FAILED : (int)answer;
}

static int open_file(uint32_t code, uint32_t name, uint32_t mode) {
    for (uint32_t size = 1; size <= LONGEST_NAME && is_mapped(name, size, false); size++) {
        if (!REG8(name + size - 1)) return ask(code, mode, size, &name);
    }
    return FAILED;
}

static int move_data(uint32_t code, uint32_t handle, uint32_t length, uint32_t address) {
    bool reading = code == HOST_READ;
    if (!is_mapped(address, length, reading)) return FAILED;
    uint32_t done = 0;
    while (done < length) {
        uint32_t at = address + done, wanted = length - done < LONGEST_CHUNK ? length - done : LONGEST_CHUNK;
        uint32_t count = ask(code, handle, wanted, reading ? NULL : &at);
        if (count > wanted) return FAILED;
        if (reading) receive_data(at, count);
        done += count;
        if (count < wanted) break;
    }
    return done;
}

bool serve_file_call(uint32_t code) {
    if (code < PC_INIT || code > PC_LSEEK) return false;
    uint32_t *registers = context->registers;
    uint32_t first = registers[REG_A1], second = registers[REG_A2], third = registers[REG_A3];
    EXP2_DELAY = EXP2_16_BITS;
    int result;
    switch (code) {
    case PC_INIT: result = 0; break;
    case PC_CREAT: result = open_file(HOST_CREATE, first, second); break;
    case PC_OPEN: result = open_file(HOST_OPEN, first, second); break;
    case PC_CLOSE: result = ask(HOST_CLOSE, first, 0, NULL); break;
    case PC_READ: result = move_data(HOST_READ, first, second, third); break;
    case PC_WRITE: result = move_data(HOST_WRITE, first, second, third); break;
    default: result = FAILED; /* The table of commands has no seek. */
    }
    registers[REG_V0] = result == FAILED ? FAILED : 0;
    registers[REG_V1] = result;
    return true;
}

/* A program's PCDRV calls, as DECI commands to the PC (psx-spx, "PCDRV (Host File System Access)").
 * The codes and the sizes are documented. How they travel is a guess: see docs/twins.md. */
#include "board.h"
#include "pcdrv.h"

/* The `break` codes of pcdrv.h */
enum { INIT = PC_FIRST_CALL, CREAT, OPEN, CLOSE, READ, WRITE };
enum { MKDIR = PC_FIRST_EXTENSION, RMDIR, CHDIR, GETCWD, UNLINK, GETATTR, SETATTR };
enum { FINDFIRST = SETATTR + 1, FINDNEXT, RENAME, GETTIME, SETTIME };

enum { HOST_MKDIR = 0xC6, HOST_RMDIR, HOST_CHDIR, HOST_CREAT, HOST_OPEN, HOST_CLOSE, HOST_READ, HOST_WRITE };
enum { HOST_UNLINK = 0xD0, HOST_GETATTR, HOST_SETATTR, HOST_GETCWD, HOST_FINDFIRST, HOST_FINDNEXT };
enum { HOST_RENAME = 0xD6, HOST_GETTIME, HOST_SETTIME };

enum { REG_V1 = 3, REG_A2 = 6, REG_A3 = 7 };
enum { FAILED = -1, HOST_FAILED = 0xFFFF, PATH_SIZE = 256, LONGEST_CHUNK = 0x1000 };

/* As DOS lays it out. The part before `attributes` is the PC's own. */
typedef struct __attribute__((packed, aligned(4))) {
    uint32_t search;
    uint8_t reserved[0x11], attributes;
    uint32_t time, size;
    char name[0x62];
} Dta;
_Static_assert(sizeof(Dta) == 128, "documented size");

static Dta dta;
static KEPT char paths[2 * PATH_SIZE];

/* Sends a command, and its `length` bytes. Returns the PC's answer. */
static int ask(uint32_t code, uint32_t parameter, uint32_t length, const void *from) {
    send_word(code | UNIT_HOST << 8);
    send_word(swap_bytes(parameter & 0xFFFF));
    send_word(swap_bytes(length));
    if (code != HOST_READ) send_data((uint32_t)from, length);
    uint32_t answer = receive_word();
    return answer == HOST_FAILED ? FAILED : (int)answer;
}

/* Copies a string with its zero, and returns that size. It is 0 if it does not fit, or is in no memory. */
static uint32_t copy_string(uint32_t to, uint32_t from, uint32_t room) {
    for (uint32_t i = 0; i < room && is_mapped(from + i, 1, false) && is_mapped(to + i, 1, true); i++) {
        char c = REG8(from + i);
        REG8(to + i) = c;
        if (!c) return i + 1;
    }
    return 0;
}

static int ask_about(uint32_t code, uint32_t name, uint32_t parameter) {
    uint32_t size = copy_string((uint32_t)paths, name, PATH_SIZE);
    return size ? ask(code, parameter, size, paths) : FAILED;
}

static int rename_file(uint32_t old_name, uint32_t new_name) {
    uint32_t first = copy_string((uint32_t)paths, old_name, PATH_SIZE);
    uint32_t second = copy_string((uint32_t)paths + first, new_name, PATH_SIZE);
    return first && second ? ask(HOST_RENAME, 0, first + second, paths) : FAILED;
}

static int move_data(uint32_t code, uint32_t handle, uint32_t length, uint32_t address) {
    bool reading = code == HOST_READ;
    if (!is_mapped(address, length, reading)) return FAILED;
    uint32_t done = 0;
    while (done < length) {
        uint32_t wanted = length - done < LONGEST_CHUNK ? length - done : LONGEST_CHUNK;
        uint32_t count = ask(code, handle, wanted, (void *)(address + done));
        if (count > wanted) return FAILED;
        if (reading) receive_data(address + done, count);
        done += count;
        if (count < wanted) break;
    }
    return done;
}

static int get_directory(uint32_t to, uint32_t room) {
    if (ask(HOST_GETCWD, 0, 0, NULL) == FAILED) return FAILED;
    receive_data((uint32_t)paths, PATH_SIZE);
    paths[PATH_SIZE - 1] = '\0';
    return (int)copy_string(to, (uint32_t)paths, room) - 1;
}

static int take_entry(int answer, uint32_t address) {
    if (answer <= 0) return answer;
    receive_data((uint32_t)&dta, sizeof dta);
    if (address % 4 || !is_mapped(address, sizeof(PCentry), true)) return FAILED;
    PCentry *entry = (PCentry *)address;
    entry->search = dta.search;
    entry->attributes = dta.attributes;
    entry->size = dta.size;
    entry->time = dta.time;
    return copy_string((uint32_t)entry->name, (uint32_t)dta.name, sizeof dta.name) ? 1 : FAILED;
}

static int get_time(uint32_t handle) {
    int time = FAILED;
    if (ask(HOST_GETTIME, handle, 0, NULL) != FAILED) receive_data((uint32_t)&time, sizeof time);
    return time;
}

static int call(uint32_t code, uint32_t first, uint32_t second, uint32_t third) {
    switch (code) {
    case INIT: return 0;
    case CREAT: return ask_about(HOST_CREAT, first, second);
    case OPEN: return ask_about(HOST_OPEN, first, second);
    case CLOSE: return ask(HOST_CLOSE, first, 0, NULL);
    case READ: return move_data(HOST_READ, first, second, third);
    case WRITE: return move_data(HOST_WRITE, first, second, third);
    case MKDIR: return ask_about(HOST_MKDIR, first, 0);
    case RMDIR: return ask_about(HOST_RMDIR, first, 0);
    case CHDIR: return ask_about(HOST_CHDIR, first, 0);
    case GETCWD: return get_directory(first, second);
    case UNLINK: return ask_about(HOST_UNLINK, first, 0);
    case GETATTR: return ask_about(HOST_GETATTR, first, 0);
    case SETATTR: return ask_about(HOST_SETATTR, first, second);
    case FINDFIRST: return take_entry(ask_about(HOST_FINDFIRST, first, second), third);
    case FINDNEXT: dta.search = first; return take_entry(ask(HOST_FINDNEXT, 0, sizeof dta, &dta), third);
    case RENAME: return rename_file(first, second);
    case GETTIME: return get_time(first);
    case SETTIME: return ask(HOST_SETTIME, first, sizeof second, &second);
    default: return FAILED; /* The table of commands has no seek. */
    }
}

bool serve_file_call(uint32_t code) {
    bool is_extension = code >= PC_FIRST_EXTENSION && code <= PC_LAST_EXTENSION;
    if (!is_extension && (code < PC_FIRST_CALL || code > PC_LAST_CALL)) return false;
    EXP2_DELAY = EXP2_16_BITS;
    uint32_t *registers = context->registers;
    int result = call(code, registers[REG_A1], registers[REG_A2], registers[REG_A3]);
    registers[REG_V0] = result == FAILED ? FAILED : 0;
    registers[REG_V1] = result;
    return true;
}

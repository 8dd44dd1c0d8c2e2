/* The TTY and the kernel's "pcdrv" device, on the parallel port. A file's `start` is the PC's handle. */
#include "n00brom.h"

enum { INIT = 0x10, OPEN = 0x20, CLOSE, READ, WRITE, CHANGE_FOLDER, FIND_FIRST, FIND_NEXT, CHARACTER = 0x2F };
enum { NO_ERROR = 0, BAD_CHECKSUM = 254, CRC8_POLYNOMIAL = 0x8C, FAILED = -1, EIO = 5, END_OF_INPUT = 0x04 };

typedef struct {
    uint32_t command;
    File *file;
    void *data; /* A name, or the bytes */
    uint32_t number;
    DirEntry *entry;
    int result;
} Request;

static void put_number(uint32_t number, int bytes) {
    for (int i = 0; i < bytes; i++) pins_put(number >> 8 * i);
}

static uint32_t get_number(int bytes) {
    uint32_t number = 0;
    for (int i = 0; i < bytes; i++) number |= (uint32_t)pins_get() << 8 * i;
    return number;
}

static void put_name(const char *name) {
    do pins_put(*name);
    while (*name++);
}

static bool is_fine(File *file) { return (file->error = pins_get()) == NO_ERROR; }

static int open_file(File *file, const char *name, uint32_t mode) {
    put_number(mode, 2);
    put_name(name);
    if (!is_fine(file)) return FAILED;
    file->start = pins_get();
    file->size = get_number(4);
    return 0;
}

static int read_file(File *file, uint8_t *to, uint32_t room) {
    pins_put(file->start);
    put_number(room, 4);
    bool has_worked = is_fine(file);
    uint32_t size = get_number(4);
    if (size > room) abandon();
    for (bool is_damaged = size > 0; is_damaged; pins_put(is_damaged)) {
        uint32_t crc = 0;
        for (uint32_t i = 0; i < size; i++) crc = advance_crc(crc, to[i] = pins_get(), CRC8_POLYNOMIAL);
        is_damaged = pins_get() != crc;
    }
    file->position = get_number(4);
    return has_worked ? (int)size : FAILED;
}

static int write_file(File *file, const uint8_t *from, uint32_t size) {
    pins_put(file->start);
    put_number(file->position, 4);
    put_number(size, 4);
    do {
        uint32_t crc = 0;
        for (uint32_t i = 0; i < size; i++) {
            pins_put(from[i]);
            crc = advance_crc(crc, from[i], CRC8_POLYNOMIAL);
        }
        pins_put(crc);
    } while (!is_fine(file) && file->error == BAD_CHECKSUM);
    int written = get_number(4);
    file->position = get_number(4);
    if (file->position > file->size) file->size = file->position;
    return file->error == NO_ERROR ? written : FAILED;
}

/* An empty name ends the list. */
static int get_entry(File *search, DirEntry *entry) {
    if (!is_fine(search)) return FAILED;
    entry->size = get_number(4);
    entry->attributes = pins_get();
    uint32_t length = 0;
    for (uint8_t letter; (letter = pins_get()) != '\0';) {
        if (length < sizeof entry->name - 1) entry->name[length++] = letter;
    }
    entry->name[length] = '\0';
    return length > 0 ? 0 : FAILED;
}

static int exchange(const Request *request) {
    File *file = request->file;
    pins_put(request->command);
    switch (request->command) {
    case INIT: return get_number(2);
    case CHARACTER: pins_put(request->number); return 0;
    case OPEN: return open_file(file, request->data, request->number);
    case CLOSE: pins_put(file->start); return 0;
    case READ: return read_file(file, request->data, request->number);
    case WRITE: return write_file(file, request->data, request->number);
    case CHANGE_FOLDER: put_name(request->data); return is_fine(file) ? 0 : FAILED;
    case FIND_FIRST: put_name(request->data); return get_entry(file, request->entry);
    default: return get_entry(file, request->entry);
    }
}

static void make(Request *request) { request->result = exchange(request); }

/* An interrupt's handler might print in the middle of a request. */
static int ask(uint32_t command, File *file, const void *data, uint32_t number, DirEntry *entry) {
    Request request = {command, file, (void *)data, number, entry, FAILED};
    uint32_t sr = get_sr();
    set_sr(sr & ~SR_IEC);
    if (!attempt(make, NULL, (uint32_t)&request)) {
        release_pins();
        if (file) file->error = EIO;
    }
    set_sr(sr);
    return request.result;
}

static int on_open(File *file, const char *name, uint32_t mode) { return ask(OPEN, file, name, mode, NULL); }
static int on_close(File *file) { return ask(CLOSE, file, NULL, 0, NULL); }
static int on_read(File *file, void *to, int size) { return ask(READ, file, to, size, NULL); }
static int on_write(File *file, const void *from, int size) { return ask(WRITE, file, from, size, NULL); }
static int on_cd(File *file, const char *name) { return ask(CHANGE_FOLDER, file, name, 0, NULL); }

static DirEntry *on_first(File *search, const char *pattern, DirEntry *entry) {
    return ask(FIND_FIRST, search, pattern, 0, entry) == FAILED ? NULL : entry;
}

static DirEntry *on_next(File *search, DirEntry *entry) {
    return ask(FIND_NEXT, search, NULL, 0, entry) == FAILED ? NULL : entry;
}

static void put_character(uint8_t character) { ask(CHARACTER, NULL, NULL, character, NULL); }

/* The protocol has no input. */
static uint8_t get_character(void) { return END_OF_INPUT; }

void join_file_server(void) {
    static const Device driver = {"pcdrv", DEVICE_FILES, 1, "PC FILES", .open = on_open, .close = on_close,
                                  .read = on_read, .write = on_write, .first = on_first, .next = on_next, .cd = on_cd};
    DelDrv(driver.name);
    AddDrv(&driver);
    install_terminal(put_character, get_character);
    ask(INIT, NULL, NULL, 0, NULL);
}

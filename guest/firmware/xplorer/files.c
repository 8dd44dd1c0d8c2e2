/* The old firmware's card commands, which work on files through the kernel. */
#include "commands.h"

enum { BLOCK_SIZE = 0x2000, BLOCKS_SHIFT = 16, FILES_ON_A_CARD = 15, HEADER_SIZE = 0x80 };
enum { NAME_SIZE = 0x38, ECHOED_NAME_SIZE = 0x26, SLOT_DIGIT = 2 };
enum { FRAGMENT = 0xFFEE, HEADER_END = 0x02 };

/* As a real menu does, this one has buffers in user RAM. */
#define BUFFER ((uint8_t *)0x801E0000)
#define NAME ((char *)BUFFER + BLOCK_SIZE)

/* The kernel's card driver needs interrupts, and the pins need none to come. */
static void let_kernel_run(bool runs) {
    static bool has_started;
    set_sr(SR_CU2 | (runs ? SR_IEC | SR_IM_HARDWARE : 0));
    if (!runs || has_started) return;
    has_started = true;
    InitCARD2(false);
    StartCARD2();
    _bu_init();
}

#define IN_KERNEL(call)           \
    ({                            \
        let_kernel_run(true);     \
        int result = (int)(call); \
        let_kernel_run(false);    \
        result;                   \
    })

static int open_named(uint32_t mode) { return IN_KERNEL(open(NAME, mode)); }
static int create_named(uint32_t blocks) { return open_named(O_CREATE | O_WRITE | blocks << BLOCKS_SHIFT); }
static bool read_buffer(int file, int size) { return file >= 0 && IN_KERNEL(read(file, BUFFER, size)) == size; }

static void write_buffer(int file, int size) {
    if (file >= 0) IN_KERNEL(write(file, BUFFER, size));
}

static void close_file(int file) {
    if (file >= 0) close(file);
}

static void name_card(uint32_t slot) { strcpy(NAME, slot ? "bu10:" : "bu00:"); }

/* A name that came with a wrong checksum is no file's. */
static void receive_name(void) {
    Block block;
    bzero(NAME, NAME_SIZE + 1);
    send_number((uint32_t)NAME, 4);
    if (!set_memory(&block)) NAME[0] = '\0';
}

static void send_turbo(void) {
    send_number((uint32_t)BUFFER, 4);
    turbo_get_memory();
}

static void send_fragment(uint32_t size) {
    send_number(FRAGMENT << 8 | 'W', 3);
    send_number(size, 4);
    send_block(BUFFER, size);
}

static void send_end(void) { send_number((uint32_t)FRAGMENT << 16 | WORD('C', 'A'), 4); }

static void read_file(void) {
    int file = open_named(O_READ);
    while (read_buffer(file, BLOCK_SIZE)) send_fragment(BLOCK_SIZE);
    close_file(file);
    send_end();
}

static void write_file(void) {
    send_block(NAME, ECHOED_NAME_SIZE);
    send_number((uint32_t)BUFFER, 4);
    uint32_t fragments = receive();
    int file = create_named(fragments);
    for (Block block; fragments > 0; fragments--) {
        set_memory(&block);
        write_buffer(file, block.size);
    }
    close_file(file);
    send(file);
}

static void get_file_header(void) {
    int file = open_named(O_READ);
    bzero(BUFFER, HEADER_SIZE);
    read_buffer(file, HEADER_SIZE);
    close_file(file);
    send_zeros(2);
    send_turbo();
    send(HEADER_END);
}

static void copy_file(void) {
    DirEntry entry;
    if (!IN_KERNEL(firstfile2(NAME, &entry))) return;
    int from = open_named(O_READ);
    NAME[SLOT_DIGIT] ^= 1;
    int to = create_named(entry.size / BLOCK_SIZE);
    while (to >= 0 && read_buffer(from, BLOCK_SIZE)) write_buffer(to, BLOCK_SIZE);
    close_file(from);
    close_file(to);
}

static void get_directory(void) {
    bzero(BUFFER, BLOCK_SIZE / 4);
    for (uint32_t slot = 0; slot < 2; slot++) {
        DirEntry *entry = (DirEntry *)BUFFER + slot * FILES_ON_A_CARD;
        name_card(slot);
        for (int found = IN_KERNEL(firstfile2(NAME, entry)); found;) found = IN_KERNEL(nextfile(++entry));
    }
    send_turbo();
}

void serve_old_menu_command(uint8_t command) {
    switch (command) {
    case OLD_READ_FILE: receive_name(); return read_file();
    case OLD_WRITE_FILE: receive_name(); return write_file();
    case OLD_GET_FILE_HEADER: receive_name(); return get_file_header();
    case OLD_COPY_FILE: receive_name(); return copy_file();
    case OLD_GET_DIRECTORY: return get_directory();
    case OLD_OPEN_EVENTS: IN_KERNEL(0); return;
    case OLD_DELETE_FILE:
        receive_name();
        IN_KERNEL(erase(NAME));
        return;
    case OLD_FORMAT:
        name_card(receive());
        IN_KERNEL(format(NAME));
        return;
    case GET_CARD_STATUS:
        send(card_state(0));
        return send(card_state(1));
    case OLD_GET_WHATEVER:
        send_fragment(HEADER_SIZE);
        return send_end();
    }
}

/* The uploads, on either port. */
#include "n00brom.h"

#define CRC32_POLYNOMIAL 0xEDB88320
#define PATCH_ADDRESS 0x80010000

enum { EXE = 'E', BINARY = 'B', PATCH = 'P', NONE = 0, READY = 'K' };

static uint8_t (*next_byte)(void);
/* What has arrived whole */
static uint32_t arrived;

static uint32_t next_word(void) {
    uint32_t word = 0;
    for (int i = 0; i < 4; i++) word = slide(word, next_byte());
    return word;
}

static bool receive_body(uint32_t address, uint32_t size, uint32_t expected) {
    uint32_t crc = ~0;
    for (; size > 0; size--) {
        uint8_t byte = next_byte();
        REG8(address++) = byte;
        crc = advance_crc(crc, byte, CRC32_POLYNOMIAL);
    }
    return ~crc == expected;
}

static bool receive_exe(void) {
    for (uint32_t i = 0; i < sizeof program / 4; i++) ((uint32_t *)&program)[i] = next_word();
    uint32_t crc = next_word();
    if (settings.age != OLD_LITELOAD) next_word(); /* The flags */
    program.stack = FORCED_STACK;
    program.stack_offset = 0;
    return receive_body(program.text, program.text_size, crc);
}

static bool receive_binary(uint32_t command) {
    uint32_t size = next_word(), address = next_word(), crc = next_word();
    return receive_body(command == PATCH ? PATCH_ADDRESS : address, size, crc);
}

static void receive_upload(uint32_t command) {
    if (command == EXE ? receive_exe() : receive_binary(command)) arrived = command;
}

static void serve_line(void) {
    static uint32_t window;
    window = slide(window, get_byte());
    bool is_command = window == LETTERS('M', 'E', 'X', 'E') || window == LETTERS('M', 'B', 'I', 'N') ||
                      window == LETTERS('M', 'P', 'A', 'T');
    if (!is_command) return;
    put_byte(READY);
    next_byte = get_byte;
    receive_upload(window >> 8 & 0xFF);
}

static void serve_pins(void) {
    uint8_t command = pins_get();
    next_byte = pins_get;
    if (command == EXE || command == BINARY || command == PATCH) receive_upload(command);
}

void menu(void) {
    open_line(RELOAD_115200);
    for (;;) {
        arrived = NONE;
        if (has_byte()) try_command(serve_line);
        else if (settings.age == N00BROM && pc_offers_byte()) try_command(serve_pins);
        else wait_microseconds(20);

        if (arrived == PATCH) call(PATCH_ADDRESS, 0);
        if (arrived != EXE) continue;
        if (next_byte == pins_get) join_file_server();
        else if (settings.age == N00BROM) install_terminal(put_byte, await_byte);
        run_program();
        open_line(RELOAD_115200);
    }
}

void on_exception(Thread *thread) { (void)thread; }

/* The menu, and the commands that it shares with debug mode. */
#include "unirom.h"

/* Values of DCIC (psx-spx, "COP0 - Debug Registers") */
#define ON_EXECUTE 0xE1800000
#define ON_READ 0xE6800000
#define ON_WRITE 0xEA800000

enum { NEGOTIATES = BIT(0), MENU_ONLY = BIT(1), DEBUG_ONLY = BIT(2) };

typedef struct {
    char name[4];
    uint32_t flags;
    void (*serve)(void);
} Command;

static Start start;

static void send_exe(void) {
    get_exe_header();
    program.pc = get_word();
    program.text = get_word();
    program.text_size = get_word();
    if (get_block((void *)program.text, program.text_size, get_word())) start.kind = EXECUTE;
}

static void send_binary(void) {
    uint32_t address = get_word(), size = get_word();
    get_block((void *)address, size, get_word());
}

static void dump(void) {
    uint32_t address = get_word();
    put_stream((void *)address, get_word());
}

static void dump_raw(void) {
    uint32_t address = get_word();
    for (uint32_t size = get_word(); size > 0; size--) put_byte(REG8(address++));
}

static void change_rate(uint32_t reload) {
    drain_line();
    open_line(reload);
}

static void reset(void) {
    drain_line();
    reboot();
}

static void halt(void) {
    is_halted = true;
    put_word(HALTED);
}

static void jump(void) { start = (Start){JUMP, get_word()}; }
static void call_function(void) { start = (Start){CALL, get_word()}; }
static void ping(void) { put_text("PONG"); }
static void flat(void) { put_text("OKFL"); }
static void gaps(void) { put_text("OKGP"); }
static void fast(void) { change_rate(RELOAD_518400); }
static void medium(void) { change_rate(RELOAD_414720); }
static void slow(void) { change_rate(RELOAD_115200); }
static void debug(void) { is_debugging = true; }
static void resume(void) { is_halted = false; }
static void hook_execute(void) { set_hook(get_word(), ON_EXECUTE); }
static void hook_read(void) { set_hook(get_word(), ON_READ); }
static void hook_write(void) { set_hook(get_word(), ON_WRITE); }
static void unhook(void) { set_hook(0, 0); }

static const Command commands[] = {
    {"SEXE", NEGOTIATES, send_exe},
    {"SBIN", NEGOTIATES, send_binary},
    {"DUMP", NEGOTIATES, dump},
    {"HEXD", NEGOTIATES, dump_raw},
    {"JUMP", NEGOTIATES, jump},
    {"CALL", NEGOTIATES, call_function},
    {"DEBG", NEGOTIATES, debug},
    {"SROM", NEGOTIATES | MENU_ONLY, write_rom},
    {"MCUP", NEGOTIATES | MENU_ONLY, write_card},
    {"MCDN", NEGOTIATES | MENU_ONLY, read_card},
    {"FLAT", MENU_ONLY, flat},
    {"GAPS", MENU_ONLY, gaps},
    {"CONT", NEGOTIATES | DEBUG_ONLY, resume},
    {"HKEX", NEGOTIATES | DEBUG_ONLY, hook_execute},
    {"HKRD", NEGOTIATES | DEBUG_ONLY, hook_read},
    {"HKWR", NEGOTIATES | DEBUG_ONLY, hook_write},
    {"UNHK", NEGOTIATES | DEBUG_ONLY, unhook},
    {"HALT", DEBUG_ONLY, halt},
    {"PING", 0, ping},
    {"REST", 0, reset},
    {"FAST", 0, fast},
    {"MEDI", 0, medium},
    {"SLOW", 0, slow},
};

static uint32_t name_of(const Command *command) { return *(const uint32_t *)command->name; }

static bool echoes_all(void) { return settings.flags & ECHOES_ALL && !is_debugging; }

static void serve(const Command *command) {
    if (settings.flags & IS_NOISY) put_text("\xFE" "OK, busy\r\n");
    if (!echoes_all()) put_word(name_of(command));
    if (command->flags & (is_debugging ? MENU_ONLY : DEBUG_ONLY)) return put_text(is_debugging ? "UNSP" : "ONLY");
    if (command->flags & NEGOTIATES) negotiate();
    command->serve();
}

Start take_command_byte(void) {
    static uint32_t window;
    uint8_t byte = await_byte();
    if (echoes_all()) put_byte(byte);
    window = slide(window, byte);
    start.kind = NOTHING;
    for (const Command *command = commands; command < commands + COUNT_OF(commands); command++) {
        if (name_of(command) != window) continue;
        window = 0;
        attempt(serve, NULL, (uint32_t)command);
    }
    return start;
}

static void put_escaped(uint8_t byte) {
    if (byte == ESCAPE) put_byte(ESCAPE);
    put_byte(byte);
}

void menu(void) {
    open_line(RELOAD_115200);
    install_terminal(put_escaped, await_byte);
    is_debugging = settings.flags & STARTS_DEBUGGING;
    while (!is_debugging) {
        Start wanted = take_command_byte();
        if (wanted.kind == EXECUTE) run_program();
        else if (wanted.kind != NOTHING) call(wanted.address, 0);
    }
    hook_exceptions(true);
    idle_in_debug_mode();
}

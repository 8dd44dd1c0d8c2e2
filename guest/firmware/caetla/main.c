/* When Caetla listens, and the commands that it has in every mode. */
#include "caetla.h"

enum { TAKE_CONTROL = 0x01, RESUME = 0x02, RESET = 0x03, SET_SERVER = 0x04, FIRST_OF_A_MODE = 0x10 };
enum { QUERY = 0xFF, GRANTED = 0x00, REPEAT = 0x01, REFUSED = 0xFE };
enum { BOOT_GREETING = 'W', TTY_NONE = 0, INTRO_MICROSECONDS = 150000 };
enum { HEADER_WORDS = sizeof(ExecHeader) / 4 };

bool server_is_on;
static bool in_program, is_held;
static uint32_t mode;

static void let_go(void) {
    is_held = false;
    mode = in_program ? MODE_DEBUG : MODE_MAIN;
}

static void take_control(void) {
    uint32_t wanted = take();
    if (wanted == QUERY) {
        if (has_datel_pins) reply(0);
        return send_number(mode << 8, 2);
    }
    bool is_in_menu = wanted == MODE_MAIN || wanted == MODE_CARD || wanted == MODE_VRAM || wanted == MODE_CD;
    if (wanted != MODE_DEBUG && (in_program || !is_in_menu)) return reply(REFUSED);
    uint32_t before = mode;
    mode = wanted;
    is_held = true;
    reply(wanted == before ? GRANTED : REPEAT);
}

/* The first letter has been taken. */
bool greets(uint8_t second) {
    reply('d');
    bool is_right = take() == second;
    reply(is_right ? 'o' : 0);
    return is_right;
}

static void serve_command(void) {
    if (take() != COMMAND_GREETING) return reply(0);
    if (!greets('L')) return;
    uint8_t command = receive();
    switch (command) {
    case TAKE_CONTROL: return take_control();
    case RESUME: return let_go();
    case RESET: reboot();
    case SET_SERVER: server_is_on = receive(); return;
    default:
        if (command >= FIRST_OF_A_MODE) serve_in_mode(mode, command);
    }
}

/* One command, or all until the PC lets go. */
void serve_pc(void) {
    do {
        if (knocks()) try_command(serve_command);
    } while (is_held);
}

static void set_hooks(bool on) {
    hook_exceptions(on);
    if (on) install_terminal();
    else KernelRedirect(TTY_NONE);
}

static void execute(ExecHeader *header) { Exec(header, 1, 0); }

void run_program(void) {
    static ExecHeader header;
    uint32_t threads = receive32(), events = receive32(), stack = receive32();
    for (int i = 0; i < HEADER_WORDS; i++) ((uint32_t *)&header)[i] = receive32();
    bool keeps_hooks = receive() == 0;
    if (!header.stack) header.stack = stack;

    SetConf(events, threads, stack);
    if (keeps_hooks) set_hooks(true);
    in_program = true;
    let_go();
    call((uint32_t)execute, (uint32_t)&header);

    /* It has returned, and its handlers are no use any more. */
    suspend_breakpoint();
    I_MASK = 0;
    ResetEntryInt();
    set_hooks(false);
    in_program = false;
    let_go();
}

void pre_boot(void) {
    if (has_datel_pins && serve_boot_protocol(false)) reboot();
    if (switch_is_on()) hook_shell();
}

void menu(void) {
    wait_microseconds(INTRO_MICROSECONDS);
    for (;;) {
        /* The boot protocol's greeting is left for the next boot. */
        if (knocks() && !(has_datel_pins && offered() == BOOT_GREETING)) serve_pc();
    }
}

void post_boot(void) {
    in_program = true;
    let_go();
    if (switch_is_on()) set_hooks(true);
}

/* A poll is left unanswered until the program has a request. */
void on_exception(Thread *thread) {
    suspend_breakpoint();
    bool is_dealt_with = hit_breakpoint || serve_file_call(thread);
    is_held |= hit_breakpoint;
    if (is_held || (knocks() && offered() == COMMAND_GREETING)) serve_pc();
    resume_breakpoint();
    if (is_dealt_with) ReturnFromException();
}

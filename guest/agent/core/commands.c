/* The table of commands, and those for memory and registers. */
#include "agent.h"

extern const Command commands_start[], commands_end[];
extern char agent_start[], agent_end[], annex_start[], annex_end[];

enum { MEGABYTE = 1 << 20 };

Header request;
bool code_changed;

void copy(void *to, const void *from, uint32_t size) {
    uint8_t *target = to;
    const uint8_t *source = from;
    if (((uint32_t)to | (uint32_t)from) % 4 == 0) {
        for (; size >= 4; size -= 4, target += 4, source += 4) *(uint32_t *)target = *(const uint32_t *)source;
    }
    while (size--) *target++ = *source++;
}

int reply(uint32_t type, uint32_t words) {
    send_frame(&(Header){type, words, request.tag, request.sealed});
    return 0;
}

int acknowledge(void) { return reply(ACK, 0); }

int reply_data(uint32_t size) {
    payload.longs[0] = size;
    payload.bytes[4 + size] = 0;
    return reply(DATA, 2 + (size + 1) / 2);
}

void serve_command(void) {
    int error = BAD_COMMAND;
    for (const Command *command = commands_start; command < commands_end; command++) {
        if (command->type != request.type) continue;
        error = request.length < command->least_words ? BAD_LENGTH : command->serve();
        break;
    }
    if (!error) return;
    payload.words[0] = error;
    reply(ERROR, 1);
}

SELDOM void greet(uint32_t type) {
    uint32_t capabilities = ON_SERIAL && has_transfer ? CAN_LZ4 | CAN_PATCH : 0;
    for (const Command *command = commands_start; command < commands_end; command++) {
        capabilities |= command->capability;
    }
    payload.longs[0] = capabilities << 16 | VERSION;
    payload.longs[1] = 0; /* No checksum of the BIOS */
    reply(type, 4);
}

/* How far RAM and its mirrors reach (psx-spx, "Memory Control", RAM_SIZE). No console has the second bank. */
static uint32_t ram_window(void) {
    static const uint8_t megabytes[] = {1, 4, 1, 4, 2, 8, 2, 8};
    return megabytes[RAM_SIZE >> 9 & 7] * MEGABYTE;
}

/* With 2 MB fitted, the word 2 MB further on is the same word. */
SELDOM static uint32_t ram_fitted(void) {
    if (ram_window() <= 2 * MEGABYTE) return ram_window();
    volatile uint32_t *word = (volatile uint32_t *)KSEG1, *mirror = word + 2 * MEGABYTE / 4;
    uint32_t old = *word;
    *word = ~*mirror;
    bool is_mirror = *word == *mirror;
    *word = old;
    return is_mirror ? 2 * MEGABYTE : ram_window();
}

/* A bus error in the agent would end it, and reading a port can change it: so only memory is touched. */
bool is_memory(uint32_t address, uint32_t size, bool writing) {
    enum { EXPANSION_ROM = 0x1F000000, BOARD_SRAM = 0x1FA00000, BIOS_ROM = 0x1FC00000, SCRATCHPAD_SIZE = 0x400 };
    /* A cart has its ports past the first 128 KB. */
    enum { ROM_SIZE = MEGABYTE / 2, EXPANSION_SIZE = ON_BOARD ? ROM_SIZE : MEGABYTE / 8 };
    uint32_t at = address & PHYSICAL, segment = address - at, end = 0;
    if (segment != 0 && segment != KSEG0 && segment != KSEG1) return false;
    if (at < EXPANSION_ROM) end = ram_window();
    else if (at < SCRATCHPAD) end = writing ? 0 : EXPANSION_ROM + EXPANSION_SIZE;
    else if (at < BOARD_SRAM) end = segment == KSEG1 ? 0 : SCRATCHPAD + SCRATCHPAD_SIZE;
    else if (at < BIOS_ROM) end = ON_BOARD ? BOARD_SRAM + MEGABYTE : 0;
    else end = writing ? 0 : BIOS_ROM + ROM_SIZE;
    if (at > end || size > end - at) return false;
    at |= (uint32_t)agent_start & ~PHYSICAL;
    return !writing || ((at >= (uint32_t)agent_end || at + size <= (uint32_t)agent_start) &&
                        (at >= (uint32_t)annex_end || at + size <= (uint32_t)annex_start));
}

static int read_memory(void) {
    uint32_t address = payload.longs[0], left = payload.longs[1];
    if (!is_memory(address, left, false)) return BAD_LENGTH;
    do {
        uint32_t size = left < DATA_SIZE ? left : DATA_SIZE;
        copy(&payload.longs[1], (const void *)address, size);
        reply_data(size);
        address += size;
        left -= size;
    } while (left);
    return 0;
}
COMMAND(READ, 4, 0, read_memory);

static int write_memory(void) {
    uint32_t address = payload.longs[0], size = payload.longs[1];
    if (size > 2 * (request.length - 4) || !is_memory(address, size, true)) return BAD_LENGTH;
    if (ON_SERIAL && touches_transfer(address, size)) has_transfer = false;
    copy((void *)address, &payload.longs[2], size);
    code_changed = true;
    return acknowledge();
}
COMMAND(WRITE, 4, 0, write_memory);

/* Before the first stop they are zeros, as the open monitor has them. */
static int get_registers(void) {
    copy(&payload, context, sizeof context);
    return reply(REGS, 2 * REGISTER_COUNT);
}
COMMAND(GET_REGS, 0, 0, get_registers);

#if PLAIN_HOSTS
static int ping(void) { return greet(PONG), 0; }
COMMAND(PING, 0, 0, ping);

COMMAND(LOAD, 4, 0, write_memory);

static int set_register(void) {
    uint32_t index = payload.words[0];
    if (!has_context) return BAD_STATE;
    if (index >= REGISTER_COUNT) return BAD_REGISTER;
    if (index) context[index] = long_at(1);
    return acknowledge();
}
COMMAND(SET_REG, 3, 0, set_register);
#endif

static int set_registers(void) {
    copy(&context[1], &payload.longs[1], sizeof context - 4);
    has_context = true;
    return acknowledge();
}
COMMAND(SET_REGS, 2 * REGISTER_COUNT, CAN_SEAL, set_registers);

SELDOM static int info(void) {
    payload.longs[0] = stop_count;
    payload.longs[1] = DATA_SIZE;
    payload.longs[2] = INPUT_SIZE;
    payload.longs[3] = ram_fitted();
    payload.longs[4] = (uint32_t)return_hook;
    return reply(VALUES, 10);
}
COMMAND(INFO, 0, CAN_SEAL, info);

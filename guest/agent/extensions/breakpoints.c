/* SET_BP and CLR_BP: the CPU's two hardware breakpoints (psx-spx, "COP0 - Debug Registers").
 *
 * While the host has no use for them, one catches a jump to address 0, and the other the ports that the agent
 * watches or stands in for. */
#include "agent.h"

enum {
    HIT_CODE = BIT(1),
    HIT_DATA = BIT(2),
    ON_CODE = BIT(24),
    ON_DATA = BIT(25),
    ACCESS_SHIFT = 26,
};
#define DCIC_TRAPS (BIT(23) | BIT(29) | BIT(30) | BIT(31))

/* psx-spx, "EXP2 PCSX-Redux Emulation Expansion" */
enum { EMULATOR_PORTS = 0x1F802080, PORT_MASK = PHYSICAL & ~7, PORT_PUTCHAR = 0, PORT_EXIT = 2 };

enum { OP_SPECIAL, OP_REGIMM, OP_J, OP_JAL, OP_BEQ, OP_BNE, OP_BLEZ, OP_BGTZ, OP_SB = 0x28, OP_LWC0 = 0x30 };
#define OPCODE(word) ((word) >> 26)
#define RS(word) ((word) >> 21 & 31)
#define RT(word) ((word) >> 16 & 31)
#define IS_STORE(word) (OPCODE(word) >> 3 & 1)

Watch frame_watch, display_watch;
static Watch host_code, host_data;

bool watches_emulator_ports(void) { return !(host_data.accesses | frame_watch.accesses | display_watch.accesses); }

void arm_breakpoints(void) {
    Watch data = frame_watch.accesses ? frame_watch : display_watch;
    if (display_watch.accesses) data.mask &= ~(data.address ^ display_watch.address);
    if (watches_emulator_ports()) data = (Watch){EMULATOR_PORTS, PORT_MASK, BREAK_ACCESS};
    if (host_data.accesses) data = host_data;
    SET_COP0(BDA, data.address);
    SET_COP0(BDAM, data.mask);
    SET_COP0(BPC, host_code.accesses ? host_code.address : 0);
    SET_COP0(BPCM, host_code.accesses ? host_code.mask : PHYSICAL);
    program_dcic = DCIC_TRAPS | ON_CODE | ON_DATA | data.accesses << ACCESS_SHIFT;
}

AT_START void install_breakpoints(void) {
    enum { DEBUG_VECTOR = 0x40 };
    copy((void *)(KSEG0 | DEBUG_VECTOR), debug_vector, sizeof debug_vector);
    code_changed = true;
    arm_breakpoints();
}

static int set_breakpoint(void) {
    uint32_t kind = payload.words[0];
    if (kind > BREAK_ACCESS) return BAD_COMMAND;
    Watch *watch = kind == BREAK_EXECUTE ? &host_code : &host_data;
    *watch = (Watch){long_at(1), long_at(3), kind == BREAK_EXECUTE ? BREAK_READ : kind};
    if (request.type == CLR_BP) watch->accesses = 0;
    arm_breakpoints();
    return acknowledge();
}
COMMAND(SET_BP, 5, 0, set_breakpoint);
COMMAND(CLR_BP, 1, 0, set_breakpoint);

static uint32_t stopped_instruction(void) {
    return *(const uint32_t *)(context[REG_PC] + (context[REG_CAUSE] & CAUSE_DELAY_SLOT ? 4 : 0));
}

static uint32_t accessed_address(uint32_t word) { return context[RS(word)] + (int16_t)word; }

/* Where the program goes after the stopped instruction. In a delay slot, the PC is the branch's. */
static uint32_t next_pc(void) {
    uint32_t pc = context[REG_PC];
    if (!(context[REG_CAUSE] & CAUSE_DELAY_SLOT)) return pc + 4;
    uint32_t word = *(const uint32_t *)pc;
    int32_t rs = context[RS(word)], rt = context[RT(word)];
    bool taken;
    switch (OPCODE(word)) {
    case OP_SPECIAL: return rs;
    case OP_J:
    case OP_JAL: return ((pc + 4) & 0xF0000000) | word << 6 >> 4;
    case OP_REGIMM: taken = (rs >= 0) == (RT(word) & 1); break;
    case OP_BEQ: taken = rs == rt; break;
    case OP_BNE: taken = rs != rt; break;
    case OP_BLEZ: taken = rs <= 0; break;
    default: taken = rs > 0;
    }
    return pc + 4 + (taken ? 4 * (int16_t)word : 4);
}

/* Makes the program's load, of whatever kind, at `address`: a copy of it runs uncached. */
static void load(uint32_t word, uint32_t address) {
    enum { JR_RA = 0x03E00008, MOVE_V0_A1 = 0x00A01021, NOP = 0 };
    static uint32_t code[] = {NOP, JR_RA, MOVE_V0_A1};
    volatile uint32_t *uncached = (volatile uint32_t *)((uint32_t)code | KSEG1);
    bool is_general = OPCODE(word) < OP_LWC0;
    uncached[0] = OPCODE(word) << 26 | REG_A0 << 21 | (is_general ? REG_A1 : RT(word)) << 16;
    uint32_t value = ((uint32_t(*)(uint32_t, uint32_t))uncached)(address, context[RT(word)]);
    if (is_general && RT(word)) context[RT(word)] = value;
}

/* Does for the program what an emulator would, if the stopped instruction is meant for its ports. */
static void serve_emulator_port(uint32_t word) {
    static const char identity[8] __attribute__((aligned(4))) = "PCSX";
    uint32_t address = accessed_address(word), port = address & 7, value = context[RT(word)];
    if ((address & PORT_MASK) != EMULATOR_PORTS) return;
    context[REG_PC] = next_pc();
    if (!IS_STORE(word)) {
        load(word, (uint32_t)&identity[port]);
    } else if (port == PORT_EXIT) {
        context[REG_A0] = OPCODE(word) == OP_SB ? (uint8_t)value : (int16_t)value;
        stop(STOP_BREAKPOINT, EXIT_BREAK, 0);
    } else if (port == PORT_PUTCHAR && host_seals) {
        if (text_length < TEXT_SIZE) text[text_length++] = value;
        stop(STOP_TEXT, 0, 0);
    } else if (port == PORT_PUTCHAR) {
        link_put_text(value);
    }
    restore_context();
}

void on_bus_error(void) { serve_emulator_port(stopped_instruction()); }

static NORETURN void stop_at_breakpoint(uint32_t reason, uint32_t address) {
    host_code.accesses = host_data.accesses = 0;
    arm_breakpoints();
    stop(reason, address, 0);
}

void on_debug_trap(void) {
    if (program_dcic & HIT_CODE || !(program_dcic & HIT_DATA)) stop_at_breakpoint(STOP_BREAKPOINT, 0);
    uint32_t word = stopped_instruction(), address = accessed_address(word), value = context[RT(word)];
    if (host_data.accesses) stop_at_breakpoint(STOP_WATCH, address);
    serve_emulator_port(word);

    uint32_t port = address & PHYSICAL;
    if (display_written && display_watch.accesses && IS_STORE(word) && port == (uint32_t)&GP1) display_written(value);
    bool counts = frames_access && frame_watch.accesses;
    bool ends_frame = counts && frames_access(port, IS_STORE(word), value);
    context[REG_PC] = next_pc();
    /* The breakpoint comes too late to hold a store back, but a load has had no effect. */
    if (!IS_STORE(word)) {
        load(word, address);
        ends_frame |= counts && frames_access(port, false, 0); /* It may have seen a blank begin. */
    }
    if (ends_frame) stop(STOP_FRAME, 0, 0);
    restore_context();
}

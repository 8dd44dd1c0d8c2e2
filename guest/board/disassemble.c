/* MIPS I instructions as text (psx-spx, "CPU Opcode Encoding"). */
#include "board.h"

const char register_names[32][5] = {
    "zero", "at", "v0", "v1", "a0", "a1", "a2", "a3", "t0", "t1", "t2", "t3", "t4", "t5", "t6", "t7",
    "s0",   "s1", "s2", "s3", "s4", "s5", "s6", "s7", "t8", "t9", "k0", "k1", "gp", "sp", "fp", "ra",
};

/* In a pattern a capital stands for a field: see print_field. */
static const char *const primary[64] = {
    [0x02] = "j J", "jal J", "beq S,T,B", "bne S,T,B", "blez S,B", "bgtz S,B",
    [0x08] = "addi T,S,I", "addiu T,S,I", "slti T,S,I", "sltiu T,S,I",
    [0x0C] = "andi T,S,U", "ori T,S,U", "xori T,S,U", "lui T,U",
    [0x20] = "lb T,I(S)", "lh T,I(S)", "lwl T,I(S)", "lw T,I(S)", "lbu T,I(S)", "lhu T,I(S)", "lwr T,I(S)",
    [0x28] = "sb T,I(S)", "sh T,I(S)", "swl T,I(S)", "sw T,I(S)",
    [0x2E] = "swr T,I(S)",
    [0x30 ... 0x33] = "lwcN Q,I(S)",
    [0x38 ... 0x3B] = "swcN Q,I(S)",
};

static const char *const special[64] = {
    [0x00] = "sll D,T,H",
    [0x02] = "srl D,T,H", "sra D,T,H", "sllv D,T,S",
    [0x06] = "srlv D,T,S", "srav D,T,S", "jr S", "jalr D,S",
    [0x0C] = "syscall C", "break C",
    [0x10] = "mfhi D", "mthi S", "mflo D", "mtlo S",
    [0x18] = "mult S,T", "multu S,T", "div S,T", "divu S,T",
    [0x20] = "add D,S,T", "addu D,S,T", "sub D,S,T", "subu D,S,T",
    [0x24] = "and D,S,T", "or D,S,T", "xor D,S,T", "nor D,S,T",
    [0x2A] = "slt D,S,T", "sltu D,S,T",
};

/* By the rt field */
static const char *const conditional[32] = {"bltz S,B", "bgez S,B", [0x10] = "bltzal S,B", "bgezal S,B"};

/* By the rs field */
static const char *const coprocessor[32] = {
    [0x00] = "mfcN T,R", [0x02] = "cfcN T,R", [0x04] = "mtcN T,R", [0x06] = "ctcN T,R",
    [0x10 ... 0x1F] = "copN G",
};

static uint32_t bits(uint32_t word, int lowest, int count) { return word >> lowest & (BIT(count) - 1); }

static const char *pattern_of(uint32_t word) {
    enum { SPECIAL = 0, CONDITIONAL = 1, COP0 = 0x10, COP3 = 0x13, NOP = 0, RFE = 0x42000010 };
    switch (word >> 26) {
    case SPECIAL: return word == NOP ? "nop" : special[bits(word, 0, 6)];
    case CONDITIONAL: return conditional[bits(word, 16, 5)];
    case COP0 ... COP3: return word == RFE ? "rfe" : coprocessor[bits(word, 21, 5)];
    default: return primary[word >> 26];
    }
}

static void print_field(char letter, uint32_t address, uint32_t word) {
    int32_t immediate = (int16_t)word;
    switch (letter) {
    case 'S': puts(register_names[bits(word, 21, 5)]); break;
    case 'T': puts(register_names[bits(word, 16, 5)]); break;
    case 'D': puts(register_names[bits(word, 11, 5)]); break;
    case 'Q': printf("$%d", bits(word, 16, 5)); break;
    case 'R': printf("$%d", bits(word, 11, 5)); break;
    case 'N': printf("%d", bits(word, 26, 2)); break;
    case 'H': printf("%d", bits(word, 6, 5)); break;
    case 'I': printf(immediate < 0 ? "-0x%X" : "0x%X", abs(immediate)); break;
    case 'U': printf("0x%X", bits(word, 0, 16)); break;
    case 'C': printf("0x%X", bits(word, 6, 20)); break;
    case 'G': printf("0x%X", bits(word, 0, 25)); break;
    case 'B': printf("%08X", address + 4 + 4 * immediate); break;
    case 'J': printf("%08X", (address + 4) >> 28 << 28 | 4 * bits(word, 0, 26)); break;
    default: putchar(letter);
    }
}

void print_instruction(uint32_t address, uint32_t word) {
    const char *pattern = pattern_of(word);
    for (pattern = pattern ? pattern : "illegal"; *pattern; pattern++) print_field(*pattern, address, word);
}

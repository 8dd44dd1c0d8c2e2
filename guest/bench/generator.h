/* Writes functions of the shape that a compiler gives to a game's logic: short runs of arithmetic on the fields
 * of an object, tests of its flags, a few loops, and calls. So a small file holds a lot of code. */
#pragma once

#include "workload.h"

/* Generated code tests the flags, which never change, and reads and writes the fields. */
typedef struct {
    uint32_t flags[8], fields[24];
} Object;
typedef uint32_t (*Function)(Object *);

enum { ZERO, AT, V0, V1, A0, A1, A2, A3, T0, T1, T2, T3, S0 = 16, S1, SP = 29, RA = 31 };
enum { SLL = 0, SRL = 2, SRA, JR = 8, MFLO = 0x12, MULT = 0x18, ADDU = 0x21, SUBU = 0x23, OR = 0x25, XOR, SLT = 0x2A };
enum { JAL = 3, BEQ, BNE, ADDIU = 9, ANDI = 0x0C, XORI = 0x0E, LUI };
enum { LH = 0x21, LW = 0x23, LBU, SB = 0x28, SH, SW = 0x2B };
enum { NOP = 0, FRAME_SIZE = 32, SAVED_S0 = 16, SAVED_S1 = 20, SAVED_RA = 24 };

/* A function loads the first few of these on entry, and computes with no others. */
static const uint8_t working[] = {V0, V1, A1, A2, A3, T0, T1, T2, T3};
static int working_count;
static uint32_t globals[256], *cursor;

static void emit_r(int function, int rd, int rs, int rt, int shift) {
    *cursor++ = rs << 21 | rt << 16 | rd << 11 | shift << 6 | function;
}

static void emit_i(uint32_t opcode, int rt, int rs, int immediate) {
    *cursor++ = opcode << 26 | rs << 21 | rt << 16 | (uint16_t)immediate;
}

static int any_register(void) { return working[random_below(working_count)]; }
static int any_field(void) { return offsetof(Object, fields) + 4 * random_below(COUNT(((Object *)0)->fields)); }

/* One step of a calculation. A load is followed by a nop, for its delay. */
static void emit_statement(void) {
    static const uint8_t loads[] = {LW, LW, LH, LBU}, stores[] = {SW, SW, SH, SB}, shifts[] = {SLL, SRL, SRA};
    static const uint8_t sums[] = {ADDU, ADDU, SUBU, XOR};
    const int to = any_register(), from = any_register(), field = any_field(), kind = random_below(32);
    if (kind < 8) {
        emit_r(sums[kind % 4], to, to, from, 0);
    } else if (kind < 13) {
        emit_i(kind & 1 ? ADDIU : XORI, to, from, random_word());
    } else if (kind < 16) {
        emit_r(shifts[kind % 3], AT, ZERO, from, 1 + random_below(12));
        emit_r(ADDU, to, to, AT, 0);
    } else if (kind < 24) {
        emit_i(loads[kind % 4], to, S0, field);
        *cursor++ = NOP;
    } else if (kind < 29) {
        emit_i(stores[kind % 4], from, S0, field);
    } else if (kind < 31) {
        const uint32_t global = (uint32_t)&globals[random_below(COUNT(globals))];
        emit_i(LUI, AT, ZERO, (global + 0x8000) >> 16);
        emit_i(kind & 1 ? LW : SW, to, AT, global);
        *cursor++ = NOP;
    } else {
        emit_r(MULT, ZERO, to, from, 0);
        emit_r(MFLO, AT, ZERO, ZERO, 0);
        emit_r(XOR, to, from, AT, 0);
        *cursor++ = NOP;
    }
}

static void emit_statements(void) {
    for (int left = 1 + random_below(6); left > 0; left--) emit_statement();
}

/* Most conditions go the same way for an object in every frame. */
static void emit_condition(void) {
    if (random_below(6)) {
        emit_i(LW, AT, S0, 4 * random_below(COUNT(((Object *)0)->flags)));
        *cursor++ = NOP;
        emit_i(ANDI, AT, AT, BIT(random_below(16)));
    } else {
        emit_r(SLT, AT, V0, any_register(), 0);
    }
    uint32_t *branch = cursor;
    emit_i(random_below(2) ? BEQ : BNE, ZERO, AT, 0);
    emit_i(ADDIU, V1, V1, 1);
    emit_statements();
    *branch |= cursor - branch - 1;
}

static void emit_loop(void) {
    emit_i(ADDIU, S1, ZERO, 2 + random_below(7));
    const uint32_t *top = cursor;
    emit_statements();
    emit_i(ADDIU, S1, S1, -1);
    emit_i(BNE, ZERO, S1, top - cursor - 1);
    *cursor++ = NOP;
}

/* Writes a function of about 400 bytes at `cursor`. It may call the `count` functions in `callees`. */
static Function emit_function(const Function *callees, int count) {
    const Function function = (Function)cursor;
    emit_i(ADDIU, SP, SP, -FRAME_SIZE);
    emit_i(SW, S0, SP, SAVED_S0);
    emit_i(SW, S1, SP, SAVED_S1);
    emit_i(SW, RA, SP, SAVED_RA);
    working_count = 3 + random_below(COUNT(working) - 2);
    for (int i = 0; i < working_count; i++) emit_i(LW, working[i], A0, any_field());
    emit_r(OR, S0, A0, ZERO, 0);

    for (int left = 4 + random_below(12); left > 0; left--) {
        const int kind = random_below(12);
        if (kind < 5) {
            emit_condition();
        } else if (kind < 6) {
            emit_loop();
        } else if (kind < 9 && count) {
            *cursor++ = JAL << 26 | ((uint32_t)callees[random_below(count)] >> 2 & 0x3FFFFFF);
            emit_r(OR, A0, S0, ZERO, 0);
        } else {
            emit_statements();
        }
    }
    emit_i(LW, RA, SP, SAVED_RA);
    emit_i(LW, S1, SP, SAVED_S1);
    emit_i(LW, S0, SP, SAVED_S0);
    emit_r(JR, ZERO, RA, ZERO, 0);
    emit_i(ADDIU, SP, SP, FRAME_SIZE);
    return function;
}

/* Writes `count` functions at `place`: the first half are leaves, which the second half call. */
static void emit_module(uint32_t *place, Function *functions, int count) {
    cursor = place;
    for (int i = 0; i < count; i++) functions[i] = emit_function(functions, i < count / 2 ? 0 : count / 2);
}

static void scramble(Object *objects, int count) {
    for (uint32_t *word = objects->flags; word < objects[count].flags; word++) *word = random_word();
}

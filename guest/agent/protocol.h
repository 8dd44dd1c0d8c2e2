/* The numbers of the open monitor's protocol 2, and of psxkit's extensions (docs/agent.md). */
#pragma once

/* Why a program has stopped. Those from 100h are sent only to a host that seals its frames. */
#define STOP_BREAKPOINT 1
#define STOP_INTERRUPTED 2
#define STOP_WATCH 3
#define STOP_FAULT 4
#define STOP_TEXT 0x100
#define STOP_INPUT 0x101
#define STOP_FRAME 0x102
#define STOP_SYSTEM_ERROR 0x103
#define STOP_SAMPLES 0x104

#define EXIT_BREAK 0x0004000D  /* break 4, 0 */
#define ENTER_BREAK 0x0004004D /* break 4, 1 */

/* After r0 to r31 */
#define REG_SR 32
#define REG_LO 33
#define REG_HI 34
#define REG_BAD_ADDRESS 35
#define REG_CAUSE 36
#define REG_PC 37
#define REGISTER_COUNT 38

#ifndef __ASSEMBLER__
enum { VERSION = 2, SYNC = 0x55AA, SEALED = 0x4000, WITH_LZ4 = 0x8000 };

enum {
    PING = 0x01,
    READ = 0x02,
    WRITE = 0x03,
    GET_REGS = 0x04,
    SET_REG = 0x05,
    SET_BP = 0x06,
    CLR_BP = 0x07,
    LOAD = 0x08,
    RUN = 0x09,
    CONT = 0x0A,
    STOP = 0x0B,
    SET_BAUD = 0x0D,
    ACK = 0x40,
    DATA = 0x41,
    REGS = 0x42,
    PONG = 0x43,
    ERROR = 0x4F,
    HELLO = 0x80,
    STOPPED = 0x81,

    INFO = 0x100,
    SET_REGS = 0x101,
    READ_VRAM = 0x102,
    TRACK_DISPLAY = 0x103,
    GET_DISPLAY = 0x104,
    COUNT_FRAMES = 0x105,
    CHECKSUM = 0x106,
    GET_SAMPLES = 0x107,
    START_SAMPLING = 0x108,
    SUM_BLOCKS = 0x109,
    PATCH = 0x10A,
    VALUES = 0x140,
};

enum { BAD_COMMAND = 1, BAD_STATE = 2, BAD_REGISTER = 4, BAD_LENGTH = 5, BAD_CHECKSUM = 6, BAD_DATA = 8 };

enum {
    CAN_LZ4 = 1 << 0,
    CAN_STOP = 1 << 1,
    CAN_PATCH = 1 << 9,
    CAN_SUM_BLOCKS = 1 << 10,
    CAN_SAMPLE = 1 << 11,
    CAN_CHECKSUM = 1 << 12,
    CAN_COUNT_FRAMES = 1 << 13,
    CAN_READ_GPU = 1 << 14,
    CAN_SEAL = 1 << 15,
};

enum { BREAK_EXECUTE, BREAK_READ, BREAK_WRITE, BREAK_ACCESS };
#endif

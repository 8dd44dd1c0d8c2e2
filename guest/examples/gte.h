/* The GTE, the coprocessor that does 3D arithmetic (psx-spx, "Geometry Transformation Engine (GTE)").
 * A program writes its registers, gives a command, and reads the results from other registers. */
#pragma once

#include "hardware.h"

/* There is no floating point. A fraction is a whole number of 4096ths. */
#define FRACTION_BITS 12
#define ONE (1 << FRACTION_BITS)

typedef struct {
    int16_t x, y, z;
} Vector;

typedef struct {
    int16_t at[3][3];
} Matrix;

/* Data registers, for gte_write and gte_read */
enum {
    GTE_VXY0 = 0,  /* the input vector */
    GTE_VZ0 = 1,
    GTE_RGBC = 6,  /* the input colour, under a GPU command byte that is copied to the output */
    GTE_OTZ = 7,   /* the place in the ordering table */
    GTE_SXY2 = 14, /* the newest of the last three screen positions */
    GTE_RGB2 = 22, /* the output colour */
    GTE_MAC0 = 24, /* the result of NCLIP */
};

/* Control registers, for gte_configure. A matrix takes five in a row, and a triple takes three. */
enum {
    GTE_ROTATION = 0,
    GTE_TRANSLATION = 5,
    GTE_LIGHT_DIRECTIONS = 8,
    GTE_AMBIENT_LIGHT = 13,
    GTE_LIGHT_COLORS = 16,
    GTE_FOG_COLOR = 21,
    GTE_CENTER_X = 24,
    GTE_CENTER_Y = 25,
    GTE_SCREEN_DISTANCE = 26,
    GTE_FOG_SLOPE = 27,
    GTE_FOG_OFFSET = 28,
    GTE_AVSZ4_SCALE = 30,
};

/* Commands, for gte_run */
enum {
    GTE_RTPS = 0x0180001,  /* rotate, translate and project the input vector, and work out its fog */
    GTE_NCLIP = 0x1400006, /* find which way the last three screen positions turn */
    GTE_AVSZ4 = 0x168002E, /* average the last four depths */
    GTE_NCCS = 0x108041B,  /* light the input colour, with the input vector as the normal */
    GTE_DPCS = 0x0780010,  /* fade the input colour into the fog */
};

/* Register numbers are part of the instruction, so these are macros. The nops let a value arrive before its use. */
#define gte_write(reg, value) __asm__ volatile("mtc2 %0, $%1" : : "r"(value), "i"(reg))
#define gte_configure(reg, value) __asm__ volatile("ctc2 %0, $%1" : : "r"(value), "i"(reg))
#define gte_run(command) __asm__ volatile("nop; nop; cop2 %0" : : "i"(command))
#define gte_read(reg)                                                  \
    ({                                                                 \
        int32_t value;                                                 \
        __asm__ volatile("mfc2 %0, $%1; nop" : "=r"(value) : "i"(reg)); \
        value;                                                         \
    })

#define gte_configure_triple(reg, a, b, c) \
    do {                                   \
        gte_configure((reg) + 0, a);       \
        gte_configure((reg) + 1, b);       \
        gte_configure((reg) + 2, c);       \
    } while (0)

#define gte_configure_matrix(reg, m)                              \
    do {                                                          \
        gte_configure((reg) + 0, pair((m).at[0][0], (m).at[0][1])); \
        gte_configure((reg) + 1, pair((m).at[0][2], (m).at[1][0])); \
        gte_configure((reg) + 2, pair((m).at[1][1], (m).at[1][2])); \
        gte_configure((reg) + 3, pair((m).at[2][0], (m).at[2][1])); \
        gte_configure((reg) + 4, pair((m).at[2][2], 0));            \
    } while (0)

/* Two 16-bit numbers in one word, as the GTE and the GPU both take them. */
static inline uint32_t pair(int low, int high) { return (uint16_t)low | (uint32_t)high << 16; }

/* Until this is called, a GTE instruction raises an exception. */
static inline void gte_enable(void) { set_sr(get_sr() | SR_CU2); }

static inline void gte_load(Vector v) {
    gte_write(GTE_VXY0, pair(v.x, v.y));
    gte_write(GTE_VZ0, v.z);
}

/* Where a point lands on the screen, in the form that the GPU takes. */
static inline uint32_t gte_project(Vector point) {
    gte_load(point);
    gte_run(GTE_RTPS);
    return gte_read(GTE_SXY2);
}

/* The sine of an angle, where ONE is a full turn. A polynomial covers half a turn, and the rest mirrors it. */
static inline int sine(int angle) {
    int x = ((angle + ONE / 4) & (ONE - 1)) * 4 - ONE;
    if (x > ONE) x = 2 * ONE - x;
    const int square = x * x / ONE;
    return x * (6433 - square * (2635 - square * 298 / ONE) / ONE) / ONE;
}

static inline int cosine(int angle) { return sine(angle + ONE / 4); }

static inline void multiply(Matrix *result, const Matrix *a, const Matrix *b) {
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 3; column++) {
            int sum = 0;
            for (int i = 0; i < 3; i++) sum += a->at[row][i] * b->at[i][column];
            result->at[row][column] = sum / ONE;
        }
    }
}

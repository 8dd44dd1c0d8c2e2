/* The way from A0h, B0h and C0h to a function: its number is in t1, and only t0 changes. */
#include "asm.h"
#include "layout.h"

.macro vector register, target
    lui     \register, %hi(\target)
    addiu   \register, %lo(\target)
    jr      \register
     nop
.endm

/* `unknown` stands in for every function that the table lacks. A debugger or emulator watches it to name the
 * call, so each table has its own. */
.macro dispatcher name, table, count, unknown
FUNCTION(\name)
    sltiu   t0, t1, \count
    beqz    t0, \unknown
     sll    t0, t1, 2
    lw      t0, %lo(\table)(t0)
    nop
    jr      t0
     nop
END(\name)

FUNCTION(\unknown)
    jr      ra
     move   v0, zero
END(\unknown)
.endm

    .section .dispatch, "ax"
    dispatcher dispatch_a, a_table, A_COUNT, unknown_a
    dispatcher dispatch_b, b_table, B_COUNT, unknown_b
    dispatcher dispatch_c, c_table, (C_COUNT + B_COUNT), unknown_c /* It runs on into the B table. */

FUNCTION(return_zero)
    jr      ra
     move   v0, zero
END(return_zero)

    /* The originals of the vectors. Programs that hook one decode this form. */
    .globl  exception_vector, call_vectors
exception_vector:
    vector  k0, ExceptionHandler
call_vectors:
    vector  t0, dispatch_a
    vector  t0, dispatch_b
    vector  t0, dispatch_c

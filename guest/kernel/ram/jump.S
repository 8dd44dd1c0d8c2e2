/* setjmp and longjmp. They are in RAM because every interrupt ends in a longjmp. */
#include "asm.h"

/* Loads or stores a JumpBuffer at a0. */
.macro each operation
    .set    offset, 0
    .irp    register, ra, sp, fp, s0, s1, s2, s3, s4, s5, s6, s7, gp
    \operation \register, offset(a0)
    .set    offset, offset + 4
    .endr
.endm

    .text
FUNCTION(setjmp)
    each    sw
    jr      ra
     move   v0, zero
END(setjmp)

FUNCTION(longjmp)
    each    lw
    jr      ra
     move   v0, a1
END(longjmp)

/* A program's entry: clears .bss, calls main and hands its result to the kernel's exit.
 * The loader supplies the stack. a0 and a1, which Exec sets, reach main unchanged. */
#include "asm.h"

    .section .start, "ax"
FUNCTION(_start)
    .cfi_sections .debug_frame
    .cfi_startproc
    .cfi_undefined ra
    la      t0, bss_start
    la      t1, bss_end
1:  beq     t0, t1, 2f
     addiu  t0, 4
    b       1b
     sw     zero, -4(t0)
2:  addiu   sp, -ARGUMENT_SPACE
    jal     main
     nop
    jal     exit
     move   a0, v0
    .cfi_endproc
END(_start)

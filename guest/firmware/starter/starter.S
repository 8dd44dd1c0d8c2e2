/* An expansion ROM that starts the PS-EXE which follows it, where the kernel would turn to the disc. */
#include "asm.h"

#define EXE 0x1F000200
#define HEADER_SIZE 0x800
/* The part of the header that Exec takes, and two of its fields */
#define FIELDS (EXE + 0x10)
#define FIELDS_SIZE 0x40
#define TEXT 0x08
#define TEXT_SIZE 0x0C

/* psx-spx, "EXP1 Expansion ROM Header" */
    .section .header, "ax"
    .word   start
    .asciz  "Licensed by Sony Computer Entertainment Inc."
    .org    0x100

FUNCTION(start)
    addiu   sp, -(FIELDS_SIZE + ARGUMENT_SPACE)
    addiu   s0, sp, ARGUMENT_SPACE
    move    a0, s0
    li      a1, FIELDS
    jal     copy
     li     a2, FIELDS_SIZE
    lw      a0, TEXT(s0)
    li      a1, EXE + HEADER_SIZE
    lw      a2, TEXT_SIZE(s0)
    jal     copy
     nop
    jal     FlushCache
     nop
    move    a0, s0
    li      a1, 1
    jal     Exec
     move   a2, zero
1:  b       1b
     nop
END(start)

/* a2 bytes from a1 to a0, in whole words */
copy:
    blez    a2, 1f
     lw     t0, 0(a1)
    addiu   a1, 4
    sw      t0, 0(a0)
    addiu   a0, 4
    b       copy
     addiu  a2, -4
1:  jr      ra
     nop

/* The cart's side of RxFaster. The PC does not wait for a nibble, so each must show within a microsecond of the
 * last one's confirmation, even while the cache is cold. */
#include "asm.h"

#define PORTS 0x1F06
#define PC_DATA 1(t0)
#define LATCH 1(t0)
#define PATIENCE settings + 4

/* Counts t2 down, and sets it again from t1. */
.macro show_after confirmation, lines
0:  lbu     t3, PC_DATA
    beqz    t2, stalled
     addiu  t2, -1
    bne     t3, \confirmation, 0b
     nop
    sb      \lines, LATCH
    addiu   t2, t1, -1
.endm

/* Takes an address and a size, ends the Tx of the size, and returns the sum. The 00h that starts the transfer also
 * confirms the first nibble, which so never shows: that is the documented bug. */
    .text
FUNCTION(send_nibbles)
    lui     t0, PORTS
    lw      t1, PATIENCE
    lbu     t4, 0(a0)
    addiu   t2, t1, -1
    li      t6, 1
    andi    t5, t4, 0x0F
    move    v0, zero
    beqz    a1, 3f
     sb     zero, LATCH
1:  show_after zero, t5
    addu    v0, t4
    addiu   a1, -1
    beqz    a1, 2f
     move   t4, zero
    lbu     t4, 1(a0)
    addiu   a0, 1
2:  srl     t5, t4, 4
    show_after t6, t5
    bnez    a1, 1b
     andi   t5, t4, 0x0F
3:  jr      ra
     nop
stalled:
    j       abandon
     nop
END(send_nibbles)

/* The entry point. The caller's interrupts and stack come back if `serve` returns. */
#include "asm.h"
#include "hardware.h"

#define STACK_SIZE 1024
#define SAVED ARGUMENT_SPACE

    .section .start, "ax"
FUNCTION(_start)
    b       1f
     mfc0   t8, C0_SR
    .globl port
port:
    .word   0
    /* The cache may hold older code for these addresses, and can be flushed only from outside it. */
1:  mtc0    zero, C0_SR
    la      t0, 2f + KSEG1 - KSEG0
    jr      t0
     move   t9, sp
2:  la      sp, stack + STACK_SIZE - SAVED - 16
    sw      t8, SAVED(sp)
    sw      t9, SAVED + 4(sp)
    sw      ra, SAVED + 8(sp)
    /* A cart's hook or a cheat may have left a hardware breakpoint. */
    mtc0    zero, C0_DCIC
    jal     FlushCache
     nop
    la      t0, serve
    jalr    t0
     nop
    lw      t8, SAVED(sp)
    lw      ra, SAVED + 8(sp)
    lw      sp, SAVED + 4(sp)
    jr      ra
     mtc0   t8, C0_SR
END(_start)

    .bss
    .balign 8
stack:
    .space  STACK_SIZE

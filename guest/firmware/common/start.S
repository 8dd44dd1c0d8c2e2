/* The firmware's header, and the ways in and out of it. */
#define FlushCache flush_cache_uncached /* The kernel's own, for use before there is a kernel */
#include "../../kernel/rom/cache.S"

#define SETTINGS_SIZE 16
#define EXCEPTION_VECTOR 0x80

/* From a Thread's `registers` */
#define REGISTERS 8
#define HI 0x84
#define LO 0x88
#define SR 0x8C
#define CAUSE 0x90

/* psx-spx, "EXP1 Expansion ROM Header" */
    .section .header, "ax"
    .irp    entry, after_shell, before_kernel
    .word   \entry
    .asciz  "Licensed by Sony Computer Entertainment Inc."
    .balign 0x80
    .endr

/* Copies the firmware to RAM. */
FUNCTION(before_kernel)
    la      t0, ram_image
    la      t1, ram_start
    la      t2, ram_end
1:  lw      t3, 0(t0)
    addiu   t1, 4
    sw      t3, -4(t1)
    bne     t1, t2, 1b
     addiu  t0, 4
    la      t0, before_shell
    jr      t0
     nop
END(before_kernel)
    .org    0x180

    .section .settings, "a"
    .globl  settings
settings:
    .space  SETTINGS_SIZE

    .lcomm  innermost_attempt, 4

#define KEPT 16, 17, 18, 19, 20, 21, 22, 23, 28, 30, 31
#define OUTER_ATTEMPT 16
#define FRAME 64
.macro kept operation
    .set    place, OUTER_ATTEMPT + 4
    .irp    number, KEPT
    \operation $\number, place(sp)
    .set    place, place + 4
    .endr
.endm

    .text
FUNCTION(attempt)
    addiu   sp, -FRAME
    lw      t0, innermost_attempt
    kept    sw
    sw      t0, OUTER_ATTEMPT(sp)
    sw      sp, innermost_attempt
    beqz    a1, 1f
     move   t0, a0
    addiu   sp, a1, -ARGUMENT_SPACE
1:  jalr    t0
     move   a0, a2
    b       2f
     li     v0, 1
END(attempt)

FUNCTION(abandon)
    move    v0, zero
2:  lw      sp, innermost_attempt
    nop
    lw      t0, OUTER_ATTEMPT(sp)
    kept    lw
    sw      t0, innermost_attempt
    jr      ra
     addiu  sp, FRAME
END(abandon)

FUNCTION(jump_with_ored)
    or      ra, a0
    or      gp, a1
    jr      a3
     or     sp, a2
END(jump_with_ored)

/* The debug vector comes here in place of the shell, and the kernel's `ra` is still at hand. */
FUNCTION(shell_trap)
    mtc0    zero, C0_DCIC
    la      k0, in_place_of_shell
    jr      k0
     rfe
END(shell_trap)

/* The debug vector for the PC's breakpoint: makes a note, and goes on as for any exception. */
FUNCTION(breakpoint_trap)
    mtc0    zero, C0_DCIC
    lui     k0, %hi(breakpoint_trapped)
    sw      k0, %lo(breakpoint_trapped)(k0)
    li      k0, EXCEPTION_VECTOR
    jr      k0
     nop
END(breakpoint_trap)

.macro others operation
    .irp    number, 4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,27,28,29,30
    \operation $\number, 4 * \number(k0)
    .endr
.endm

/* Called from a slot in the kernel's handler, which has saved at, v0, v1, ra and EPC at k0. */
FUNCTION(exception_hook)
    others  sw
    mfhi    t0
    mflo    t1
    mfc0    t2, C0_SR
    mfc0    t3, C0_CAUSE
    sw      t0, HI(k0)
    sw      t1, LO(k0)
    sw      t2, SR(k0)
    sw      t3, CAUSE(k0)
    move    s0, k0
    move    s1, ra
    la      sp, hook_stack - ARGUMENT_SPACE
    jal     at_exception
     addiu  a0, k0, -REGISTERS
    lw      t0, HI(s0)
    lw      t1, LO(s0)
    lw      t2, SR(s0)
    mthi    t0
    mtlo    t1
    mtc0    t2, C0_SR
    move    k0, s0
    move    ra, s1
    others  lw
    jr      ra
     nop
END(exception_hook)

/* The ways into the agent that do not come through the kernel's exception handler, and the way out. */
#include "asm.h"
#include "protocol.h"

#define STACK_SIZE 0x200
#define SR_MODE_STACK 0x3F
#define C0_BAD_ADDRESS $8

.macro each operation, numbers:vararg
    .irp    number, \numbers
    \operation $\number, 4 * \number(k0)
    .endr
.endm

/* All but k0, which an exception handler owns, and t0. */
.macro registers operation
    each    \operation, 1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25
    each    \operation, 27, 28, 29, 30, 31
.endm

    .set    noat
    .section .text.once, "ax"
/* With the kernel up and the agent in its place */
FUNCTION(begin)
    mtc0    zero, C0_SR
    mtc0    zero, C0_DCIC
    la      sp, stack_top - ARGUMENT_SPACE
    jal     FlushCache /* It may hold what was here before. */
     nop
    la      t0, bss_start
    la      t1, bss_end
1:  addiu   t0, 4
    bne     t0, t1, 1b
     sw     zero, -4(t0)
    j       install
     nop
END(begin)

/* Copied to 80000040h. */
    .globl  debug_vector
debug_vector:
    la      k0, debug_entry
    jr      k0
     nop

    .section .text.debug_entry, "ax"
debug_entry:
    la      k0, context
    sw      t0, 4 * 8(k0)
    mfc0    t0, C0_EPC
    nop
    sw      t0, 4 * REG_PC(k0)
    la      t0, on_debug_trap
    j       save_context
     nop

    .text
/* Saves the rest of the context at k0, and goes on at t0 with a0 to a2 unchanged. */
save_context:
    registers sw
    mfc0    t1, C0_DCIC
    mtc0    zero, C0_DCIC
    lui     t2, %hi(program_dcic)
    sw      t1, %lo(program_dcic)(t2)
    mfc0    t1, C0_SR
    mflo    t2
    mfhi    t3
    mfc0    t4, C0_BAD_ADDRESS
    mfc0    t5, C0_CAUSE
    sw      t1, 4 * REG_SR(k0)
    sw      t2, 4 * REG_LO(k0)
    sw      t3, 4 * REG_HI(k0)
    sw      t4, 4 * REG_BAD_ADDRESS(k0)
    sw      t5, 4 * REG_CAUSE(k0)
    la      sp, stack_top - ARGUMENT_SPACE
    jr      t0
     nop

FUNCTION(return_hook)
    move    a0, v0
FUNCTION(exit_hook)
    la      t0, on_exit
    b       trap
     nop

FUNCTION(system_error_hook)
    li      a2, STOP_SYSTEM_ERROR
FUNCTION(call_host)
    la      t0, on_call
    /* Falls through */

/* Does what an exception does, without the vector: the program may have taken that. */
trap:
    mfc0    t1, C0_SR
    nop
    sll     t2, t1, 2
    xor     t2, t1
    andi    t2, SR_MODE_STACK
    xor     t1, t2
    mtc0    t1, C0_SR
    nop
    nop
    la      k0, context
    b       save_context
     sw     ra, 4 * REG_PC(k0)

FUNCTION(restore_context)
    la      k0, context
    lw      t1, 4 * REG_SR(k0)
    lw      t2, 4 * REG_LO(k0)
    lw      t3, 4 * REG_HI(k0)
    lui     t0, %hi(program_dcic)
    lw      t0, %lo(program_dcic)(t0)
    srl     t1, 1 /* With IEc set, an interrupt would come while k0 is in use. */
    sll     t1, 1
    mtc0    t1, C0_SR
    mtlo    t2
    mthi    t3
    registers lw
    mtc0    t0, C0_DCIC
    lw      t0, 4 * 8(k0)
    lw      k0, 4 * REG_PC(k0)
    nop
    jr      k0
     rfe
END(restore_context)

/* printf and puts send their text when they end, not a byte at a time. printf has arguments on the stack, so
 * the return address waits in a variable; a call from a handler meanwhile leaves the sending to the first. */
FUNCTION(puts_hook)
    la      t1, raw_puts
    b       1f
     nop
FUNCTION(printf_hook)
    lui     t1, %hi(kernel_printf)
    lw      t1, %lo(kernel_printf)(t1)
1:  lui     t2, %hi(held_return)
    lw      t0, %lo(held_return)(t2)
    nop
    beqz    t0, 2f
     move   t3, ra
    jr      t1
     nop
2:  jalr    t1
     sw     t3, %lo(held_return)(t2)
    lui     t2, %hi(held_return)
    lw      ra, %lo(held_return)(t2)
    sw      zero, %lo(held_return)(t2)
    j       flush_text
     move   a0, v0

    .section .stack, "aw", @nobits
    .balign 8
    .space  STACK_SIZE
stack_top:

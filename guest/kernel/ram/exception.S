/* The exception handler: saves the running thread and hands over to run_chains.
 * Programs compare and overwrite its first B0h bytes (psx-spx, "BIOS Patches"), so their layout is fixed. */
#include "asm.h"
#include "hardware.h"
#include "layout.h"

/* From a Thread's `registers` */
#define REGISTERS 8
#define EPC 0x80
#define HI 0x84
#define LO 0x88
#define SR 0x8C
#define CAUSE 0x90

#define GTE_COMMAND 0x25 /* The top seven bits of the instruction */

.macro each operation, numbers:vararg
    .irp    number, \numbers
    \operation $\number, 4 * \number(k0)
    .endr
.endm

.macro first_registers operation
    each    \operation, 1, 2, 3, 31
.endm

.macro other_registers operation
    each    \operation, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25
    each    \operation, 27, 28, 29, 30
.endm

    .set    noat
    .section .exception, "ax"
FUNCTION(ExceptionHandler)
    .org    0x10
    li      k0, PROCESS_POINTER - 8
    lw      k0, 8(k0)
    nop
    lw      k0, 0(k0)
    nop
    addi    k0, REGISTERS
    .org    0x28
    first_registers sw
    mfc0    v1, C0_EPC
    nop

    /* An interrupted GTE command has already run, so it must not run again. */
    .org    0x40
    mfc0    v0, C0_CAUSE
    li      AT, GTE_COMMAND
    andi    v0, CAUSE_CODE_MASK
    bnez    v0, 1f
     nop
    lw      v0, 0(v1)
    nop
    srl     v0, 25
    bne     v0, AT, 1f
     nop
    addiu   v1, 4
1:  sw      v1, EPC(k0)

    /* Four slots of four NOPs, for calls that may use at, v0, v1 and ra. The first is the memory card's and
     * the second the lightgun's. */
    .org    0x70
    .org    0xB0
    other_registers sw
    mfhi    t0
    mflo    t1
    mfc0    t2, C0_SR
    mfc0    t3, C0_CAUSE
    sw      t0, HI(k0)
    sw      t1, LO(k0)
    sw      t2, SR(k0)
    sw      t3, CAUSE(k0)
    la      sp, exception_stack_top - ARGUMENT_SPACE
    j       run_chains
     nop
END(ExceptionHandler)

FUNCTION(ReturnFromException)
    lw      t0, PROCESS_POINTER(zero)
    nop
    lw      t0, 0(t0)
    nop
    /* SR comes first: it masks interrupts, should a handler have enabled them, before k0 is in use. */
    lw      t1, REGISTERS + SR(t0)
    lw      t2, REGISTERS + HI(t0)
    lw      t3, REGISTERS + LO(t0)
    mtc0    t1, C0_SR
    mthi    t2
    mtlo    t3
    addiu   k0, t0, REGISTERS
    other_registers lw
    first_registers lw
    lw      k0, EPC(k0)
    nop
    jr      k0
     rfe
END(ReturnFromException)

/* Exec: starts a loaded program, which may return. The caller's registers wait in the header. */
#include "asm.h"

/* ExecHeader */
#define PC 0x00
#define GP 0x04
#define BSS 0x18
#define BSS_SIZE 0x1C
#define STACK 0x20
#define STACK_OFFSET 0x24
#define SAVED_SP 0x28
#define SAVED_FP 0x2C
#define SAVED_GP 0x30
#define SAVED_RA 0x34
#define SAVED_S0 0x38

.macro call_program
    sw      sp, SAVED_SP(a0)
    sw      fp, SAVED_FP(a0)
    sw      gp, SAVED_GP(a0)
    sw      ra, SAVED_RA(a0)
    sw      s0, SAVED_S0(a0)
    move    s0, a0

    lw      t1, BSS_SIZE(s0)
    lw      t0, BSS(s0)
    blez    t1, 2f
     nop
1:  addiu   t1, -4
    sw      zero, 0(t0)
    bgtz    t1, 1b
     addiu  t0, 4

2:  lw      t0, STACK(s0)
    lw      t1, STACK_OFFSET(s0)
    beqz    t0, 3f
     nop
    addu    sp, t0, t1
    move    fp, sp

3:  lw      t0, PC(s0)
    lw      gp, GP(s0)
    move    a0, a1
    jalr    t0
     move   a1, a2
.endm

    .text
FUNCTION(Exec)
    call_program
    lw      ra, SAVED_RA(s0)
    lw      sp, SAVED_SP(s0)
    lw      fp, SAVED_FP(s0)
    lw      gp, SAVED_GP(s0)
    lw      s0, SAVED_S0(s0)
    jr      ra
     li     v0, 1
END(Exec)

/* For a program that has no caller to return to: its result becomes its exit code. */
FUNCTION(exec_then_exit)
    call_program
    la      t0, exit
    jr      t0
     move   a0, v0
END(exec_then_exit)

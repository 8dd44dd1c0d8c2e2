/* From a cart's firmware or a serial loader, in whatever phase, to a fresh kernel with the agent in it.
 *
 * At pre-boot there is no kernel yet, and later the firmware has changed it and hooked it to RAM that a program
 * will load over. So the ROM boots again, with one breakpoint to skip the cart's pre-boot function and another to
 * take over at the shell (psx-spx, "EXP1 Expansion ROM Header"). */
#include "asm.h"
#include "hardware.h"

#define ROM 0xBFC00000
#define ROM_SEARCHED 0x1000
#define PRE_BOOT_HOOK 0x1F000080
#define PRE_BOOT_ID 0x1F000084
#define START_OF_ID 0x6563694C /* "Lice" */
#define SHELL_ENTRY 0x80030000
#define DEBUG_VECTOR 0x40
#define A_TABLE 0x200
#define ANY_SEGMENT 0x1FFFFFFF
#define TRAP_ON_CODE 0xE1800000
#define TRAP_ON_STORE 0x0A000000
#define TRAP_ON_LOAD 0x06000000
#define HIT_DATA 4
#define HIT_LOAD 8
#define ALL_DMA_OFF 0x07654321
#define MTC0_ZERO 0x40800000
#define CLEAR_DCIC (MTC0_ZERO | 7 << 11)

    .section .start, "ax"
FUNCTION(_start)
#if ON_SERIAL
    /* It may have been entered anywhere, in a cart's ROM too. Until the ROM boots, all jumps are relative. */
    bal     6f
     mtc0   zero, C0_SR
6:  mtc0    zero, C0_DCIC
    addiu   t0, ra, -8
    la      t1, _start
    la      t2, image_end
7:  lw      t3, 0(t0)
    addiu   t1, 4
    sw      t3, -4(t1)
    bne     t1, t2, 7b
     addiu  t0, 4
#else
    b       1f
     mtc0   zero, C0_SR
    .globl  is_xplorer
is_xplorer: /* The host sets it. */
    .word   0
#endif
    /* Running on past offset 40h also drives an old debug vector out of the cache. */
1:  mtc0    zero, C0_DCIC
    mtc0    zero, C0_CAUSE
    sw      zero, I_MASK
    li      t0, ALL_DMA_OFF
    sw      t0, DPCR
    lw      t8, PRE_BOOT_HOOK
    /* A kernel that calls no hook is caught when it starts to copy its shell. */
    li      t6, SHELL_ENTRY
    li      t7, TRAP_ON_CODE | TRAP_ON_STORE
#if ON_SERIAL
    /* With no hook, nothing would put back a debug vector that the kernel has cleared. So a first boot finds where
     * the kernel's look for the hook returns to, and a second stops there. */
    lw      t0, PRE_BOOT_ID
    li      t1, START_OF_ID
    beq     t0, t1, boot
     nop
    li      t6, PRE_BOOT_ID
    li      t7, TRAP_ON_CODE | TRAP_ON_LOAD
    li      t8, SHELL_ENTRY
#endif

    /* The reset code clears the debug registers, so it is entered just past that. */
boot:
    li      t0, ROM
    li      t1, ROM + ROM_SEARCHED
    li      t2, CLEAR_DCIC
    move    t9, t0
2:  lw      t3, 0(t0)
    beq     t0, t1, 4f
     addiu  t0, 4
    bne     t3, t2, 2b
     lui    t4, %hi(MTC0_ZERO)
3:  lw      t3, 0(t0)
    move    t9, t0
    beqz    t3, 3b
     addiu  t0, 4
    srl     t3, 16
    sll     t3, 16
    beq     t3, t4, 3b
     nop

    /* A kernel that clears its first page before the hook slides through that, to where its A table will be. */
4:  lw      t0, jump_to_trap
    li      t1, KSEG1
    sw      t0, A_TABLE(t1)
    sw      zero, A_TABLE + 4(t1)
    li      t1, ANY_SEGMENT
    mtc0    t6, C0_BDA
    mtc0    t1, C0_BDAM

/* Goes on at t9 with t7 in DCIC, until the CPU reaches t8. */
run_until:
    lw      t0, jump_to_trap
    li      t1, KSEG1
    sw      t0, DEBUG_VECTOR(t1)
    sw      zero, DEBUG_VECTOR + 4(t1)
    li      t0, ANY_SEGMENT
    mtc0    t8, C0_BPC
    mtc0    t0, C0_BPCM
    mtc0    t7, C0_DCIC
    jr      t9
     nop

jump_to_trap:
    j       trap
     nop

/* The hook is skipped at its first instruction, where the temporary registers are free. */
trap:
    mfc0    t0, C0_BPC
    mfc0    t1, C0_DCIC
    mtc0    zero, C0_DCIC
    mtc0    zero, C0_SR
    li      t8, SHELL_ENTRY
#if ON_SERIAL
    /* The shell would land on the last program, which the next is made from. */
    li      t7, TRAP_ON_CODE | TRAP_ON_STORE
    andi    t9, t1, HIT_LOAD
    beqz    t9, 8f
     nop
    move    t6, t8
    b       boot
     move   t8, ra
8:
#else
    li      t7, TRAP_ON_CODE
#endif
    andi    t1, HIT_DATA
    bnez    t1, 5f
     nop
    beq     t0, t8, 5f
     move   t9, ra
#if ON_SERIAL
    sll     t1, t0, 3
    srl     t1, 25
    xori    t1, (ROM & ANY_SEGMENT) >> 22
    bnez    t1, run_until
     nop
    move    t9, t0 /* It is in the ROM, so it was no hook. */
#endif
    b       run_until
     nop

5:  jal     move_in
     addiu  sp, -ARGUMENT_SPACE
    j       begin
     nop
END(_start)

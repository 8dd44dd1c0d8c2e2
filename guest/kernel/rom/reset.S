/* The reset vector and the ROM's header. */
#include "asm.h"
#include "hardware.h"
#include "layout.h"

.macro set register, value
    li      t0, \value
    sw      t0, \register
.endm

    .section .reset, "ax"
FUNCTION(reset)
    /* The values are those of psx-spx, "Memory Control". The ROM's own speed comes first. */
    set     BIOS_DELAY, 0x0013243F
    set     RAM_SIZE, RAM_WINDOW_8MB
    set     COM_DELAY, 0x00031125
    set     EXP1_BASE, 0x1F000000
    set     EXP2_BASE, 0x1F802000
    set     EXP1_DELAY, 0x0013243F
    set     EXP2_DELAY, 0x00070777
    set     EXP3_DELAY, 0x00003022
    set     SPU_DELAY, 0x200931E1
    set     CDROM_DELAY, 0x00020843
    mtc0    zero, C0_DCIC
    mtc0    zero, C0_BPC
    mtc0    zero, C0_BDA
    mtc0    zero, C0_BPCM
    mtc0    zero, C0_BDAM
    la      t1, cold_boot
start:
    mtc0    zero, C0_SR
    mtc0    zero, C0_CAUSE
    li      sp, DEFAULT_STACK
    jr      t1
     move   fp, sp
END(reset)

FUNCTION(_boot)
    lui     t1, %hi(warm_boot)
    b       start
     addiu  t1, %lo(warm_boot)
END(_boot)

    /* The date and type are those of the retail kernel whose layout this one keeps. */
    .org    0x100
    .globl  kernel_date, kernel_type, kernel_version
kernel_date:
    .word   0x19951204
kernel_type:
    .word   3
    .asciz  "The psxkit authors"
    .org    0x12C
kernel_version:
    .asciz  "psxkit kernel"

    /* A program that sets SR.BEV still has its exceptions handled. */
    .org    0x180
    li      k0, KSEG0 + EXCEPTION_VECTOR
    jr      k0
     nop

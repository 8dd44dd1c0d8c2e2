/* The firmware's header, and the ways in and out of it. */
#include "asm.h"
#include "ports.h"

/* From a Context */
#define HI 0x80
#define LO 0x84
#define SR 0x88
#define PC 0x90

#define SETTINGS_SIZE 0x40

/* psx-spx, "EXP1 Expansion ROM Header". The board shows these 100h bytes in region 1 too. */
.macro hook entry
    .word   \entry
    .asciz  "Licensed by Sony Computer Entertainment Inc."
    .balign 0x80
.endm

    .section .header, "ax"
    hook    after_kernel
    hook    before_kernel

    .globl  settings
settings:
    .space  SETTINGS_SIZE

/* Opens the SRAM and copies the firmware there. It goes on through the cache, as the ROM is slow. */
FUNCTION(before_kernel)
    li      t0, EXP3_1_MEGABYTE
    sw      t0, EXP3_DELAY
    la      t0, 1f - (KSEG1 - KSEG0)
    jr      t0
     nop
1:  la      t0, sram_image
    la      t1, sram_start
    la      t2, sram_end
2:  lw      t3, 0(t0)
    addiu   t0, 4
    addiu   t1, 4
    bne     t1, t2, 2b
     sw     t3, -4(t1)
    la      t0, early_boot
    jr      t0
     nop
END(before_kernel)

/* The firmware keeps its stack in SRAM, so that all of user RAM is the program's. */
.macro enter_on_own_stack function
    la      sp, stack_top - ARGUMENT_SPACE
    j       \function
     nop
.endm

    .text
FUNCTION(after_kernel)
    addiu   sp, -24
    sw      ra, 16(sp)
    jal     late_boot
     nop
    lw      ra, 16(sp)
    bnez    v0, 1f
     addiu  sp, 24
    jr      ra
     nop
1:  enter_on_own_stack serve_first
END(after_kernel)

FUNCTION(exception_entry)
    enter_on_own_stack on_exception
END(exception_entry)

FUNCTION(restart_deci)
    enter_on_own_stack serve_deci
END(restart_deci)

FUNCTION(program_end)
1:  break
    b       1b
     nop
END(program_end)

    .set    noat
FUNCTION(resume)
    lw      t1, SR(a0)
    lw      t2, HI(a0)
    lw      t3, LO(a0)
    li      t0, ~SR_IEC     /* An interrupt would take k0. */
    and     t1, t0
    mtc0    t1, C0_SR
    mthi    t2
    mtlo    t3
    move    k0, a0
    .irp    n, 1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,27,28,29,30,31
    lw      $\n, 4 * \n(k0)
    .endr
    lw      k0, PC(k0)
    nop
    jr      k0
     rfe
END(resume)

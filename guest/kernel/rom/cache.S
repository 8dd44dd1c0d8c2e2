/* FlushCache (psx-spx, "Memory Control", BCC). It must run uncached, as the ROM does. */
#include "asm.h"
#include "hardware.h"

#define CACHE_SIZE 0x1000
#define LINE_SIZE 16
#define BCC_TAG BIT(2)
#define BCC_ICACHE BIT(11)
#define BCC_NORMAL 0x0001E988
#define UNROLL 16

/* Stores zero every `step` bytes of the isolated cache. */
.macro clear mode, step
    li      t2, \mode
    sw      t2, 0(t1)
    li      t2, SR_ISOLATE_CACHE
    mtc0    t2, C0_SR
    li      t2, CACHE_SIZE
    nop
1:  addiu   t2, -UNROLL * \step
    .set    offset, 0
    .rept   UNROLL
    sw      zero, offset(t2)
    .set    offset, offset + \step
    .endr
    bnez    t2, 1b
     nop
    mtc0    zero, C0_SR
    nop
    nop
.endm

    .text
FUNCTION(FlushCache)
    mfc0    t0, C0_SR
    li      t1, CACHE_CONTROL
    mtc0    zero, C0_SR
    clear   (BCC_TAG | BCC_ICACHE), LINE_SIZE
    clear   BCC_ICACHE, 4
    li      t2, BCC_NORMAL
    sw      t2, 0(t1)
    mtc0    t0, C0_SR
    jr      ra
     nop
END(FlushCache)

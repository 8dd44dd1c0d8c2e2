/* The code that programs overwrite or call at fixed offsets from B(5Bh), with the names that psx-spx,
 * "BIOS Patches", gives the patches. A site that is only space makes its patch harmless. */
#include "asm.h"
#include "hardware.h"

    .section .patch_sites, "ax"
FUNCTION(ChangeClearPAD)
    lw      v0, pad_acknowledges_vblank
    sw      a0, pad_acknowledges_vblank
    jr      ra
     nop
END(ChangeClearPAD)

    /* patch_optional_pad_output lifts the clip to 0 or 1, with `and v0, s5` and three NOPs. */
    .org    0x3D8 - 12
FUNCTION(clip_pad_output)
    move    t0, s5
    li      s5, 0xFF
    move    v0, a0
    .org    0x3D8
    sltu    v0, zero, v0
    .org    0x3D8 + 16
    jr      ra
     move   s5, t0
END(clip_pad_output)
    .org    0x4E0
    .space  16

    /* patch_pad_error_handling removes a select of the other port, which this driver never makes. */
    .org    0x594
    .space  44

    /* patch_no_pad_card_auto_ack fills nine words with NOPs. */
    .org    0x62C
FUNCTION(acknowledge_pad_vblank)
    lw      t0, pad_acknowledges_vblank
    li      t1, ~IRQ_VBLANK
    beqz    t0, 1f
     nop
    sw      t1, I_STAT
    .org    0x62C + 36
1:  jr      ra
     nop
END(acknowledge_pad_vblank)

    .org    0x7A0
    j       SetPadOutput
     nop

    .org    0x884
FUNCTION(SetPadEnableFlag)
    li      t0, 1
1:  lui     t1, %hi(pads_enabled)
    jr      ra
     sw     t0, %lo(pads_enabled)(t1)
END(SetPadEnableFlag)

    .org    0x894
FUNCTION(ClearPadEnableFlag)
    b       1b
     move   t0, zero
END(ClearPadEnableFlag)

    /* patch_card_specific_delay. The site of patch_card_info_step4, at 1988h, is checked in kernel.ld. */
    .org    0x9C8
    .space  20

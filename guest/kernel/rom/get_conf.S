/* GetConf. Programs find the configuration by decoding its first two instructions, which must load the third
 * word (psx-spx, "BIOS Patches", set_conf_without_realloc). */
#include "asm.h"

    .text
FUNCTION(GetConf)
    lui     v0, %hi(configuration + 8)
    lw      v0, %lo(configuration + 8)(v0)
    lw      t0, configuration + 4
    lw      t1, configuration
    sw      v0, 0(a2)
    sw      t0, 0(a0)
    jr      ra
     sw     t1, 0(a1)
END(GetConf)

/* The ways a program ends. Each hangs the console; a debugger or emulator watches their entries instead,
 * so they are distinct, and the kernel reaches them only through the A table. */
#include "asm.h"
#include "hardware.h"
#include "layout.h"

#define POST_STOPPED 0x0F

.macro stop name
FUNCTION(\name)
    li      t0, POST_STOPPED
    sb      t0, POST
1:  b       1b
     nop
END(\name)
.endm

    .text
    stop    _exit
    stop    SystemErrorUnresolvedException
    stop    SystemError

FUNCTION(exit)
    lw      t0, a_table + 4 * A_EXIT
    nop
    jr      t0
     nop
END(exit)

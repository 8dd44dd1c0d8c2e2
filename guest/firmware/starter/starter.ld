ENTRY(start)

SECTIONS {
    .flash 0x1F000000 : {
        KEEP(*(.header))
        *(.text .text.*)
        . = 0x200; /* The twin appends the EXE. */
    }

    /DISCARD/ : { *(.MIPS.abiflags .reginfo .pdr .comment .note* .gnu.attributes .mdebug.*) }
}

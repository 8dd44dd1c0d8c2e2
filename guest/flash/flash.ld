/* The flash stub where programs are loaded, which every firmware must leave free. Nothing clears its bss. */
ENTRY(_start)

SECTIONS {
    . = 0x80010000;
    .image : {
        KEEP(*(.start))
        *(.text .text.* .rodata .rodata.* .data .data.*)
        . = ALIGN(4);
    }
    .bss (NOLOAD) : { *(.bss .bss.* COMMON) }

    /DISCARD/ : { *(.MIPS.abiflags .reginfo .pdr .comment .note* .gnu.attributes .mdebug.*) }
}

/* A program: one block at the start of user RAM, entry point first. */
ENTRY(_start)

SECTIONS {
    . = 0x80010000;
    .text : { KEEP(*(.start)) *(.text .text.*) }
    .rodata : { *(.rodata .rodata.*) }
    .data : { *(.data .data.* .sdata .sdata.*) }
    .bss (NOLOAD) : ALIGN(4) {
        bss_start = .;
        *(.sbss .sbss.* .bss .bss.* COMMON)
        . = ALIGN(4);
        bss_end = .;
    }
    /DISCARD/ : { *(.MIPS.abiflags .reginfo .pdr .comment .note* .gnu.attributes .mdebug.*) }
}

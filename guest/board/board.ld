/* The dev board's firmware. It lies in the kernel ROM's free space, and runs from SRAM: clear of the three
 * regions that SNPATCH fills, and of the last 64 KB, which are left to a resident agent. */
ENTRY(before_kernel)

SECTIONS {
    .rom 0xBFC20000 : {
        KEEP(*(.header))
        . = ALIGN(16);
    }

    .sram 0x9FAE0000 : AT(ADDR(.rom) + SIZEOF(.rom)) {
        sram_start = .;
        *(.text .text.* .rodata .rodata.* .data .data.*)
        *(.bss .bss.* COMMON)
        . = ALIGN(16);
        sram_end = .;
    }
    sram_image = LOADADDR(.sram);

    /* A reset leaves these as they are. */
    .kept (NOLOAD) : {
        *(.noinit)
        . = ALIGN(16) + 0x1000;
        stack_top = .;
    }
    ASSERT(stack_top <= 0x9FAF0000, "the last 64 KB of SRAM are left free")

    /DISCARD/ : { *(.MIPS.abiflags .reginfo .pdr .comment .note* .gnu.attributes .mdebug.*) }
}

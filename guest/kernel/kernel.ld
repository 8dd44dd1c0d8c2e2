/* The kernel. As on a console, the C library runs in the slow, uncached ROM (rom/), and the code that handles
 * interrupts, events and files is copied to low RAM (ram/). */
ENTRY(reset)

SECTIONS {
    .rom 0xBFC00000 : {
        KEEP(*(.reset))
        */kernel/rom/*(.text .text.* .rodata .rodata.*)
        . = ALIGN(16);
    }

    .ram 0x200 : AT(ADDR(.rom) + SIZEOF(.rom)) {
        ram_start = .;
        KEEP(*(.a_table))
        . = 0x500 - 0x200;
        KEEP(*(.dispatch))
        . = 0x674 - 0x200;
        KEEP(*(.c_table))
        . = 0x874 - 0x200;
        KEEP(*(.b_table))
        . = 0xC80 - 0x200;
        KEEP(*(.exception))
        *(.text .text.* .rodata .rodata.* .data .data.*)
        KEEP(*(.patch_sites))
        . = ALIGN(16);
        ram_end = .;
    }
    ram_image = LOADADDR(.ram);

    /* One patch site lies far past the others. It falls in this stack, which is idle while a program runs. */
    .stack (NOLOAD) : {
        . += 0x1000;
        exception_stack_top = .;
    }
    ASSERT(ChangeClearPAD + 0x1988 + 4 <= exception_stack_top, "patch_card_info_step4 would hit a variable")

    .bss (NOLOAD) : {
        bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(16);
        bss_end = .;
    }
    ASSERT(bss_end <= 0x9000, "the cart twins' firmware has 9000h on, and resident programs C000h to DF7Fh")

    .charsets 0xBFC64000 : AT(0xBFC64000) { KEEP(*(.charsets)) }

    /DISCARD/ : { *(.MIPS.abiflags .reginfo .pdr .comment .note* .gnu.attributes .mdebug.*) }
}

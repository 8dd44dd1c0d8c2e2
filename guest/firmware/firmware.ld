/* A twin's firmware. It runs from kernel RAM that our kernel leaves unused, so that programs have all of
 * user RAM, and the flash can be written under it. */
ENTRY(before_kernel)

SECTIONS {
    .flash 0x1F000000 : {
        KEEP(*(.header))
        . = ALIGN(16);
    }

    .ram 0x80009000 : AT(ADDR(.flash) + SIZEOF(.flash)) {
        ram_start = .;
        KEEP(*(.settings))
        *(.text .text.* .rodata .rodata.* .data .data.*)
        *(.bss .bss.* COMMON)
        . = ALIGN(16);
        ram_end = .;
    }
    ram_image = LOADADDR(.ram);
    ASSERT(ram_image == 0x1F000180, "the twin writes the settings at 180h")

    ASSERT(ram_end <= 0x8000C000, "C000h to DF7Fh is left free for resident programs")

    /* The kernel's control blocks fill its 8 KB from the other end. */
    .stacks 0x8000F400 (NOLOAD) : {
        *(.noinit)
        . = ALIGN(16) + 0x300;
        hook_stack = .;
        . += 0x600;
        menu_stack = .;
    }
    ASSERT(menu_stack <= 0x80010000, "user RAM is the program's")

    /DISCARD/ : { *(.MIPS.abiflags .reginfo .pdr .comment .note* .gnu.attributes .mdebug.*) }
}

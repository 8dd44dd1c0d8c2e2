/* The agent on a retail console. It is uploaded in one piece, and its two resident parts move into one page of
 * 64 KB. The build links it for two pages; from the difference the host makes it for any other. */
ENTRY(_start)

SECTIONS {
    .loader loader : {
        KEEP(*(.start))
        *(.text.once .text.alloc_kernel_memory .text.free_kernel_memory)
        *(.text.FlushCache .text.GetB0Table .text.SysEnqIntRP)
        *move.c.o(.text .text.*)
        */transfer/*(.text .text.* .rodata .rodata.*)
        . = ALIGN(4);
    }

    /* The far end of the kernel's heap. SetConf fills that from below, so what is least needed comes first. */
    .annex ((page + 0xFFE0 - SIZEOF(.stack) - SIZEOF(.annex)) & ~7) : AT(LOADADDR(.loader) + SIZEOF(.loader)) {
        annex_start = .;
        *pcdrv.c.o(.text .text.* .rodata .rodata.*)
        *(.text.seldom)
        *gpu.c.o(.text .text.*)
        *frames.c.o(.text .text.*)
        *breakpoints.c.o(.text .text.*)
        *sio1.c.o(.text .text.*)
        . = ALIGN(8);
        annex_code_end = .;
    }
    .stack (NOLOAD) : { *(.stack) }
    annex_end = .;
    annex_image = LOADADDR(.annex);
    ASSERT(annex_start >= page + annex_floor, "the annex leaves too little of the kernel's heap")

    /* Sony's kernel clears its variables up to here. */
    .agent (page + 0xC160) : AT(annex_image + SIZEOF(.annex)) {
        agent_start = .;
        *(.text .text.* .rodata .rodata.* .data .data.*)
        . = ALIGN(4);
        commands_start = .;
        KEEP(*(.commands))
        commands_end = .;
        agent_data_end = .;
    }
    agent_image = LOADADDR(.agent);
    image_end = agent_image + SIZEOF(.agent);

    .transfer image_end (NOLOAD) : AT(image_end) { */transfer/*(.bss .bss.*) }
    transfer_end = .;

    .bss agent_data_end (NOLOAD) : {
        bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
        bss_end = .;
    }
    agent_end = .;
    ASSERT(agent_end <= page + 0xDF80, "the agent runs into the place of games' kernel patches")

    /DISCARD/ : { *(.MIPS.abiflags .reginfo .pdr .comment .note* .gnu.attributes .mdebug.*) }
}

/* The agent in the last 64 KB of a dev board's SRAM, entry point first. */
ENTRY(begin)

SECTIONS {
    . = 0x1FAF0000;
    agent_start = .;
    .image : {
        KEEP(*entry.S.o(.text.once))
        *(.text .text.* .rodata .rodata.* .data .data.*)
        . = ALIGN(4);
        commands_start = .;
        KEEP(*(.commands))
        commands_end = .;
    }
    .bss (NOLOAD) : {
        bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
        bss_end = .;
        *(.stack)
    }
    agent_end = .;
    annex_start = agent_start;
    annex_end = agent_end;
    ASSERT(agent_end <= 0x1FB00000, "the agent has 64 KB")

    /DISCARD/ : { *(.MIPS.abiflags .reginfo .pdr .comment .note* .gnu.attributes .mdebug.*) }
}

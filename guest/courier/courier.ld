/* The courier holds no address of its own, so this one is arbitrary. */
ENTRY(start)

SECTIONS {
    .text 0xA0000000 : { KEEP(*(.text)) }
    ASSERT(SIZEOF(.text) <= 0x200, "the courier fits the room that the host leaves it")

    /DISCARD/ : { *(.MIPS.abiflags .reginfo .pdr .comment .note* .gnu.attributes .mdebug.*) }
}

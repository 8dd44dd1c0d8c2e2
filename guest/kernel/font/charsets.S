/* The character sets, at their places from BFC64000h (psx-spx, "BIOS Character Sets"). README.md credits them. */

.macro charset name, address
    .org    \address - 0xBFC64000
    .globl  charset_\name
charset_\name:
    .incbin "guest/kernel/font/\name\().bin"
.endm

    .section .charsets, "a"
    charset accented, 0xBFC64000
    charset symbols, 0xBFC66000
    charset kanji, 0xBFC69D68
    charset narrow, 0xBFC7F8DE
    charset narrow_kana, 0xBFC7FF8C

/* Addresses and sizes that the kernel's C and assembly share (psx-spx, "BIOS Memory Map"). */
#pragma once

#define EXCEPTION_VECTOR 0x80
#define CALL_VECTORS 0xA0
#define VECTOR_SIZE 0x10
#define PROCESS_POINTER 0x108
#define BOOT_ARGUMENT 0x180
#define BOOT_ARGUMENT_SIZE 0x80
#define KERNEL_MEMORY 0xA000E000
#define KERNEL_MEMORY_SIZE 0x2000
#define SHELL 0x80030000
#define DEFAULT_STACK 0x801FFF00
#define REGION_LETTER 0xBFC7FF52

#define A_COUNT 0xC0
#define B_COUNT 0x100
#define C_COUNT 0x80

/* The calls that the kernel itself makes through its tables, because programs hook them there */
#define A_EXIT 0x3A
#define A_UNRESOLVED_EXCEPTION 0x40
#define A_SYSTEM_ERROR 0xA1
#define A_CARD_DONE 0xA7
#define A_CARD_FAILED 0xA8
#define A_CARD_TIMED_OUT 0xA9
#define A_CARD_CHANGED 0xAA
#define A_CARD_WRITE_FAILED 0xAE
#define B_PUTCHAR 0x3D

/* RAM_SIZE for a window of 8 MB, in which 2 MB repeat, and for one of 2 MB */
#define RAM_WINDOW_8MB 0x0B88
#define RAM_WINDOW_2MB 0x0888

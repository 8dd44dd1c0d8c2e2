/* The courier reads, writes and calls memory for a cart whose firmware cannot. It runs at any address, needs no
 * kernel and no stack, and is small enough to get through a bad cable in one piece.
 *
 *   PC: MARK, address (4), operation (1), length (3), hash (4); for a write, the data
 *   PS1: for a read, the data; then the hash (4)
 *
 * Numbers are big-endian. The hash is h = h * 33 + byte from 5381, over all that has passed since MARK but the
 * PC's hash. A request with a wrong hash is ignored. */

#define MARK 0xA5
#define READ 1
#define WRITE 2
/* Any other operation returns to the firmware, by way of the address if that is not zero. */

#define byte $v0
#define hash $v1
#define address $a0
#define length $a1
#define operation $a2
#define word $a3
#define ports $t0
#define count $t2
#define saved_status $t3
#define saved_hash $t4
#define caller $t9

    .set noreorder
    .text
    .globl start
start:
    mfc0 saved_status, $12
    move caller, $ra
    mtc0 $zero, $12
    lui ports, 0xBF06
idle:
    bal receive
    li count, MARK
    bne byte, count, idle
    li hash, 5381
    bal receive_word
    nop
    bal receive_word
    move address, word
    srl operation, word, 24
    sll length, word, 8
    srl length, 8
    bal receive_word
    move saved_hash, hash
    bne word, saved_hash, idle
    move hash, saved_hash

next:
    beqz length, done
    xori count, operation, READ
    bnez count, store
    addiu length, -1
    bal send
    lbu byte, 0(address)
    b next
    addiu address, 1
store:
    bal receive
    addiu address, 1
    b next
    sb byte, -1(address)

done:
    move word, hash
    li count, 4
1:  srl byte, word, 24
    bal send
    addiu count, -1
    bnez count, 1b
    sll word, 8
    sltiu count, operation, WRITE + 1
    bnez count, idle
    move $ra, caller
    bnez address, 2f
    nop
    move address, caller
2:  jr address
    mtc0 saved_status, $12

receive_word:
    move $t8, $ra
    li count, 4
1:  bal receive
    sll word, 8
    addiu count, -1
    bnez count, 1b
    or word, byte
    jr $t8
    nop

#ifdef XPLORER
/* Sets the latch, and waits for the PC's handshake to be as `branch` does not take it. */
    .macro handshake value, branch
    sb \value, 1(ports)
9:  lbu $t1, 2(ports)
    nop
    andi $t1, 1
    \branch $t1, 9b
    .endm

receive:
    handshake $zero, beqz
    li $t5, 8
    lbu byte, 1(ports)
    b finish
    nop
send:
    nop
    srl $t5, byte, 6
    ori $t5, 0x0C
    handshake $t5, beqz
    srl $t5, byte, 3
    andi $t5, 7
    handshake $t5, bnez
    andi $t5, byte, 7
    ori $t5, 8
    handshake $t5, beqz
    li $t5, 1
finish:
    handshake $t5, bnez
    sll $t1, hash, 5
    sb $zero, 1(ports)
#else
/* Each byte is a swap. A received one is answered with a zero. */
receive:
    b 1f
    li $t5, 0x100
send:
    nop
    move $t5, byte
1:  lui $t1, 0xBF02
    lbu $t1, 0x10($t1)
    nop
    andi $t1, 1
    beqz $t1, 1b
    andi $t1, $t5, 0x100
    beqz $t1, 2f
    sll $t1, hash, 5
    lbu byte, 0(ports)
2:  sb $t5, 8(ports)
#endif
    addu hash, $t1
    jr $ra
    addu hash, byte

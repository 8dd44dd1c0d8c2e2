/* Register names and function markers for assembly files. */
#pragma once

#define zero $0
#define AT $1
#define v0 $2
#define v1 $3
#define a0 $4
#define a1 $5
#define a2 $6
#define a3 $7
#define t0 $8
#define t1 $9
#define t2 $10
#define t3 $11
#define t4 $12
#define t5 $13
#define t6 $14
#define t7 $15
#define s0 $16
#define s1 $17
#define s2 $18
#define s3 $19
#define s4 $20
#define s5 $21
#define s6 $22
#define s7 $23
#define t8 $24
#define t9 $25
#define k0 $26
#define k1 $27
#define gp $28
#define sp $29
#define fp $30
#define ra $31

#define C0_BPC $3
#define C0_BDA $5
#define C0_DCIC $7
#define C0_BDAM $9
#define C0_BPCM $11
#define C0_SR $12
#define C0_CAUSE $13
#define C0_EPC $14

/* The stack space that a caller leaves for the callee's register arguments. */
#define ARGUMENT_SPACE 16

#define FUNCTION(name) .globl name; .type name, @function; name:
#define END(name) .size name, . - name

/* Delay slots are written out, and indented by one space. */
    .set noreorder

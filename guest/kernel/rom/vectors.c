/* The jumps at fixed addresses in the first page of RAM. */
#include "internal.h"

extern const uint32_t exception_vector[], call_vectors[];

void init_a0_b0_c0_vectors(void) { copy_words((void *)(KSEG1 + CALL_VECTORS), call_vectors, 3 * VECTOR_SIZE); }

void InstallExceptionHandlers(void) {
    copy_words((void *)(KSEG1 + EXCEPTION_VECTOR), exception_vector, VECTOR_SIZE);
    copy_words((void *)KSEG1, exception_vector, VECTOR_SIZE);
    FlushCache();
}

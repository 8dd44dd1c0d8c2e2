/* The program's heap and the kernel's (psx-spx, "BIOS Memory Allocation").
 *
 * A block follows a word that holds its size, with bit 0 set once it is free. Nothing is written past the last
 * block: SDK start-up code often declares a heap that runs into the stack or into a mirror of RAM. */
#include "internal.h"

enum { FREE = 1, WORD = 4 };

typedef struct {
    uint32_t *start, *end;
    uint32_t *top;    /* The end of the last block */
    uint32_t *search; /* No block before this one is free. */
} Heap;

static Heap program_heap, kernel_heap;

static void init(Heap *heap, void *start, size_t size) {
    uint32_t first = (uint32_t)start, aligned = (first + WORD - 1) & -WORD;
    if (size > ~first) size = ~first;
    heap->start = heap->top = heap->search = (uint32_t *)aligned;
    heap->end = heap->start + (size > aligned - first ? (size - (aligned - first)) / WORD : 0);
}

static uint32_t *next(uint32_t *header) { return header + 1 + *header / WORD; }

/* Joins the free blocks that follow a free one to it, and returns where it now ends. */
static uint32_t *join(const Heap *heap, uint32_t *header) {
    while (next(header) < heap->top && *next(header) & FREE) *header += WORD + (*next(header) & ~FREE);
    return next(header);
}

/* First fit, or else a new block at the top. */
static void *allocate(Heap *heap, size_t size) {
    uint32_t words = size / WORD + (size % WORD != 0);
    while (heap->search < heap->top && !(*heap->search & FREE)) heap->search = next(heap->search);

    for (uint32_t *header = heap->search; header < heap->top; header = next(header)) {
        if (!(*header & FREE)) continue;
        if (join(heap, header) >= heap->top) {
            heap->top = header;
            break;
        }
        uint32_t available = *header / WORD;
        if (available < words) continue;
        *header = words * WORD;
        if (available > words) *next(header) = (available - words - 1) * WORD | FREE;
        return header + 1;
    }

    if (words >= (uint32_t)(heap->end - heap->top)) return NULL;
    uint32_t *header = heap->top;
    *header = words * WORD;
    heap->top = next(header);
    return header + 1;
}

static void release(Heap *heap, void *memory) {
    if (!memory) return;
    uint32_t *header = (uint32_t *)memory - 1;
    *header |= FREE;
    if (header < heap->search) heap->search = header < heap->start ? heap->start : header;
}

void InitHeap(void *start, size_t size) { init(&program_heap, start, size); }
void *malloc(size_t size) { return allocate(&program_heap, size); }
void free(void *memory) { release(&program_heap, memory); }

void *calloc(size_t count, size_t size) {
    size_t total;
    if (__builtin_mul_overflow(count, size, &total)) return NULL;
    void *memory = malloc(total);
    bzero(memory, total);
    return memory;
}

void *realloc(void *old, size_t size) {
    if (!old) return malloc(size);
    void *memory = size ? malloc(size) : NULL;
    if (size && !memory) return NULL;
    size_t old_size = ((uint32_t *)old)[-1];
    memcpy(memory, old, size < old_size ? size : old_size);
    free(old);
    return memory;
}

void SysInitMemory(void *start, size_t size) { init(&kernel_heap, start, size); }
void *alloc_kernel_memory(size_t size) { return allocate(&kernel_heap, size); }
void free_kernel_memory(void *memory) { release(&kernel_heap, memory); }

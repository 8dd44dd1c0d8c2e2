/* Faults in the use of the CPU and of memory, each beside its sound twin. */
#include "check_cases.h"

#define FREE_RAM 0x80100000
extern char bss_end[];

/* Memory that was never written */

CASE(fresh) {
    volatile int *words = opaque((void *)FREE_RAM);
    words[faulty] = 1;
    for (int i = 0; i < 100; i++) use(words[0]);
}

CASE(scratchpad) {
    volatile int *words = opaque((void *)SCRATCHPAD);
    words[faulty] = 1;
    use(words[0]);
}

static APART void use_local(int is_set) {
    int local[8], *words = opaque(local);
    if (is_set) words[3] = 1;
    use(words[3]);
}

/* The second call finds what the first has left. */
CASE(local) {
    use_local(1);
    use_local(!faulty);
    sink++;
}

CASE(padding) {
    struct Padded {
        char letter, unset;
        int number;
    } first, second, third;
    struct Padded *one = opaque(&first), *two = opaque(&second), *three = opaque(&third);
    one->letter = 'a';
    one->number = 7;
    *two = *one;
    memcpy(opaque(three), opaque(two), sizeof *two);
    use(three->number + (faulty ? three->unset : three->letter));
}

CASE(unaligned) {
    struct __attribute__((packed)) {
        volatile int word;
    } *to = opaque((void *)FREE_RAM + 1), *from = opaque((void *)FREE_RAM + 1 + faulty);
    to->word = 7;
    use(from->word);
}

CASE(bits) {
    volatile uint32_t *tag = opaque((void *)FREE_RAM);
    uint32_t old = *tag, change = (old ^ 0x123456) & 0xFFFFFF;
    __asm__("" : "+r"(change));
    *tag = old ^ change;
    *tag = *tag | BIT(31);
    use(*tag >> 31);
    use(*tag & (faulty ? 0x1FFFFFF : 0xFFFFFF) & 0x1000000);
    use(*tag & 0xFFFFFF);
}

CASE(index) {
    static const volatile char table[4];
    volatile int *words = opaque((void *)FREE_RAM);
    words[faulty] = 1;
    sink = table[words[0] & 3];
}

CASE(printed) {
    volatile int *words = opaque((void *)FREE_RAM);
    words[faulty] = 0;
    printf("%d", words[0]);
    sink++;
}

/* MADR ignores its top byte. */
CASE(port) {
    uint32_t unset = *(volatile int *)opaque((void *)FREE_RAM);
    DMA_MADR(DMA_PIO) = faulty ? unset : unset & 0xFF000000;
}

/* The file holds zeros, so the read changes no byte. */
CASE(host_file) {
    char *bytes = opaque((void *)FREE_RAM);
    read(open("pcdrv:zeros", O_READ), bytes, 16);
    use(bytes[15 + faulty]);
}

/* An interrupt saves and restores registers, written or not. */
CASE(interrupted) {
    int unset = *(volatile int *)opaque((void *)FREE_RAM), set = sink;
    __asm__ volatile("" : "+r"(unset), "+r"(set));
    I_MASK = IRQ_VBLANK;
    SetIrqAutoAck(0, 1);
    ExitCriticalSection();
    for (int i = 0; i < 40000; i++) sink++;
    use(faulty ? unset : set);
}

/* The CPU's pipeline and cache */

CASE(delay) {
    int value = 0;
    if (faulty) {
        __asm__ volatile(".set push; .set noreorder; lw %0, %1; addiu %0, 1; .set pop" : "+r"(value) : "m"(sink));
    } else {
        __asm__ volatile(".set push; .set noreorder; lwl %0, 3(%1); lwr %0, 0(%1); nop; addiu %0, 1; .set pop"
                         : "+&r"(value)
                         : "r"(&sink));
    }
}

CASE(stale) {
    enum { JR_RA = 0x03E00008, LI_V0 = 0x24020000 };
    /* Half a cache away from this function, whose lines so cannot push it out */
    volatile uint32_t *code = opaque((void *)FREE_RAM + (((uint32_t)stale + 0x800) & 0xFF0));
    code[0] = JR_RA;
    for (int round = 0; round < 4; round++) {
        code[1] = LI_V0 | round;
        if (round == 0 || !faulty) FlushCache();
        sink = ((int (*)(void))code)();
    }
}

/* Addresses */

CASE(null_load) { sink = *(volatile int *)opaque((void *)(faulty ? 0 : 0x108)); }

CASE(null_field) {
    static struct {
        int others[100], field;
    } record;
    ((typeof(&record))opaque(faulty ? NULL : &record))->field = 0;
}

CASE(vector) {
    volatile uint32_t *vector = opaque((void *)0x80), word = *vector;
    *vector = word;
    *(volatile uint32_t *)opaque(NULL) = word + faulty;
}

/* Sony's card library patches what it finds through the kernel's tables, which can be at 0. */
CASE(patch) {
    if (!faulty) GetC0Table();
    *(volatile uint32_t *)opaque((void *)0x28) = 1;
}

CASE(past_ram) { *(volatile int *)opaque((void *)(faulty ? 0x80300000 : FREE_RAM)) = 1; }

/* Stacks */

static APART void recurse(int depth) {
    volatile int frame[16];
    for (size_t i = 0; i < COUNT(frame); i++) frame[i] = depth;
    if (depth) recurse(depth - 1);
    sink += frame[0];
}

/* Recurses on another stack, by about 90 bytes a level. */
static APART void recurse_on(void *top, int depth) {
    register int a0 __asm__("$4") = depth;
    __asm__ volatile(".set push; .set noreorder; move $16, $sp; move $sp, %1; jal recurse; addiu $sp, -16;"
                     "move $sp, $16; .set pop"
                     : "+r"(a0)
                     : "r"(top), "X"(recurse)
                     : "$1", "$2", "$3", "$5", "$6", "$7", "$16", "$31", "memory");
}

/* Each stack has something below it that nothing needs. */
static int spare[512];
static uint32_t thread_stack[256];
static int more_spare[512];

CASE(into_bss) {
    opaque(spare), opaque(more_spare);
    recurse_on((void *)((uint32_t)(bss_end + 2048) & -8), faulty ? 25 : 15);
}

CASE(into_buffer) {
    volatile int *buffer = opaque((void *)FREE_RAM);
    for (int i = 0; i < 64; i++) buffer[i] = i;
    recurse_on((void *)FREE_RAM + 2048, 21);
    /* Taking turns with the stack is fine. */
    for (int i = 0; i < 64 && !faulty; i++) buffer[i] = i;
    for (int i = 0; i < 64; i++) sink = buffer[i];
}

static uint32_t main_thread = 0xFF000000;
static int thread_depth;

static void thread(void) {
    recurse(thread_depth);
    ChangeTh(main_thread);
}

CASE(threads) {
    thread_depth = faulty ? 12 : 6;
    ChangeTh(OpenTh(thread, thread_stack + COUNT(thread_stack) - 4, 0));
    sink++;
}

/* Sony's start-up code puts the stack in a mirror, and a program may fill it to see how much is used. */
CASE(mirrored_stack) {
    memset((void *)FREE_RAM - 4096, 0x5A, 4096 - 64);
    recurse_on((void *)FREE_RAM + 0x600000, 10);
    for (const volatile char *paint = (void *)FREE_RAM - 4096; *paint == 0x5A;) paint++;
    if (faulty) sink = *(volatile int *)opaque((void *)FREE_RAM + 0x610000);
}

/* The kernel's heap */

static char *block_of(size_t size) {
    InitHeap((void *)FREE_RAM, 0x1000);
    return opaque(malloc(size));
}

CASE(overrun) { ((volatile char *)block_of(10))[9 + faulty] = 1; }

CASE(underrun) { ((volatile char *)block_of(10))[-faulty] = 1; }

CASE(copied_over) {
    strcpy(block_of(8), opaque(faulty ? "12345678" : "1234567"));
    sink++;
}

CASE(read_past) {
    volatile int *words = (int *)block_of(8);
    words[0] = words[1] = 1;
    int last = words[1], ahead = words[2];
    use(faulty ? ahead : last);
}

CASE(after_free) {
    char *block = block_of(16);
    free(opaque(block));
    if (!faulty) block = malloc(16);
    ((volatile char *)block)[8] = 1;
}

CASE(freed_twice) {
    char *block = block_of(16);
    free(opaque(block));
    free(opaque(faulty ? block : malloc(16)));
    free(opaque(NULL));
    sink++;
}

CASE(foreign_free) {
    char *block = block_of(16);
    free(opaque(faulty ? (char *)&spare[4] : block));
    sink++;
}

CASE(no_heap) {
    if (!faulty) InitHeap((void *)FREE_RAM, 0x1000);
    opaque(malloc(4));
    sink++;
}

CASE(grown) {
    block_of(4);
    int *words = opaque(calloc(2, sizeof *words));
    words = opaque(realloc(words, 4 * sizeof *words));
    use(words[1 + faulty]);
}

/* A program's own heap: one size of block, each after a header, and a list of the free ones */

typedef struct Slot {
    uint32_t header;
    union {
        struct Slot *next;
        char bytes[16];
    };
} Slot;

static Slot slots[4], *free_slots;
static size_t slots_used;

static inline __attribute__((always_inline)) void *take_slot(size_t size) {
    Slot *slot = free_slots;
    if (slot) free_slots = slot->next;
    else slot = &slots[slots_used++];
    slot->header = size;
    return slot->bytes;
}

APART void *malloc3(size_t size) { return take_slot(size); }

APART void free3(void *memory) {
    Slot *slot = (Slot *)((uint32_t *)memory - 1);
    slot->next = free_slots;
    free_slots = slot;
}

CASE(own_overrun) {
    volatile char *first = malloc3(16);
    malloc3(16);
    first[15 + faulty] = 1;
}

/* The twin takes the block again through an inlined copy of the allocator. */
CASE(own_after_free) {
    volatile char *block = malloc3(16);
    free3((void *)block);
    if (!faulty) block = take_slot(16);
    block[8] = 1;
}

int main(void) {
    static const Case cases[] = {
        NAMED(fresh), NAMED(scratchpad), NAMED(local), NAMED(padding), NAMED(unaligned), NAMED(bits), NAMED(index),
        NAMED(printed), NAMED(port), NAMED(host_file), NAMED(interrupted), NAMED(delay), NAMED(stale),
        NAMED(null_load), NAMED(null_field), NAMED(vector), NAMED(past_ram), NAMED(into_bss), NAMED(into_buffer),
        NAMED(threads), NAMED(mirrored_stack), NAMED(overrun), NAMED(underrun), NAMED(copied_over),
        NAMED(read_past), NAMED(after_free), NAMED(freed_twice), NAMED(foreign_free), NAMED(no_heap), NAMED(grown),
        NAMED(own_overrun), NAMED(own_after_free), NAMED(patch),
    };
    return run_case(cases, COUNT(cases));
}

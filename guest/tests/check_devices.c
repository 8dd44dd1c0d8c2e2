/* Faults in the use of DMA and the GPU, each beside its sound twin. */
#include "check_cases.h"

#define XY(x, y) (((x) & 0xFFFF) | (uint32_t)(y) << 16)
#define END_OF_LIST 0xFFFFFF
#define LINK(words, next) ((words) << 24 | ((uint32_t)(next) & END_OF_LIST))

enum {
    TRIANGLE = 0x20808080,
    TEXTURED_TRIANGLE = 0x24808080,
    POLYLINE = 0x48808080,
    POLYLINE_END = 0x55555555,
    RECTANGLE = 0x60808080,
};

/* Never written */
static volatile uint32_t *const buffer = (uint32_t *)0x80100000;

static void start(int channel, const volatile void *address, uint32_t size, uint32_t mode) {
    DMA_MADR(channel) = (uint32_t)address;
    DMA_BCR(channel) = size;
    DMA_CHCR(channel) = mode | CHCR_START;
}

static void wait(int channel) {
    while (DMA_CHCR(channel) & CHCR_START) {}
}

static void wait_for_gpu(void) {
    while (!(GPUSTAT & GPUSTAT_COMMAND_READY)) {}
}

static void draw(const volatile void *list) { start(DMA_GPU, list, 0, CHCR_FROM_RAM | CHCR_LIST); }

static void clear_table(volatile uint32_t *table, int length) {
    start(DMA_OTC, table + length - 1, length, CHCR_BACKWARD | CHCR_TRIGGER);
    wait(DMA_OTC);
}

/* Puts a rectangle in a node of four words, and adds that to an entry of a table. */
static void add_rectangle(volatile uint32_t *entry, volatile uint32_t *node, uint32_t size) {
    node[0] = LINK(3, *entry);
    node[1] = RECTANGLE;
    node[2] = XY(0, 0);
    node[3] = size;
    *entry = LINK(0, node);
}

/* A table of 8 entries, and 16 large rectangles after it */
static void draw_scene(void) {
    clear_table(buffer, 8);
    for (int i = 0; i < 16; i++) add_rectangle(buffer + i % 8, buffer + 8 + 4 * i, XY(100, 100));
    draw(buffer + 7);
}

CASE(list_changed) {
    draw_scene();
    if (!faulty) wait(DMA_GPU);
    buffer[8 + 2] = XY(5, 5);
}

CASE(table_cleared) {
    draw_scene();
    clear_table(faulty ? buffer : buffer + 1024, 8);
}

CASE(upload_changed) {
    enum { WORDS = 128 * 128 / 2 };
    buffer[WORDS / 2] = 1;
    GP0 = GP0_WRITE_VRAM, GP0 = XY(0, 0), GP0 = XY(128, 128);
    start(DMA_GPU, buffer, WORDS / 16 << 16 | 16, CHCR_FROM_RAM | CHCR_BLOCKS);
    /* The same value changes nothing. */
    buffer[WORDS / 2] = 1 + faulty;
}

CASE(downloaded) {
    GP0 = GP0_READ_VRAM, GP0 = XY(0, 0), GP0 = XY(32, 1);
    GP1 = GP1_DMA_TO_GPU | 1;
    start(DMA_GPU, buffer, 1 << 16 | 16, CHCR_BLOCKS);
    wait(DMA_GPU);
    use(buffer[15 + faulty]);
}

CASE(looping) {
    clear_table(buffer, 8);
    add_rectangle(buffer + 3, buffer + 8, XY(8, 8));
    add_rectangle(buffer + 3, buffer + (faulty ? 8 : 12), XY(8, 8));
    draw(buffer + 7);
}

CASE(null_link) {
    buffer[0] = faulty ? 0 : END_OF_LIST;
    draw(buffer);
}

/* The twin leaves only the padding of its last word unwritten. */
CASE(unset_vertex) {
    static const uint32_t packet[] = {LINK(7, END_OF_LIST), TEXTURED_TRIANGLE, 0, 0, XY(9, 0), 0, XY(0, 9)};
    for (size_t i = 0; i < COUNT(packet) - faulty; i++) buffer[i] = packet[i];
    *(volatile uint16_t *)(buffer + 7) = 0;
    draw(buffer);
}

CASE(hasty) {
    for (int i = 0; i < 12; i++) {
        if (!faulty) wait_for_gpu();
        GP0 = RECTANGLE, GP0 = XY(0, 0), GP0 = XY(100, 100);
    }
}

CASE(long_node) {
    const int count = faulty ? 10 : 5;
    buffer[0] = LINK(3 * count, END_OF_LIST);
    for (int i = 0; i < count; i++) buffer[1 + 3 * i] = RECTANGLE, buffer[2 + 3 * i] = 0, buffer[3 + 3 * i] = XY(99, 99);
    draw(buffer);
}

CASE(wide) { GP0 = TRIANGLE, GP0 = XY(-512, 0), GP0 = XY(511 + faulty, 0), GP0 = XY(0, 9); }

CASE(tall_line) {
    GP0 = POLYLINE, GP0 = XY(0, 0), GP0 = XY(0, 400), GP0 = XY(0, 911 + faulty), GP0 = POLYLINE_END;
}

CASE(wide_rectangle) {
    buffer[0] = END_OF_LIST;
    add_rectangle(buffer, buffer + 1, XY(1023 + faulty, 8));
    draw(buffer);
}

/* In the twin, the packet is only the pixels of an upload. */
CASE(pixels) {
    GP0 = GP0_WRITE_VRAM, GP0 = XY(0, 0), GP0 = XY(faulty ? 2 : 9, 1);
    GP0 = 0;
    GP0 = TRIANGLE, GP0 = XY(0, 0), GP0 = XY(0, 600), GP0 = XY(9, 0);
}

int main(void) {
    static const Case cases[] = {
        NAMED(list_changed), NAMED(table_cleared), NAMED(upload_changed), NAMED(downloaded), NAMED(looping),
        NAMED(null_link),    NAMED(unset_vertex),  NAMED(hasty),          NAMED(long_node),  NAMED(wide),
        NAMED(tall_line),    NAMED(wide_rectangle), NAMED(pixels),
    };
    GP1 = GP1_RESET;
    GP1 = GP1_DMA_TO_GPU;
    GP0 = 0xE4000000 | 319 | 239 << 10; /* The drawing area */
    DPCR |= DPCR_ENABLE(DMA_GPU) | DPCR_ENABLE(DMA_OTC);
    return run_case(cases, COUNT(cases));
}

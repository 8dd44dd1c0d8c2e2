/* Each change in psx-spx, "BIOS Patches", at its documented offset, and then proof that the kernel still works. */
#include "kernel_check.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PATCH(place, ...)                                                                                  \
    do {                                                                                                   \
        const uint32_t words[] = {__VA_ARGS__};                                                            \
        patch(place, words, COUNT_OF(words));                                                              \
    } while (0)

static char *handler, *clear_pad;
static volatile uint8_t pads[2][PAD_BUFFER_SIZE];
static volatile int vblanks, unacknowledged;
volatile int lightgun_calls;

/* With no words, writes NOPs. */
static void patch(char *place, const uint32_t *words, int count) {
    EnterCriticalSection();
    for (int i = 0; i < count; i++) ((uint32_t *)place)[i] = words ? words[i] : 0;
    FlushCache();
    ExitCriticalSection();
}

static void count_vblank(void) { vblanks++; }

static void acknowledge(void) {
    unacknowledged++;
    I_STAT = ~IRQ_VBLANK;
}

static void listen(uint32_t class, uint32_t spec, void (*callback)(void)) {
    EnableEvent(OpenEvent(class, spec, MODE_CALLBACK, callback));
}

/* Whether the next vblank brings a new status for the second pad */
static bool pads_are_read(void) {
    const uint8_t stale = 0x55;
    wait_until_changed(&vblanks);
    pads[1][0] = stale;
    wait_until_changed(&vblanks);
    return pads[1][0] != stale;
}

/* Only at, v0, v1 and ra are saved when the handler's slots run. */
void lightgun(void);
__asm__(".pushsection .text; .set push; .set reorder; lightgun:"
        "lw $2, lightgun_calls; addiu $2, 1; sw $2, lightgun_calls; jr $31;"
        ".set pop; .popsection");

static void exception_handler(void) {
    static const uint32_t original[] = {0xAF410004, 0xAF420008, 0xAF43000C, 0xAF5F007C, 0x40037000, 0};
    for (int i = 0; i < 6; i++) EQUAL(((uint32_t *)(handler + 0x28))[i], original[i]);
    PATCH(handler + 0x28, 0xAF410004, 0xAF420008, 0x40026800, 0xAF43000C, 0x40037000, 0xAF5F007C);
    CHECK(pads_are_read());
    PATCH(handler, 0, 0, 0x241A0100, 0x8F5A0008, 0, 0x8F5A0000, 0, 0x235A0008, 0xAF410004, 0xAF420008,
          0xAF43000C, 0xAF5F007C, 0x40026800, 0);
    CHECK(pads_are_read());

    const uint32_t address = (uint32_t)lightgun;
    PATCH(handler + 0x80, 0x3C020000 | (address + 0x8000) >> 16, 0x24420000 | (address & 0xFFFF), 0x0040F809, 0);
    lightgun_calls = 0;
    CHECK(pads_are_read());
    EQUAL(lightgun_calls, 2);
    patch(handler + 0x80, NULL, 3);
}

static void cards(void) {
    InitCARD2(1);
    StartCARD2();
    const uint32_t *slot = (uint32_t *)(handler + 0x70);
    char *early = (char *)((slot[0] << 16) + (slot[1] & 0xFFFF));
    PATCH(early + 0x28, 0x3C02A001, 0x2442DFAC, 0x00400008, 0, 0);
    patch(handler + 0x70, NULL, 3);
    PATCH(clear_pad + 0x9C8, 0x3C08A001, 0x2508DF80, 0x0100F809, 0, 0);
    patch(clear_pad + 0x1988, NULL, 1);
    CHECK(pads_are_read());
}

static void pad_driver(void) {
    patch(clear_pad + 0x594, NULL, 11);
    ((void (*)(void))(clear_pad + 0x894))();
    CHECK(!pads_are_read());
    ((void (*)(void))(clear_pad + 0x884))();
    CHECK(pads_are_read());

    static const uint8_t rumble[PAD_BUFFER_SIZE] = {1, 0x40, 0x01};
    PATCH(clear_pad + 0x3D8, 0x00551024, 0, 0, 0);
    PATCH(clear_pad + 0x4E0, 0x00551024, 0, 0, 0);
    ((void (*)(const uint8_t *, int, const uint8_t *, int))(clear_pad + 0x7A0))(rumble, 3, rumble, 3);
    CHECK(pads_are_read());

    listen(CLASS_VBLANK_IRQ, SPEC_TRAP, acknowledge);
    CHECK(pads_are_read());
    EQUAL(unacknowledged, 0);
    patch(clear_pad + 0x62C, NULL, 9);
    CHECK(pads_are_read());
    CHECK(unacknowledged >= 2);
}

static void set_conf_without_realloc(void) {
    const int16_t *code = A0_TABLE[0x9D];
    uint32_t *values = (uint32_t *)(((uint32_t)code[0] << 16) + code[2] - 8);
    values[0] = 5, values[1] = 6, values[2] = 7;
    uint32_t events, threads, stack;
    GetConf(&events, &threads, &stack);
    CHECK(threads == 5 && events == 6 && stack == 7);
}

int main(void) {
    handler = GetC0Table()[0x06];
    clear_pad = GetB0Table()[0x5B];
    listen(CLASS_COUNTER(COUNTER_VBLANK), SPEC_INTERRUPTED, count_vblank);
    InitPAD2(pads[0], PAD_BUFFER_SIZE, pads[1], PAD_BUFFER_SIZE);
    StartPAD2();
    exception_handler();
    cards();
    pad_driver();
    set_conf_without_realloc();
    StopPAD2();
    CHECK(!pads_are_read());
    return report();
}

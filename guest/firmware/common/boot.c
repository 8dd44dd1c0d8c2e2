/* The three points at which a cart gets control of a boot (psx-spx, "EXP1 Expansion ROM Header"). */
#include "firmware.h"

/* A real cart's firmware takes about a second to reach RAM. */
enum { START_MICROSECONDS = 40000 };
enum { RESET_VECTOR = 0xBFC00000, COUNTER_STACK = 0x801FF000, ROOM_FOR_ENTER = 0x100 };

#define STAND_IN_FRAMES REG32(0x801EFFF0)

void flush_cache_uncached(void);

/* The stack that the firmware was called on. Uploaded code gets it, as the firmware's own is small. */
static char *outer_stack;

/* Dividing takes many cycles in few instructions, so the twin's host gets through a wait quickly. */
void wait_microseconds(uint32_t count) {
    enum { DIVISIONS = 9, MICROSECONDS_PER_LAP = 10 };
    for (int left = count; left > 0; left -= MICROSECONDS_PER_LAP) {
        __asm__ volatile(".set push; .set noreorder; .rept %1; divu $0, %0, %0; mflo $0; .endr; .set pop"
                         :
                         : "r"(left), "i"(DIVISIONS)
                         : "hi", "lo");
    }
}

bool knocks_within(uint32_t milliseconds) {
    for (uint32_t laps = milliseconds * 100; laps > 0 && !knocks(); laps--) wait_microseconds(10);
    return knocks();
}

void flush_cache(void) { ((void (*)(void))((uint32_t)flush_cache_uncached | KSEG1))(); }

void enter(void (*function)(void), void *stack) {
    outer_stack = (char *)__builtin_frame_address(0) - ROOM_FOR_ENTER;
    attempt(function, stack, 0);
}

void call(uint32_t address, uint32_t argument) {
    uint32_t sr = get_sr();
    flush_cache();
    attempt((void (*)())address, outer_stack, argument);
    set_sr(sr);
}

void reboot(void) {
    set_sr(0);
    ((void (*)(void))RESET_VECTOR)();
    __builtin_unreachable();
}

void before_shell(void) {
    release_pins();
    wait_microseconds(START_MICROSECONDS);
    enter(pre_boot, menu_stack);
}

/* The menu has one item, and nothing to look at: Start boots the game. */
void in_place_of_shell(void) {
    if (!start_is_held()) enter(menu, menu_stack);
}

static NORETURN void count_frame(void) {
    I_STAT = ~IRQ_VBLANK;
    STAND_IN_FRAMES++;
    ReturnFromException();
}

/* Takes its interrupts as games made with Sony's libraries do. */
static NORETURN void play_stand_in(void) {
    static const JumpBuffer hook = {.ra = (uint32_t)count_frame, .sp = COUNTER_STACK};
    STAND_IN_FRAMES = 0;
    HookEntryInt(&hook);
    ChangeClearRCnt(COUNTER_VBLANK, false);
    I_MASK = IRQ_VBLANK;
    ExitCriticalSection();
    for (;;) wait_microseconds(1000);
}

void after_shell(void) {
    enter(post_boot, menu_stack);
    if (!cd("cdrom:\\")) play_stand_in();
}

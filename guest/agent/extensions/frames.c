/* COUNT_FRAMES: a stop at each vertical blank.
 *
 * A frame ends when the agent finds the blank's bit newly set in I_STAT. It looks at each interrupt, and through
 * the data breakpoint whenever the program polls or acknowledges. A program that has no use for interrupts does
 * none of that, so the agent borrows this one until the program first touches I_STAT or I_MASK. */
#include "agent.h"

enum { SR_OTHER_MODES = 0x3B };

bool only_sampler_interrupts;
static bool borrowed, program_set_sr, counted;
static uint32_t program_mask, program_sr;

static int count_frames(void) {
    if (!has_context) return BAD_STATE;
    if (frame_watch.accesses) return acknowledge();
    frame_watch = (Watch){(uint32_t)&I_STAT, PHYSICAL & ~3, BREAK_ACCESS};
    if ((context[REG_SR] & INTERRUPTS_ON) != INTERRUPTS_ON || only_sampler_interrupts) {
        borrowed = true;
        program_sr = context[REG_SR];
        program_mask = I_MASK;
        context[REG_SR] |= INTERRUPTS_ON;
        I_MASK = IRQ_VBLANK;
        I_STAT = ~IRQ_VBLANK;
        frame_watch.mask = PHYSICAL & ~7;
    }
    arm_breakpoints();
    return acknowledge();
}
COMMAND(COUNT_FRAMES, 0, CAN_COUNT_FRAMES, count_frames);

static void give_back(bool mask_is_written) {
    borrowed = false;
    if (!mask_is_written) I_MASK = program_mask;
    bool is_untouched = !((context[REG_SR] ^ (program_sr | INTERRUPTS_ON)) & ~SR_OTHER_MODES);
    if (is_untouched && !program_set_sr) context[REG_SR] &= program_sr | ~INTERRUPTS_ON;
    frame_watch.mask = PHYSICAL & ~3;
    arm_breakpoints();
}

static bool is_new_blank(void) {
    bool was_counted = counted;
    counted = I_STAT & IRQ_VBLANK;
    return counted && !was_counted;
}

static void watch(uint32_t accesses) {
    if (frame_watch.accesses == accesses) return;
    frame_watch.accesses = accesses;
    arm_breakpoints();
}

/* Whether this exception ends a frame. */
bool frames_exception(uint32_t code) {
    if (code == CAUSE_SYSCALL) program_set_sr = true;
    if (code != CAUSE_INTERRUPT || !is_new_blank()) return false;
    if (borrowed) {
        I_STAT = ~IRQ_VBLANK;
        counted = false;
    } else if (I_MASK & IRQ_VBLANK) {
        watch(BREAK_WRITE); /* While blanks come as interrupts, reads need not be slowed down. */
    }
    return true;
}

/* Whether this access ends a frame. A store has been made already, and a load has not. */
bool frames_access(uint32_t address, bool stored, uint32_t value) {
    if (borrowed && (address & ~7) == (uint32_t)&I_STAT) give_back(stored && address == (uint32_t)&I_MASK);
    if (borrowed || address != (uint32_t)&I_STAT) return false;
    if (stored && !(value & IRQ_VBLANK) && !counted) watch(BREAK_ACCESS);
    return is_new_blank();
}

/* COUNT_FRAMES: a stop at each vertical blank.
 *
 * A frame ends when the program or its kernel acknowledges the blank in I_STAT. A program that has no use for
 * interrupts never does, so the agent borrows that interrupt until the program first touches I_STAT or I_MASK. */
#include "agent.h"

enum { INTERRUPTS_ON = SR_IEP | SR_IM_HARDWARE, SR_OTHER_MODES = 0x3B };

static bool borrowed, program_set_sr;
static uint32_t program_mask, program_sr;

static int count_frames(void) {
    if (!has_context) return BAD_STATE;
    if (frame_watch.accesses) return acknowledge();
    frame_watch = (Watch){(uint32_t)&I_STAT, PHYSICAL & ~3, BREAK_WRITE};
    if ((context[REG_SR] & INTERRUPTS_ON) != INTERRUPTS_ON) {
        borrowed = true;
        program_sr = context[REG_SR];
        program_mask = I_MASK;
        context[REG_SR] |= INTERRUPTS_ON;
        I_MASK = IRQ_VBLANK;
        I_STAT = ~IRQ_VBLANK;
        frame_watch = (Watch){(uint32_t)&I_STAT, PHYSICAL & ~7, BREAK_ACCESS};
    }
    arm_breakpoints();
    return acknowledge();
}
COMMAND(COUNT_FRAMES, 0, CAN_COUNT_FRAMES, count_frames);

static void give_back(void) {
    borrowed = false;
    I_MASK = program_mask;
    bool is_untouched = !((context[REG_SR] ^ (program_sr | INTERRUPTS_ON)) & ~SR_OTHER_MODES);
    if (is_untouched && !program_set_sr) context[REG_SR] &= program_sr | ~INTERRUPTS_ON;
    frame_watch.mask = PHYSICAL & ~3;
    frame_watch.accesses = BREAK_WRITE;
    arm_breakpoints();
}

/* Whether this exception is the borrowed interrupt. */
bool frames_exception(uint32_t code) {
    if (code == CAUSE_SYSCALL) program_set_sr = true;
    if (!borrowed || code != CAUSE_INTERRUPT || !(I_STAT & IRQ_VBLANK)) return false;
    I_STAT = ~IRQ_VBLANK;
    return true;
}

/* Whether the access that is about to be made ends a frame. */
bool frames_access(uint32_t address, bool writing, uint32_t value) {
    if (borrowed && (address & ~7) == (uint32_t)&I_STAT) give_back();
    return frame_watch.accesses && writing && address == (uint32_t)&I_STAT && I_STAT & ~value & IRQ_VBLANK;
}

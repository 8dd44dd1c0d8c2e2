/* The four chains of exception handlers, and the hook that follows them. */
#include "internal.h"

static const JumpBuffer default_hook = {
    .ra = (uint32_t)ReturnFromException,
    .sp = (uint32_t)exception_stack_top - 4,
};
static const JumpBuffer *hook;

void run_chains(void) {
    for (int priority = 0; priority < PRIORITY_COUNT; priority++) {
        for (Handler *handler = TABLES->chains[priority].first; handler; handler = handler->next) {
            int claimed = handler->test ? handler->test() : 0;
            if (claimed && handler->handle) handler->handle(claimed);
        }
    }
    longjmp(hook ? hook : &default_hook, 1);
}

void HookEntryInt(const JumpBuffer *buffer) { hook = buffer; }

const JumpBuffer *ResetEntryInt(void) { return hook = &default_hook; }

void *GetSysSp(void) { return exception_stack_top; }

Handler *SysDeqIntRP(int priority, Handler *handler) {
    if ((uint32_t)priority >= PRIORITY_COUNT) return NULL;
    for (Handler **link = &TABLES->chains[priority].first; *link; link = &(*link)->next) {
        if (*link == handler) {
            *link = handler->next;
            return handler;
        }
    }
    return NULL;
}

void SysEnqIntRP(int priority, Handler *handler) {
    if ((uint32_t)priority >= PRIORITY_COUNT) return;
    uint32_t sr = mask_interrupts();
    SysDeqIntRP(priority, handler); /* Twice in a chain, it would close a loop. */
    handler->next = TABLES->chains[priority].first;
    TABLES->chains[priority].first = handler;
    set_sr(sr);
}

/* Events. The blocks are found through the table of tables each time, since programs may move them. */
#include "internal.h"

#define FIRST_HANDLE 0xF1000000

static Event *events_end(void) { return (Event *)((char *)TABLES->events + TABLES->events_size); }

/* The open event that a handle names, if there is one. */
static Event *find(uint32_t handle) {
    Event *event = &TABLES->events[handle & 0xFFFF];
    return event < events_end() && event->status != EVENT_FREE ? event : NULL;
}

static int set_status(uint32_t handle, uint32_t status) {
    Event *event = find(handle);
    if (event) event->status = status;
    return 1;
}

int get_free_EvCB_slot(void) {
    for (int slot = 0; &TABLES->events[slot] < events_end(); slot++) {
        if (TABLES->events[slot].status == EVENT_FREE) return slot;
    }
    return -1;
}

uint32_t OpenEvent(uint32_t class, uint32_t spec, uint32_t mode, void (*callback)(void)) {
    int slot = get_free_EvCB_slot();
    if (slot < 0) return NO_HANDLE;
    Event *event = &TABLES->events[slot];
    event->status = EVENT_DISABLED;
    event->class = class;
    event->spec = spec;
    event->mode = mode;
    event->callback = callback;
    return FIRST_HANDLE + slot;
}

int CloseEvent(uint32_t handle) { return set_status(handle, EVENT_FREE); }
int EnableEvent(uint32_t handle) { return set_status(handle, EVENT_BUSY); }
int DisableEvent(uint32_t handle) { return set_status(handle, EVENT_DISABLED); }

int TestEvent(uint32_t handle) {
    Event *event = find(handle);
    if (!event || event->status != EVENT_READY) return 0;
    event->status = EVENT_BUSY;
    return 1;
}

int WaitEvent(uint32_t handle) {
    Event *event = find(handle);
    if (!event) return 0;
    while (event->status == EVENT_BUSY) {}
    return TestEvent(handle);
}

void DeliverEvent(uint32_t class, uint32_t spec) {
    for (Event *event = TABLES->events, *end = events_end(); event < end; event++) {
        if (event->class != class || event->spec != spec || event->status != EVENT_BUSY) continue;
        if (event->mode == MODE_FLAG) event->status = EVENT_READY;
        else if (event->mode == MODE_CALLBACK && event->callback) event->callback();
    }
}

void UnDeliverEvent(uint32_t class, uint32_t spec) {
    for (Event *event = TABLES->events, *end = events_end(); event < end; event++) {
        if (event->class != class || event->spec != spec) continue;
        if (event->status == EVENT_READY && event->mode == MODE_FLAG) event->status = EVENT_BUSY;
    }
}

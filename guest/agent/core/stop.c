/* Stopping the program, waiting on the host, and going on. */
#include "agent.h"
#include "pcdrv.h"

enum { CAUSE_DATA_BUS_ERROR = 7 << 2, CAUSE_CODE_SHIFT = 2, BREAK_CODE_SHIFT = 6 };

uint32_t context[REGISTER_COUNT], program_dcic;
bool has_context;
#if PLAIN_HOSTS
bool host_seals;
#endif
uint16_t stop_count;

static struct {
    uint32_t reason, pc, a, b;
} last_stop;

static void put_long(int word, uint32_t value) {
    payload.words[word] = value;
    payload.words[word + 1] = value >> 16;
}

/* A sealed stop has its number as its tag, and brings the text that has been printed since the last. */
static void announce(void) {
    enum { PLAIN_WORDS = 7, TEXT_WORD = PLAIN_WORDS + 2 };
    request.sealed = host_seals;
    request.tag = stop_count;
    if (!last_stop.reason) return greet(HELLO);
    payload.words[0] = last_stop.reason;
    put_long(1, last_stop.pc);
    put_long(3, last_stop.a);
    put_long(5, last_stop.b);
    put_long(PLAIN_WORDS, text_length);
    copy(&payload.words[TEXT_WORD], text, text_length);
    payload.bytes[2 * TEXT_WORD + text_length] = 0;
    reply(STOPPED, host_seals ? TEXT_WORD + (text_length + 1) / 2 : PLAIN_WORDS);
}

void resume(void) {
    link_close();
    if (code_changed) flush_cache();
    code_changed = false;
    restore_context();
}

void stop(uint32_t reason, uint32_t a, uint32_t b) {
    last_stop.reason = reason;
    last_stop.pc = context[REG_PC];
    last_stop.a = a;
    last_stop.b = b;
    stop_count++;
    attend(false);
}

/* Serves the host until it lets the program go on. A running program only looks for a STOP. */
void attend(bool running) {
    link_open();
    if (running) {
        /* Of a frame that came between two interrupts, a serial port has kept only the start. */
        bool is_stop = ON_SERIAL ? link_find_frame() && (link_get() & ~SEALED) == STOP
                                 : receive_frame(&request) == FRAME_GOOD && request.type == STOP;
        if (is_stop) stop(STOP_INTERRUPTED, 0, 0);
        resume();
    }
    announce();
    for (;;) {
        link_await();
        Arrival arrival = receive_frame(&request);
        if (arrival == FRAME_DAMAGED) {
            if (!PLAIN_HOSTS) continue;
            link_skip_frame();
            payload.words[0] = BAD_CHECKSUM;
            send_frame(&(Header){.type = ERROR, .length = 1});
        } else if (arrival == FRAME_NONE) {
            if (host_seals) announce();
        } else if (!PLAIN_HOSTS || request.sealed || !host_seals || request.type == PING) {
#if PLAIN_HOSTS
            host_seals = request.sealed;
#endif
            if (ON_SERIAL && has_transfer) serve_transfer();
            else serve_command();
        }
    }
}

static int ignore(void) { return 0; }
COMMAND(STOP, 0, CAN_STOP, ignore);

/* A sealed CONT has no reply, and counts only for the stop that it names: so it can be sent twice. */
static int go_on(void) {
    if (!has_context) return BAD_STATE;
    if (!host_seals) acknowledge();
    else if (request.tag != stop_count) return 0;
    else if (request.length > 2) take_input(&payload.longs[1], payload.longs[0]);
    if (ON_SERIAL && host_seals) has_transfer = false;
    text_length = 0;
    resume();
}
COMMAND(CONT, 0, 0, go_on);

#if PLAIN_HOSTS
#if ON_SERIAL
AT_START /* transfer/ serves it. */
#endif
int run(void) {
    for (int i = 0; i < REGISTER_COUNT; i++) context[i] = 0;
    context[REG_PC] = payload.longs[0];
    context[REG_GP] = payload.longs[1];
    context[REG_SP] = context[REG_FP] = payload.longs[2];
    context[REG_SR] = SR_CU2 | SR_IM_HARDWARE | SR_IEP;
    has_context = true;
    text_length = 0;
    acknowledge();
    resume();
}
#if !ON_SERIAL
COMMAND(RUN, 6, 0, run);
#endif
#endif

void on_exit(void) { stop(STOP_BREAKPOINT, EXIT_BREAK, 0); }

/* A plain host knows a SystemError only as the `break` that it would have been. */
void on_call(uint32_t a, uint32_t b, uint32_t reason) {
    if (host_seals) stop(reason, a, b);
    stop(STOP_FAULT, CAUSE_BREAK >> CAUSE_CODE_SHIFT, b);
}

/* The agent never returns to the kernel's handler: it restores the thread's registers itself. */
static void take_thread(const Thread *thread) {
    copy(&context[1], &thread->registers[1], sizeof thread->registers - 4);
    context[REG_SR] = thread->sr;
    context[REG_LO] = thread->lo;
    context[REG_HI] = thread->hi;
    context[REG_BAD_ADDRESS] = GET_COP0(BAD_ADDRESS);
    context[REG_CAUSE] = thread->cause;
    context[REG_PC] = thread->epc;
}

static void suspend_breakpoints(void) {
    program_dcic = GET_COP0(DCIC);
    SET_COP0(DCIC, 0);
}

static uint32_t break_word(const Thread *thread) {
    return *(const uint32_t *)(thread->epc + (thread->cause & CAUSE_DELAY_SLOT ? 4 : 0));
}

static bool is_for_host(uint32_t word) {
    uint32_t code = word >> BREAK_CODE_SHIFT;
    return word == EXIT_BREAK || word == ENTER_BREAK || (code >= PC_FIRST_CALL && code <= PC_LAST_CALL) ||
           (code >= PC_FIRST_EXTENSION && code <= PC_LAST_EXTENSION);
}

/* A(40h): no handler of the program's has taken the exception. */
void unresolved_exception(void) {
    const Thread *thread = TABLES->process->current;
    uint32_t code = thread->cause & CAUSE_CODE_MASK;
    suspend_breakpoints();
    take_thread(thread);
    if (code == CAUSE_BREAK) stop(STOP_BREAKPOINT, break_word(thread), 0);
    if (code == CAUSE_DATA_BUS_ERROR && on_bus_error) on_bus_error();
    stop(STOP_FAULT, code >> CAUSE_CODE_SHIFT, context[REG_BAD_ADDRESS]);
}

/* In the first chain. It takes only what the virtual console never shows to a program's handlers. */
int on_exception(void) {
    const Thread *thread = TABLES->process->current;
    uint32_t code = thread->cause & CAUSE_CODE_MASK;
    if (code == CAUSE_BREAK && is_for_host(break_word(thread))) unresolved_exception();
    suspend_breakpoints();
    if (code == CAUSE_DATA_BUS_ERROR && on_bus_error) {
        take_thread(thread);
        on_bus_error();
    }
    Tick tick = sample_exception && (!ON_SERIAL || is_sampling) ? sample_exception(code, thread->epc) : NO_TICK;
    if (tick == TICK_FILLED_RING) {
        take_thread(thread);
        stop(STOP_SAMPLES, 0, 0);
    }
    if (frames_exception && frame_watch.accesses && frames_exception(code)) {
        take_thread(thread);
        stop(STOP_FRAME, 0, 0);
    }
    if (code == CAUSE_INTERRUPT && link_ready()) {
        take_thread(thread); /* The interrupt is still pending, so it comes again. */
        attend(true);
    }
    if (tick) { /* No handler of the program's expects it. Any other interrupt comes again. */
        take_thread(thread);
        restore_context();
    }
    SET_COP0(DCIC, program_dcic);
    return 0;
}

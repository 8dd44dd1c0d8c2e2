/* Single commands to a memory card (psx-spx, "Memory Card Read/Write Commands").
 *
 * As on a console, the slots take turns: a command starts at its slot's vblank, after the pads are read, and
 * each /ACK interrupt then moves one byte. */
#include "card.h"

enum { ADDRESS_CARD = 0x81, COMMAND_READ = 'R', COMMAND_WRITE = 'W', END_GOOD = 'G' };
enum { FLAG_WRITE_FAILED = 0x04, FLAG_NEW_CARD = 0x08, ID_1 = 0x5A, ID_2 = 0x5D };

/* The places of the bytes in a command */
enum { AT_ADDRESS, AT_COMMAND, AT_ID_1, AT_ID_2, AT_SECTOR_HIGH, AT_SECTOR_LOW };
enum { WRITE_DATA = 6, WRITE_CHECKSUM = WRITE_DATA + CARD_SECTOR_SIZE, WRITE_END = WRITE_CHECKSUM + 3 };
enum { READ_SECTOR_HIGH = 8, READ_SECTOR_LOW, READ_DATA, READ_CHECKSUM = READ_DATA + CARD_SECTOR_SIZE, READ_END };

enum { WAIT_POLLS = 400, SELECT_POLLS = 40 };

typedef struct {
    volatile uint32_t status;
    uint32_t port, sector;
    uint8_t *data;
    bool accepts_new_card;
} Request;

bool cards_started;
static Request requests[SLOT_COUNT] = {{.status = CARD_READY}, {.status = CARD_READY}};
static uint32_t changes[SLOT_COUNT][SOCKET_COUNT];
static bool accept_new_card;
static uint32_t turn, last_port;

/* The command on the wire */
static Request *active;
static int place, place_at_vblank;
static uint8_t flag, checksum;

static bool is_busy(const Request *request) { return request->status & (CARD_READING | CARD_WRITING | CARD_INFO); }
static uint32_t *changes_of(uint32_t port) { return &changes[slot_of(port)][port % SOCKET_COUNT]; }

/* Grows whenever the card says that it has just been inserted. */
uint32_t card_changes(uint32_t port) { return *changes_of(port); }

/* The outcome of one command must not be taken for that of the next. */
void undeliver_card_events(uint32_t class) {
    static const uint16_t specs[] = {SPEC_END_OF_IO, SPEC_TIMEOUT, SPEC_NEW_DEVICE, SPEC_ERROR};
    for (size_t i = 0; i < COUNT_OF(specs); i++) UnDeliverEvent(class, specs[i]);
}

static void release_port(void) {
    active = NULL;
    JOY_CTRL = JOY_CTRL_ACKNOWLEDGE;
    I_MASK &= ~IRQ_JOY;
    acknowledge_irq(IRQ_JOY);
}

/* `callback` is the A function that tells the upper layer. Programs may hook it. */
static void finish(uint32_t status, int callback, uint32_t spec) {
    last_port = active->port;
    active->status = status;
    release_port();
    ((void (*)(void))a_table[callback])();
    DeliverEvent(CLASS_CARD_HARDWARE, spec);
}

static void fail(void) { finish(CARD_FAILED, A_CARD_FAILED, SPEC_ERROR); }

static void wait_for(uint32_t bit, uint32_t level) {
    for (int polls = 0; polls < WAIT_POLLS && (JOY_STAT & bit) != level; polls++) {}
}

static int last_place(void) {
    return active->status == CARD_READING ? READ_END : active->status == CARD_WRITING ? WRITE_END : AT_ID_1;
}

static uint8_t byte_to_send(void) {
    bool writes = active->status == CARD_WRITING;
    switch (place) {
    case AT_ADDRESS: return ADDRESS_CARD + active->port % SOCKET_COUNT;
    case AT_COMMAND: return writes ? COMMAND_WRITE : COMMAND_READ;
    case AT_SECTOR_HIGH: return active->sector >> 8;
    case AT_SECTOR_LOW: return active->sector;
    }
    if (!writes || place < WRITE_DATA || place > WRITE_CHECKSUM) return 0;
    if (place == WRITE_CHECKSUM) return checksum;
    uint8_t byte = active->data[place - WRITE_DATA];
    checksum ^= byte;
    return byte;
}

/* Takes the card's reply to the byte at `place`, and returns whether it is as it should be. */
static bool accept(uint8_t reply) {
    if (place == AT_COMMAND) flag = reply;
    if (place == AT_ID_1) return reply == ID_1;
    if (place == AT_ID_2) return reply == ID_2;
    if (place == last_place()) return reply == END_GOOD;
    if (active->status != CARD_READING || place < READ_SECTOR_HIGH) return true;
    if (place == READ_SECTOR_HIGH) return reply == active->sector >> 8;
    if (place == READ_SECTOR_LOW) return reply == (uint8_t)active->sector;
    if (place == READ_CHECKSUM) return reply == checksum;
    active->data[place - READ_DATA] = reply;
    checksum ^= reply;
    return true;
}

static void receive(void) {
    if (!accept(JOY_DATA)) return fail();
    if (place == AT_ID_1) {
        if (flag & FLAG_NEW_CARD) ++*changes_of(active->port);
        if (flag & FLAG_NEW_CARD && !active->accepts_new_card) {
            return finish(CARD_READY, A_CARD_CHANGED, SPEC_NEW_DEVICE);
        }
        if (flag & FLAG_WRITE_FAILED && !active->accepts_new_card) {
            return finish(CARD_READY, A_CARD_WRITE_FAILED, SPEC_EARLIER_WRITE_FAILED);
        }
    }
    if (place == last_place()) finish(CARD_READY, A_CARD_DONE, SPEC_END_OF_IO);
}

static int test_acknowledge(void) { return active && irq_pending(IRQ_JOY); }

static void exchange_byte(int claimed) {
    (void)claimed;
    wait_for(JOY_STAT_ACK_LOW, 0); /* The interrupt cannot be cleared while /ACK is low. */
    JOY_CTRL |= JOY_CTRL_ACKNOWLEDGE;
    acknowledge_irq(IRQ_JOY);
    receive();
    if (active) {
        place++;
        JOY_DATA = byte_to_send();
    }
    /* No /ACK follows the last byte of a read or a write. */
    if (active && place == last_place() && active->status != CARD_INFO) {
        wait_for(JOY_STAT_RX_READY, JOY_STAT_RX_READY);
        receive();
    }
    ReturnFromException();
}

static Handler handler = {.test = test_acknowledge, .handle = exchange_byte};

bool card_is_on_the_wire(void) { return active; }

/* Ends a command that has not moved for a frame. */
void time_out_card(void) {
    if (active && place == place_at_vblank && !irq_pending(IRQ_JOY)) {
        finish(CARD_TIMED_OUT, A_CARD_TIMED_OUT, SPEC_TIMEOUT);
    }
    place_at_vblank = place;
}

void start_card_command(void) {
    turn = (turn + 1) % SLOT_COUNT;
    if (!cards_started || !is_busy(&requests[turn])) return;
    undeliver_card_events(CLASS_CARD_HARDWARE);
    active = &requests[turn];
    place = place_at_vblank = AT_ADDRESS;
    checksum = active->sector >> 8 ^ active->sector;
    JOY_CTRL = (turn ? JOY_CTRL_PORT2 : 0) | JOY_CTRL_SELECT | JOY_CTRL_TX_ENABLE | JOY_CTRL_ACK_IRQ |
               JOY_CTRL_ACKNOWLEDGE;
    for (int polls = 0; polls < SELECT_POLLS; polls++) {
        if (JOY_STAT & JOY_STAT_RX_READY) (void)JOY_DATA;
    }
    acknowledge_irq(IRQ_JOY);
    I_MASK |= IRQ_JOY;
    JOY_DATA = byte_to_send();
}

/* A retail kernel also passes on sector 400h, which the card then refuses. */
static int submit(uint32_t port, uint32_t sector, const void *data, uint32_t status) {
    if (!is_card_port(port) || sector > CARD_SECTORS) return 0;
    Request *request = &requests[slot_of(port)];
    if (is_busy(request)) return 0;
    request->port = port;
    request->sector = sector;
    request->data = (uint8_t *)data;
    request->accepts_new_card = accept_new_card;
    accept_new_card = false;
    undeliver_card_events(CLASS_CARD_HARDWARE);
    __asm__ volatile("" : : : "memory"); /* The status hands the request to the interrupt. */
    request->status = status;
    return 1;
}

int _card_read(uint32_t port, uint32_t sector, void *to) { return submit(port, sector, to, CARD_READING); }
int _card_info_subfunc(uint32_t port) { return submit(port, 0, NULL, CARD_INFO); }

int request_card_write(uint32_t port, uint32_t sector, const void *from) {
    return submit(port, sector, from, CARD_WRITING);
}

void _new_card(void) { accept_new_card = true; }
uint32_t _card_chan(void) { return last_port; }
uint32_t _card_status(uint32_t slot) { return requests[slot % SLOT_COUNT].status; }

uint32_t _card_wait(uint32_t slot) {
    while (is_busy(&requests[slot % SLOT_COUNT])) {}
    return _card_status(slot);
}

int InitCARD2(int pads) {
    static int initialised;
    uint32_t sr = mask_interrupts();
    if (active) release_port();
    for (int slot = 0; slot < SLOT_COUNT; slot++) requests[slot].status = CARD_READY;
    forget_card_jobs();
    pads_enabled = pads;
    set_sr(sr);
    int before = initialised;
    initialised = 1;
    return before;
}

int StartCARD2(void) {
    SysEnqIntRP(PRIORITY_COUNTERS, &handler);
    cards_started = true;
    start_port();
    return 1;
}

/* A command that is cut short starts again after StartCARD2. */
int StopCARD2(void) {
    uint32_t sr = mask_interrupts();
    cards_started = false;
    if (active) release_port();
    SysDeqIntRP(PRIORITY_COUNTERS, &handler);
    set_sr(sr);
    stop_port();
    return 1;
}

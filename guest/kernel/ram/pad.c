/* Reading the pads (psx-spx, "BIOS Joypad Functions" and "Controller Communication Sequence"). */
#include "internal.h"

enum { PORT_COUNT = 2 };
enum { ADDRESS_PAD = 0x01, COMMAND_READ = 0x42, ID_HIGH = 0x5A, ID_DIGITAL = 0x41, ID_NEGCON = 0x23 };
enum { STATUS, ID, DATA };
enum { STATUS_OK = 0x00, STATUS_ABSENT = 0xFF };

/* Reads of JOY_STAT: about 100 microseconds, which is three bytes' time and the longest wait for /ACK */
enum { TIMEOUT_POLLS = 400, SELECT_POLLS = 40 };

static volatile uint8_t *inputs[PORT_COUNT];
static const uint8_t *outputs[PORT_COUNT];
static uint8_t own_inputs[PORT_COUNT][PAD_BUFFER_SIZE];
static volatile uint32_t *buttons_destination;

static bool wait_for(uint32_t bit, uint32_t level) {
    for (int polls = 0; polls < TIMEOUT_POLLS; polls++) {
        if ((JOY_STAT & bit) == level) return true;
    }
    return false;
}

/* Sends a byte and returns the reply, or -1 on a timeout. A pad acknowledges every byte but its last. */
static int exchange(uint8_t byte, bool last) {
    JOY_DATA = byte;
    if (!wait_for(JOY_STAT_RX_READY, JOY_STAT_RX_READY)) return -1;
    int reply = JOY_DATA;
    if (last) return reply;
    if (!wait_for(JOY_STAT_IRQ, JOY_STAT_IRQ)) return -1;
    wait_for(JOY_STAT_ACK_LOW, 0); /* The interrupt cannot be cleared while /ACK is low. */
    JOY_CTRL |= JOY_CTRL_ACKNOWLEDGE;
    return reply;
}

static bool read_selected(volatile uint8_t *input, const uint8_t *output) {
    if (exchange(ADDRESS_PAD, false) < 0) return false;
    int id = exchange(COMMAND_READ, false);
    if (id < 0 || exchange(0, false) != ID_HIGH) return false;
    input[ID] = id;

    int size = 2 * (id & 0xF ? id & 0xF : 16);
    bool sending = output && output[0]; /* The first byte switches the others on. */
    for (int i = 0; i < size; i++) {
        int reply = exchange(sending ? clip_pad_output(output[1 + i]) : 0, i == size - 1);
        if (reply < 0) return false;
        input[DATA + i] = reply;
    }
    return true;
}

static void read_pad(int port) {
    uint32_t slot = port ? JOY_CTRL_PORT2 : 0;
    JOY_CTRL = slot | JOY_CTRL_SELECT | JOY_CTRL_TX_ENABLE | JOY_CTRL_ACK_IRQ | JOY_CTRL_ACKNOWLEDGE;
    /* The pad needs a moment after its select, which is spent dropping replies that a program left unread. */
    for (int polls = 0; polls < SELECT_POLLS; polls++) {
        if (JOY_STAT & JOY_STAT_RX_READY) (void)JOY_DATA;
    }
    inputs[port][STATUS] = read_selected(inputs[port], outputs[port]) ? STATUS_OK : STATUS_ABSENT;
    JOY_CTRL = JOY_CTRL_ACKNOWLEDGE;
    acknowledge_irq(IRQ_JOY);
}

void poll_pads(void) {
    for (int port = 0; port < PORT_COUNT; port++) {
        if (inputs[port]) read_pad(port);
    }
    if (buttons_destination) PAD_dr();
}

int InitPAD2(volatile uint8_t *first, int first_size, volatile uint8_t *second, int second_size) {
    buttons_destination = NULL;
    outputs[0] = outputs[1] = NULL;
    inputs[0] = first;
    inputs[1] = second;
    bzero((void *)first, first_size);
    bzero((void *)second, second_size);
    pads_enabled = 1;
    return 1;
}

int StartPAD2(void) {
    start_port();
    return 1;
}

void StopPAD2(void) { stop_port(); }

/* Reached only through its place in patch_sites.S. */
void SetPadOutput(const uint8_t *first, int first_size, const uint8_t *second, int second_size) {
    (void)first_size, (void)second_size;
    outputs[0] = first;
    outputs[1] = second;
}

int PAD_init2(uint32_t type, volatile uint32_t *buttons) {
    if (type != PAD_INIT_TYPE && type != PAD_INIT_TYPE + 1) return 0;
    InitPAD2(own_inputs[0], PAD_BUFFER_SIZE, own_inputs[1], PAD_BUFFER_SIZE);
    buttons_destination = buttons;
    StartPAD2();
    return 2;
}

/* One pad's buttons, first byte high, 0 for pressed. A neGcon's I and II stand in for cross and square. */
static uint32_t buttons_of(const uint8_t *input) {
    enum { NONE = 0xFFFF, NEGCON_LACKS = 0x07C7, CROSS = 0x40, SQUARE = 0x80, PRESSED = 0x10 };
    enum { NEGCON_I = DATA + 3, NEGCON_II = DATA + 4 };
    if (input[STATUS] != STATUS_OK) return NONE;
    uint32_t buttons = input[DATA] << 8 | input[DATA + 1];
    if (input[ID] == ID_DIGITAL) return buttons;
    if (input[ID] != ID_NEGCON) return NONE;
    buttons |= NEGCON_LACKS;
    if (input[NEGCON_I] > PRESSED) buttons &= ~CROSS;
    if (input[NEGCON_II] > PRESSED) buttons &= ~SQUARE;
    return buttons;
}

uint32_t PAD_dr(void) {
    uint32_t buttons = buttons_of(own_inputs[0]) | buttons_of(own_inputs[1]) << 16;
    if (buttons_destination) *buttons_destination = buttons;
    return buttons;
}

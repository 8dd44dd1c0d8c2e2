/* Requests to the CD drive (psx-spx, "BIOS CDROM Functions" and "CDROM Controller I/O Ports").
 *
 * A request is a list of commands. The drive's interrupt advances an asynchronous one. The others poll with
 * that interrupt masked, so they also work in a critical section, and beside an SDK's own CD handler. */
#include "cdrom.h"

enum { END, NOP = 0x01, SETLOC = 0x02, READ_N = 0x06, PAUSE = 0x09, INIT = 0x0A, SETMODE = 0x0E };
enum { SEEK_L = 0x15, READ_S = 0x1B };
enum { INT_NONE, INT_DATA_READY, INT_COMPLETE, INT_ACKNOWLEDGE, INT_DATA_END, INT_ERROR };
enum { MODE_918_BYTES = 0x10, MODE_924_BYTES = 0x20, MODE_DOUBLE_SPEED = 0x80, MODE_READ_S = 0x100 };
enum { SECTORS_PER_SECOND = 75, PREGAP = 150, ADDRESS_LIMIT = 100 * 60 * SECTORS_PER_SECOND };
enum { READ_TRIES = 3, RAM_WINDOW = 0x800000, PHYSICAL = 0x1FFFFFFF };

/* From ROM, these last over ten seconds and over ten milliseconds. */
enum { RESPONSE_POLLS = 2000000, READY_POLLS = 4000 };

static struct {
    const uint8_t *command;
    bool acknowledged;
    uint32_t mode;
    uint8_t location[3];
    uint8_t *destination, *status;
    int sectors;
    uint32_t outcome;
    uint32_t irq_mask; /* IRQ_CDROM, if the program had it enabled */
} request;
static uint8_t last_error_response[2];

/* psx-spx, "BIOS Event Summary": the driver holds five of the event blocks. */
static const uint16_t specs[] = {SPEC_ACKNOWLEDGED, SPEC_COMPLETED, SPEC_DATA_READY, SPEC_DATA_END, SPEC_ERROR};
static uint32_t events[COUNT_OF(specs)];

static void wait_for_status(uint8_t bit, uint8_t level) {
    for (int polls = 0; polls < READY_POLLS && (CD_STATUS & bit) != level; polls++) {}
}

static void send_command(void) {
    wait_for_status(CD_STATUS_BUSY, 0);
    CD_BANK = 0;
    if (*request.command == SETMODE) CD_PARAMETER = request.mode;
    if (*request.command == SETLOC) {
        for (size_t i = 0; i < sizeof request.location; i++) CD_PARAMETER = request.location[i];
    }
    request.acknowledged = false;
    CD_COMMAND = *request.command;
}

static void set_cd_irq_mask(uint32_t bit) {
    uint32_t sr = mask_interrupts();
    I_MASK = (I_MASK & ~IRQ_CDROM) | bit;
    set_sr(sr);
}

static void finish(uint32_t outcome) {
    request.outcome = outcome;
    acknowledge_irq(IRQ_CDROM);
    set_cd_irq_mask(request.irq_mask);
    cd_request_open = false;
    DeliverEvent(CLASS_CDROM, outcome);
}

static void next_command(void) {
    if (*++request.command == END) finish(SPEC_COMPLETED);
    else send_command();
}

static void take_sector(void) {
    int size = request.mode & MODE_918_BYTES ? 0x918 : request.mode & MODE_924_BYTES ? 0x924 : CD_SECTOR_SIZE;
    uint32_t address = (uint32_t)request.destination;
    CD_BANK = 0;
    CD_REQUEST = 0;
    CD_REQUEST = CD_REQUEST_READ;
    wait_for_status(CD_STATUS_DATA_READY, CD_STATUS_DATA_READY);
    if (address % 4 == 0 && (address & PHYSICAL) < RAM_WINDOW) {
        DPCR |= DPCR_ENABLE(DMA_CDROM);
        DMA_MADR(DMA_CDROM) = address;
        DMA_BCR(DMA_CDROM) = 1 << 16 | size / 4;
        DMA_CHCR(DMA_CDROM) = CHCR_START | CHCR_TRIGGER;
        while (DMA_CHCR(DMA_CDROM) & CHCR_START) {}
    } else {
        for (int i = 0; i < size; i++) request.destination[i] = CD_DATA;
    }
    request.destination += size;
}

/* A response that does not fit the command is left over from the program's own use of the drive. */
static void advance(int type, uint8_t status) {
    uint8_t command = *request.command;
    bool reads = command == READ_N || command == READ_S;
    bool completes_later = command == SEEK_L || command == PAUSE || command == INIT;
    if (type == INT_ERROR) {
        finish(SPEC_ERROR);
    } else if (!request.acknowledged) {
        if (type != INT_ACKNOWLEDGE) return;
        request.acknowledged = true;
        if (command == NOP) *request.status = status;
        if (!reads && !completes_later) next_command();
    } else if (type == INT_COMPLETE && completes_later) {
        next_command();
    } else if (type == INT_DATA_END && reads) {
        finish(SPEC_DATA_END);
    } else if (type == INT_DATA_READY && reads) {
        take_sector();
        if (--request.sectors > 0) return;
        next_command();
        DeliverEvent(CLASS_CDROM, SPEC_ACKNOWLEDGED);
    }
}

static int pending_response(void) {
    CD_BANK = 1;
    return CD_IRQ_FLAGS & CD_IRQ_TYPE;
}

void serve_cd_interrupt(void) {
    acknowledge_irq(IRQ_CDROM);
    int type = pending_response();
    if (type == INT_NONE) return;
    uint8_t status = CD_RESULT;
    if (type == INT_ERROR) {
        last_error_response[0] = status;
        last_error_response[1] = CD_RESULT;
    }
    CD_IRQ_FLAGS = CD_IRQ_ALL;
    advance(type, status);
}

/* Takes the drive from the program, and sends the first command. */
static void begin(const uint8_t *commands) {
    for (size_t i = 0; i < COUNT_OF(specs); i++) UnDeliverEvent(CLASS_CDROM, specs[i]);
    request.irq_mask = I_MASK & IRQ_CDROM;
    set_cd_irq_mask(0);
    CD_BANK = 1;
    CD_IRQ_ENABLE = CD_IRQ_ALL;
    CD_IRQ_FLAGS = CD_IRQ_ALL | CD_CLEAR_PARAMETERS;
    acknowledge_irq(IRQ_CDROM);
    request.command = commands;
    cd_request_open = true;
    send_command();
}

static int start(const uint8_t *commands) {
    EnqueueCdIntr(); /* A retail kernel's handler outlives _96_remove, which SDKs call as they start. */
    begin(commands);
    set_cd_irq_mask(IRQ_CDROM);
    return 1;
}

/* Polls the open request, if there is one, to its end. */
static void drain(void) {
    for (int polls = 0; cd_request_open; polls++) {
        if (I_MASK & IRQ_CDROM) {
            uint32_t sr = mask_interrupts();
            if (cd_request_open) I_MASK &= ~IRQ_CDROM;
            set_sr(sr);
        } else if (pending_response() != INT_NONE) {
            serve_cd_interrupt();
            polls = 0;
        } else if (polls > RESPONSE_POLLS) {
            finish(SPEC_ERROR);
        }
    }
}

static bool run(const uint8_t *commands) {
    begin(commands);
    drain();
    return request.outcome == SPEC_COMPLETED;
}

static const uint8_t get_status[] = {NOP, END};

int CdAsyncGetStatus(uint8_t *status) {
    if (cd_request_open) return 0;
    request.status = status;
    return start(get_status);
}

int CdAsyncSeekL(const uint8_t location[3]) {
    static const uint8_t commands[] = {SETLOC, SEEK_L, END};
    if (cd_request_open) return 0;
    memcpy(request.location, location, sizeof request.location);
    return start(commands);
}

int CdAsyncSetMode(uint32_t mode) {
    static const uint8_t commands[] = {SETMODE, END};
    if (cd_request_open) return 0;
    request.mode = mode;
    return start(commands);
}

int CdAsyncReadSector(int count, void *to, uint32_t mode) {
    static const uint8_t with_retries[] = {SETMODE, READ_N, PAUSE, END}, without[] = {SETMODE, READ_S, PAUSE, END};
    if (cd_request_open || count <= 0) return 0;
    request.mode = mode;
    request.sectors = count;
    request.destination = to;
    return start(mode & MODE_READ_S ? without : with_retries);
}

int CdGetStatus(void) {
    static uint8_t status;
    drain();
    request.status = &status;
    return run(get_status) ? status : -1;
}

static uint8_t bcd(uint32_t number) { return number / 10 << 4 | number % 10; }

int CdReadSector(int count, uint32_t sector, void *to) {
    static const uint8_t commands[] = {SETMODE, SETLOC, SEEK_L, READ_N, PAUSE, END};
    if (count < 0 || sector >= ADDRESS_LIMIT - PREGAP) return -1;
    if (count == 0) return 0;
    drain();
    uint32_t address = sector + PREGAP, seconds = address / SECTORS_PER_SECOND;
    request.location[0] = bcd(seconds / 60);
    request.location[1] = bcd(seconds % 60);
    request.location[2] = bcd(address % SECTORS_PER_SECOND);
    request.mode = MODE_DOUBLE_SPEED;
    for (int try = 0; try < READ_TRIES; try++) {
        request.sectors = count;
        request.destination = to;
        if (run(commands)) return count;
    }
    return -1;
}

void CdromGetInt5errCode(uint8_t *status, uint8_t *code) {
    *status = last_error_response[0];
    *code = last_error_response[1];
}

int CdInitSubFunc(void) {
    static const uint8_t commands[] = {INIT, END};
    drain();
    return run(commands);
}

void _96_remove(void) {
    drain();
    DequeueCdIntr();
    for (size_t i = 0; i < COUNT_OF(events); i++) {
        if (events[i]) CloseEvent(events[i]);
        events[i] = 0;
    }
}

void open_cdrom_events(void) {
    EnqueueCdIntr();
    for (size_t i = 0; i < COUNT_OF(events); i++) {
        events[i] = OpenEvent(CLASS_CDROM, specs[i], MODE_FLAG, NULL);
        EnableEvent(events[i]);
    }
}

void forget_cdrom_events(void) { zero_words(events, sizeof events); }

void _96_init(void) {
    _96_remove();
    open_cdrom_events();
    CdInitSubFunc();
}

/* Series of card commands. The end of each command starts the next, from the interrupt, and a job ends in an
 * event spec. Jobs that a program starts deliver it; the kernel's own are waited for. */
#include "card.h"

typedef enum { IDLE, ONE_COMMAND, LOAD, READ_FILE, WRITE_FILE } Kind;

/* A directory is loaded in this order, since its own sectors may be listed as broken. */
enum { STEP_HEADER, STEP_BROKEN, STEP_BLOCKS = STEP_BROKEN + BROKEN_COUNT, STEP_END = STEP_BLOCKS + BLOCK_COUNT };

typedef struct {
    volatile Kind kind;
    volatile uint32_t outcome;
    bool announces;
    uint32_t port;
    int step, steps;
    File *file;
    uint8_t *data;
    uint32_t frame[CARD_SECTOR_SIZE / 4];
} Job;

Directory directories[SLOT_COUNT];
int card_auto_format;
static Job jobs[SLOT_COUNT];

void forget_card_jobs(void) {
    for (int slot = 0; slot < SLOT_COUNT; slot++) jobs[slot].kind = IDLE;
}

bool directory_is_current(uint32_t port) {
    const Directory *directory = &directories[slot_of(port)];
    return directory->loaded && directory->port == port && directory->changes == card_changes(port);
}

uint32_t working_sector(const Directory *directory, uint32_t sector) {
    for (int i = 0; i < BROKEN_COUNT; i++) {
        if (directory->broken[i] == sector) return SPARE_SECTOR + i;
    }
    return sector;
}

static void end_job(Job *job, uint32_t outcome) {
    if (job->kind == IDLE) return;
    File *file = job->kind == READ_FILE || job->kind == WRITE_FILE ? job->file : NULL;
    if (file && outcome != SPEC_END_OF_IO) file->error = EBUSY;
    job->outcome = outcome;
    job->kind = IDLE;
    if (!job->announces) return;
    DeliverEvent(CLASS_CARD, outcome);
    if (file && outcome == SPEC_END_OF_IO) DeliverEvent(file->number, outcome);
}

static bool request_directory_sector(Job *job) {
    uint32_t sector = HEADER_SECTOR;
    if (job->step >= STEP_BLOCKS) {
        sector = working_sector(&directories[slot_of(job->port)], DIRECTORY_SECTOR + job->step - STEP_BLOCKS);
    } else if (job->step >= STEP_BROKEN) {
        sector = BROKEN_SECTOR + job->step - STEP_BROKEN;
    }
    return _card_read(job->port, sector, job->frame);
}

/* Checksums are not tested: real cards have stale ones. */
static void continue_load(Job *job) {
    Directory *directory = &directories[slot_of(job->port)];
    int step = job->step++;
    if (step >= STEP_BLOCKS) {
        copy_words(&directory->blocks[step - STEP_BLOCKS], job->frame, sizeof(BlockEntry));
    } else if (step >= STEP_BROKEN) {
        directory->broken[step - STEP_BROKEN] = job->frame[0];
    } else if (memcmp(job->frame, "MC", 2) != 0) {
        return end_job(job, SPEC_NEW_DEVICE);
    }
    if (job->step < STEP_END) {
        if (!request_directory_sector(job)) end_job(job, SPEC_ERROR);
        return;
    }
    directory->port = job->port;
    directory->changes = card_changes(job->port);
    directory->loaded = true;
    end_job(job, SPEC_END_OF_IO);
}

static bool request_file_sector(Job *job) {
    const Directory *directory = &directories[slot_of(job->port)];
    uint32_t index = job->file->position / CARD_SECTOR_SIZE, block = job->file->start;
    for (; index >= BLOCK_SECTORS && block < BLOCK_COUNT; index -= BLOCK_SECTORS) {
        block = directory->blocks[block].next;
    }
    if (block >= BLOCK_COUNT || (directory->blocks[block].state & ~0xF) != BLOCK_USED) return false;
    uint32_t sector = working_sector(directory, (block + 1) * BLOCK_SECTORS + index);
    uint8_t *data = job->data + job->step * CARD_SECTOR_SIZE;
    return job->kind == READ_FILE ? _card_read(job->port, sector, data) : request_card_write(job->port, sector, data);
}

/* A card reports a failed write in the next command, so one more follows the last. */
static void continue_transfer(Job *job) {
    if (job->step++ < job->steps) job->file->position += CARD_SECTOR_SIZE;
    bool requested;
    if (job->step < job->steps) requested = request_file_sector(job);
    else if (job->step == job->steps && job->kind == WRITE_FILE) requested = _card_info_subfunc(job->port);
    else return end_job(job, SPEC_END_OF_IO);
    if (!requested) end_job(job, SPEC_ERROR);
}

static Job *finished_job(void) { return &jobs[slot_of(_card_chan())]; }

void bufs_cb_0(void) {
    Job *job = finished_job();
    if (job->kind == LOAD) continue_load(job);
    else if (job->kind == READ_FILE || job->kind == WRITE_FILE) continue_transfer(job);
    else end_job(job, SPEC_END_OF_IO);
}

void bufs_cb_1(void) { end_job(finished_job(), SPEC_ERROR); }
void bufs_cb_2(void) { end_job(finished_job(), SPEC_TIMEOUT); }
void bufs_cb_3(void) { end_job(finished_job(), SPEC_NEW_DEVICE); }
void bufs_cb_4(void) { end_job(finished_job(), SPEC_ERROR); }

/* Whether interrupts can bring a job to its end. Where they cannot, a retail kernel hangs. */
static bool can_wait(void) {
    const uint32_t enabled = SR_IEC | SR_IM_HARDWARE;
    return cards_started && port_started && I_MASK & IRQ_VBLANK && (get_sr() & enabled) == enabled;
}

static bool slot_is_free(uint32_t slot) {
    return jobs[slot].kind == IDLE && _card_status(slot) & CARD_READY;
}

/* Takes a slot for a job. The kernel's own wait their turn, and a program's are refused while it is busy. */
static Job *begin_job(uint32_t port, Kind kind, bool announces) {
    if (!is_card_port(port) || (!announces && !can_wait())) return NULL;
    while (!slot_is_free(slot_of(port))) {
        if (announces) return NULL;
    }
    if (announces) undeliver_card_events(CLASS_CARD);
    Job *job = &jobs[slot_of(port)];
    job->port = port;
    job->announces = announces;
    job->step = 0;
    job->kind = kind;
    return job;
}

/* Frees the slot if a job's first command was refused. */
static bool started(Job *job, bool requested) {
    if (!requested) job->kind = IDLE;
    return requested;
}

static bool start_check(uint32_t port, bool announces) {
    Job *job = begin_job(port, ONE_COMMAND, announces);
    return job && started(job, _card_info_subfunc(port));
}

static bool start_load(uint32_t port, bool announces) {
    Job *job = begin_job(port, LOAD, announces);
    if (!job) return false;
    directories[slot_of(port)].loaded = false;
    return started(job, request_directory_sector(job));
}

bool start_file_transfer(File *file, void *data, int sectors, bool writes) {
    Job *job = begin_job(file->port, writes ? WRITE_FILE : READ_FILE, file->mode & O_ASYNC);
    if (!job) return false;
    UnDeliverEvent(file->number, SPEC_END_OF_IO);
    job->file = file;
    job->data = data;
    job->steps = sectors;
    if (sectors == 0) end_job(job, SPEC_END_OF_IO);
    return sectors == 0 || started(job, request_file_sector(job));
}

uint32_t wait_for_card_job(uint32_t port) {
    const Job *job = &jobs[slot_of(port)];
    if (job->kind != IDLE && !can_wait()) return SPEC_ERROR;
    while (job->kind != IDLE) {}
    return job->outcome;
}

uint32_t check_card(uint32_t port) { return start_check(port, false) ? wait_for_card_job(port) : SPEC_ERROR; }
uint32_t load_directory(uint32_t port) { return start_load(port, false) ? wait_for_card_job(port) : SPEC_ERROR; }

uint32_t write_card_sector(uint32_t port, uint32_t sector, const void *from) {
    Job *job = begin_job(port, ONE_COMMAND, false);
    if (!job) return SPEC_ERROR;
    if (sector == TEST_SECTOR) _new_card();
    return started(job, request_card_write(port, sector, from)) ? wait_for_card_job(port) : SPEC_ERROR;
}

int _card_info(uint32_t port) { return start_check(port, true); }
int _card_load(uint32_t port) { return start_load(port, true); }

/* SDKs format cards with this call, behind the kernel's copy of the directory. */
int _card_write(uint32_t port, uint32_t sector, const void *from) {
    if (!request_card_write(port, sector, from)) return 0;
    if (sector < SPARE_SECTOR + BROKEN_COUNT) directories[slot_of(port)].loaded = false;
    return 1;
}

int _card_auto(int enable) {
    int before = card_auto_format;
    card_auto_format = enable;
    return before;
}

/* A card's directory (psx-spx, "Memory Card Data Format"). A file's first entry is written last when it appears,
 * and first when it goes, so a card that is pulled out never holds part of a file. */
#include "card.h"

#define NOT_BROKEN 0xFFFFFFFF

static const uint8_t header_frame[CARD_SECTOR_SIZE] = {'M', 'C', [CARD_SECTOR_SIZE - 1] = 'M' ^ 'C'};

static int error_of(uint32_t outcome) { return outcome == SPEC_END_OF_IO ? 0 : EBUSY; }

/* Writes `size` bytes, then zeros and the checksum. */
static int write_frame(uint32_t port, uint32_t sector, const void *bytes, size_t size) {
    uint8_t frame[CARD_SECTOR_SIZE] __attribute__((aligned(4)));
    zero_words(frame, sizeof frame);
    for (size_t i = 0; i < size; i++) {
        frame[i] = ((const uint8_t *)bytes)[i];
        frame[CARD_SECTOR_SIZE - 1] ^= frame[i];
    }
    return error_of(write_card_sector(port, sector, frame));
}

static int store_entry(Directory *directory, int block) {
    uint32_t sector = working_sector(directory, DIRECTORY_SECTOR + block);
    int error = write_frame(directory->port, sector, &directory->blocks[block], sizeof(BlockEntry));
    if (!error) error = error_of(check_card(directory->port));
    if (error) directory->loaded = false;
    return error;
}

/* Only a write makes a card stop saying that it is new. */
static int acknowledge_card(uint32_t port) { return error_of(write_card_sector(port, TEST_SECTOR, header_frame)); }

int card_write_test(uint32_t port) {
    _new_card();
    return _card_write(port, TEST_SECTOR, header_frame);
}

int format_card(uint32_t port) {
    static const BlockEntry free_block = {.state = BLOCK_FREE, .next = NO_BLOCK};
    static const BlockEntry not_broken = {.state = NOT_BROKEN, .next = NO_BLOCK};
    if (!is_card_port(port)) return ENXIO;
    int error = acknowledge_card(port);
    Directory *directory = &directories[slot_of(port)];
    directory->loaded = false;
    for (int sector = DIRECTORY_SECTOR; !error && sector < SPARE_SECTOR; sector++) {
        error = write_frame(port, sector, sector < BROKEN_SECTOR ? &free_block : &not_broken, sizeof(BlockEntry));
    }
    if (!error) error = error_of(write_card_sector(port, HEADER_SECTOR, header_frame));
    return error ? error : error_of(load_directory(port));
}

/* Makes sure that the kernel's copy of the directory is this card's. With `check`, it asks the card. */
int mount_card(uint32_t port, bool check) {
    if (!is_card_port(port)) return ENXIO;
    if (!check && directory_is_current(port)) return 0;
    uint32_t outcome = check_card(port);
    int error = outcome == SPEC_NEW_DEVICE ? acknowledge_card(port) : error_of(outcome);
    if (error || directory_is_current(port)) return error;
    outcome = load_directory(port);
    return outcome == SPEC_NEW_DEVICE && card_auto_format ? format_card(port) : error_of(outcome);
}

void _bu_init(void) {
    card_auto_format = 0;
    for (uint32_t slot = 0; slot < SLOT_COUNT; slot++) {
        directories[slot].loaded = false;
        mount_card(slot << 4, true);
    }
}

/* The first block of a matching file, or -1. `kind` is BLOCK_USED, or BLOCK_FREE for deleted files. */
int find_card_file(const Directory *directory, int from, uint32_t kind, const char *pattern, bool star) {
    for (int block = from; block < BLOCK_COUNT; block++) {
        const BlockEntry *entry = &directory->blocks[block];
        if (entry->state == (kind | BLOCK_FIRST) && name_matches(entry->name, pattern, CARD_NAME_LENGTH, star)) {
            return block;
        }
    }
    return -1;
}

/* A bit for each block of a file, as far as its chain is sound */
static uint32_t blocks_of(const Directory *directory, uint32_t first) {
    uint32_t kind = directory->blocks[first].state - BLOCK_FIRST, blocks = BIT(first);
    for (uint32_t block = first; (block = directory->blocks[block].next) < BLOCK_COUNT; blocks |= BIT(block)) {
        uint32_t state = directory->blocks[block].state;
        if (blocks & BIT(block) || (state != (kind | BLOCK_MIDDLE) && state != (kind | BLOCK_LAST))) break;
    }
    return blocks;
}

/* Blocks that no file reaches count as free, whatever their state. */
static uint32_t used_blocks(const Directory *directory) {
    uint32_t used = 0;
    for (int block = 0; block < BLOCK_COUNT; block++) {
        if (directory->blocks[block].state == (BLOCK_USED | BLOCK_FIRST)) used |= blocks_of(directory, block);
    }
    return used;
}

static void set_name(BlockEntry *entry, const char *name) {
    bzero(entry->name, sizeof entry->name);
    strncpy(entry->name, name, CARD_NAME_LENGTH);
}

int create_card_file(Directory *directory, const char *name, uint32_t count, int *first) {
    if (count == 0 || !*name) return EINVAL;
    if (find_card_file(directory, 0, BLOCK_USED, name, false) >= 0) return EEXIST;
    uint8_t chain[BLOCK_COUNT];
    uint32_t used = used_blocks(directory), found = 0;
    for (int block = 0; block < BLOCK_COUNT; block++) {
        if (!(used & BIT(block))) chain[found++] = block;
    }
    if (found < count) return ENOSPC;

    for (uint32_t i = count; i-- > 0;) {
        BlockEntry *entry = &directory->blocks[chain[i]];
        bool is_last = i == count - 1;
        entry->state = BLOCK_USED | (i == 0 ? BLOCK_FIRST : is_last ? BLOCK_LAST : BLOCK_MIDDLE);
        entry->size = i == 0 ? count * BLOCK_SIZE : 0;
        entry->next = is_last ? NO_BLOCK : chain[i + 1];
        set_name(entry, i == 0 ? name : "");
        int error = store_entry(directory, chain[i]);
        if (error) return error;
    }
    *first = chain[0];
    return 0;
}

static int mark_block(Directory *directory, int block, uint32_t kind) {
    directory->blocks[block].state = kind | (directory->blocks[block].state & 0xF);
    return store_entry(directory, block);
}

/* Deletes a file with BLOCK_FREE, or with BLOCK_USED brings back one whose blocks are all still there. */
int mark_card_file(Directory *directory, int first, uint32_t kind) {
    uint32_t blocks = blocks_of(directory, first), size = 0;
    for (int block = 0; block < BLOCK_COUNT; block++) size += blocks & BIT(block) ? BLOCK_SIZE : 0;
    if (kind == BLOCK_USED && size != directory->blocks[first].size) return ENOENT;

    int error = kind == BLOCK_FREE ? mark_block(directory, first, kind) : 0;
    for (int block = 0; !error && block < BLOCK_COUNT; block++) {
        if (block != first && blocks & BIT(block)) error = mark_block(directory, block, kind);
    }
    return !error && kind == BLOCK_USED ? mark_block(directory, first, kind) : error;
}

int rename_card_file(Directory *directory, int first, const char *name) {
    if (!*name) return EINVAL;
    if (find_card_file(directory, 0, BLOCK_USED, name, false) >= 0) return EEXIST;
    set_name(&directory->blocks[first], name);
    return store_entry(directory, first);
}

/* The "bu" driver. An open file's `start` is its first block. */
#include "card.h"

enum { MODE_BLOCKS_SHIFT = 16 };

/* `card_changes` as each file was opened: a file is never read from or written to another card. */
static uint32_t opened_at[FILE_COUNT];

static int find_mode, search_from = BLOCK_COUNT;
static char search_pattern[CARD_NAME_LENGTH];

static Directory *directory_of(const File *file) { return &directories[slot_of(file->port)]; }
static int outcome(File *file, int error) { return error ? fail_file(file, error) : 0; }

static int locate(File *file, const char *name, uint32_t kind, bool check, int *first) {
    int error = mount_card(file->port, check);
    if (error) return error;
    *first = find_card_file(directory_of(file), 0, kind, name, false);
    return *first < 0 ? ENOENT : 0;
}

int dev_card_open(File *file, const char *name, uint32_t mode) {
    int first, error = locate(file, name, BLOCK_USED, !(mode & O_ASYNC) || mode & O_CREATE, &first);
    if (mode & O_CREATE && (!error || error == ENOENT)) {
        error = create_card_file(directory_of(file), name, mode >> MODE_BLOCKS_SHIFT, &first);
    }
    if (error) return fail_file(file, error);
    file->start = first;
    file->size = directory_of(file)->blocks[first].size;
    opened_at[(uint32_t)file->number % FILE_COUNT] = card_changes(file->port);
    return 0;
}

/* An asynchronous transfer returns 0, and ends in an event. */
static int transfer(File *file, void *data, int size, bool writes) {
    bool aligned = size % CARD_SECTOR_SIZE == 0 && file->position % CARD_SECTOR_SIZE == 0;
    if (!aligned || size < 0 || file->position < 0 || file->position >= file->size) return fail_file(file, EINVAL);
    if (size > file->size - file->position) size = file->size - file->position;
    bool same_card = opened_at[(uint32_t)file->number % FILE_COUNT] == card_changes(file->port);
    if (!same_card || mount_card(file->port, false) != 0) return fail_file(file, EBUSY);
    file->error = 0;
    if (!start_file_transfer(file, data, size / CARD_SECTOR_SIZE, writes)) return fail_file(file, EBUSY);
    if (file->mode & O_ASYNC) return 0;
    return wait_for_card_job(file->port) == SPEC_END_OF_IO ? size : fail_file(file, EBUSY);
}

int dev_card_read(File *file, void *to, int size) { return transfer(file, to, size, false); }
int dev_card_write(File *file, const void *from, int size) { return transfer(file, (void *)from, size, true); }

/* A transfer that is still running needs the file's block. */
int dev_card_close(File *file) {
    if (file->mode & O_ASYNC) wait_for_card_job(file->port);
    return 0;
}

DirEntry *dev_card_firstfile(File *file, const char *pattern, DirEntry *entry) {
    search_from = mount_card(file->port, true) == 0 ? 0 : BLOCK_COUNT;
    strncpy(search_pattern, *pattern ? pattern : "*", sizeof search_pattern);
    return dev_card_nextfile(file, entry);
}

DirEntry *dev_card_nextfile(File *file, DirEntry *entry) {
    if (search_from == BLOCK_COUNT || mount_card(file->port, false) != 0) return NULL;
    uint32_t kind = find_mode ? BLOCK_FREE : BLOCK_USED;
    int block = find_card_file(directory_of(file), search_from, kind, search_pattern, true);
    if (block < 0) return NULL;
    search_from = block + 1;
    const BlockEntry *found = &directory_of(file)->blocks[block];
    strncpy(entry->name, found->name, sizeof entry->name);
    entry->attributes = kind;
    /* The zero after a name of full length lands in the next field, and programs count on it. */
    if (entry->name[CARD_NAME_LENGTH - 1]) entry->attributes = 0;
    entry->size = found->size;
    entry->first_sector = (block + 1) * BLOCK_SECTORS;
    return entry;
}

int dev_card_erase(File *file, const char *name) {
    int first, error = locate(file, name, BLOCK_USED, true, &first);
    return outcome(file, error ? error : mark_card_file(directory_of(file), first, BLOCK_FREE));
}

int dev_card_undelete(File *file, const char *name) {
    int first, error = locate(file, name, BLOCK_USED, true, &first);
    if (error != ENOENT) return fail_file(file, error ? error : EEXIST);
    error = locate(file, name, BLOCK_FREE, false, &first);
    return outcome(file, error ? error : mark_card_file(directory_of(file), first, BLOCK_USED));
}

int dev_card_rename(File *file, const char *old_name, File *other, const char *new_name) {
    (void)other;
    int first, error = locate(file, old_name, BLOCK_USED, true, &first);
    return outcome(file, error ? error : rename_card_file(directory_of(file), first, new_name));
}

int dev_card_format(File *file) { return outcome(file, format_card(file->port)); }

void card_clear_error(File *file) { file->error = 0; }
void set_card_find_mode(int deleted) { find_mode = deleted; }
int get_card_find_mode(void) { return find_mode; }

int AddMemCardDevice(void) {
    static const Device device = {
        .name = "bu",
        .flags = DEVICE_FILES | DEVICE_BLOCK,
        .sector_size = CARD_SECTOR_SIZE,
        .description = "MEMORY CARD",
        .open = dev_card_open,
        .close = dev_card_close,
        .read = dev_card_read,
        .write = dev_card_write,
        .erase = dev_card_erase,
        .undelete = dev_card_undelete,
        .first = dev_card_firstfile,
        .next = dev_card_nextfile,
        .format = dev_card_format,
        .rename = dev_card_rename,
    };
    return install_device(&device);
}

/* The "cdrom" driver. An open file's `port` holds the ID of its disc. */
#include "cdrom.h"

static Cursor search;
static char search_pattern[CD_PATH_SIZE];

int dev_cd_open(File *file, const char *path, uint32_t mode) {
    (void)mode;
    Extent extent;
    int error = find_file(path, &extent);
    if (error) return fail_file(file, error);
    file->port = disc_id;
    file->start = extent.sector;
    file->size = extent.size;
    return 0;
}

/* The last sector is stored whole, though only the file's part of it is counted. */
int dev_cd_read(File *file, void *to, int size) {
    bool aligned = size % CD_SECTOR_SIZE == 0 && file->position % CD_SECTOR_SIZE == 0;
    if (!aligned || size < 0 || file->position < 0 || file->position >= file->size) return fail_file(file, EINVAL);
    if (mount_disc() != 0 || file->port != disc_id) return fail_file(file, EBUSY);
    if (size > file->size - file->position) size = file->size - file->position;
    int count = ((uint32_t)size + CD_SECTOR_SIZE - 1) / CD_SECTOR_SIZE;
    if (CdReadSector(count, file->start + file->position / CD_SECTOR_SIZE, to) != count) {
        return fail_file(file, EBUSY);
    }
    file->position += size;
    return size;
}

DirEntry *dev_cd_firstfile(File *file, const char *path, DirEntry *entry) {
    search.directory.size = 0;
    if (open_parent(path, &search, &path) != 0) return NULL;
    strncpy(search_pattern, *path ? path : "*", sizeof search_pattern - 1);
    return dev_cd_nextfile(file, entry);
}

DirEntry *dev_cd_nextfile(File *file, DirEntry *entry) {
    (void)file;
    Record record;
    if (find_record(&search, search_pattern, true, &record) != 0) return NULL;
    strncpy(entry->name, record.name, sizeof entry->name - 1);
    entry->name[sizeof entry->name - 1] = '\0';
    entry->attributes = 0;
    entry->size = record.extent.size;
    entry->first_sector = record.extent.sector;
    return entry;
}

int dev_cd_chdir(File *file, const char *path) {
    int error = change_directory(path);
    return error ? fail_file(file, error) : 0;
}

int CdGetLbn(const char *path) {
    Extent extent;
    uint32_t port;
    find_device(path, &port, &path); /* The device's name is optional. */
    return find_file(path, &extent) == 0 ? (int)extent.sector : -1;
}

int AddCDROMDevice(void) {
    static const Device device = {
        .name = "cdrom",
        .flags = DEVICE_FILES | DEVICE_BLOCK,
        .sector_size = CD_SECTOR_SIZE,
        .description = "CD-ROM",
        .open = dev_cd_open,
        .close = (void *)return_zero,
        .read = dev_cd_read,
        .write = (void *)return_zero,
        .first = dev_cd_firstfile,
        .next = dev_cd_nextfile,
        .cd = dev_cd_chdir,
    };
    return install_device(&device);
}

/* The "pcdrv" driver: files on the host, through its `break` calls. A file's `start` is the host's handle. */
#include "pcdrv.h"

#include "internal.h"

enum { NAME_SIZE = 256 };

/* Drops the version that LoadExec adds for discs. Returns false if the name is too long. */
static bool host_name(char name[NAME_SIZE], const char *path) {
    int length = strlen(path);
    if (length >= 2 && strcmp(path + length - 2, ";1") == 0) length -= 2;
    if (length >= NAME_SIZE) return false;
    memcpy(name, path, length);
    name[length] = '\0';
    return true;
}

static int pcdrv_open(File *file, const char *path, uint32_t mode) {
    char name[NAME_SIZE];
    if (!host_name(name, path)) return fail_file(file, EINVAL);
    int access = !(mode & O_WRITE) ? PC_READ : mode & O_READ ? PC_READ_WRITE : PC_WRITE;
    int handle = mode & O_CREATE ? PCcreat(name, 0) : PCopen(name, access);
    if (handle < 0) return fail_file(file, ENOENT);
    file->start = handle;
    file->size = PClseek(handle, 0, SEEK_END);
    return 0;
}

static int pcdrv_close(File *file) { return PCclose(file->start) < 0 ? fail_file(file, EBUSY) : 0; }

/* lseek changes only the file block, so each transfer first tells the host where it is. */
static bool seek(const File *file, int size) {
    return size >= 0 && file->position >= 0 && PClseek(file->start, file->position, SEEK_SET) >= 0;
}

static int advance(File *file, int count) {
    if (count < 0) return fail_file(file, EBUSY);
    file->position += count;
    if (count > 0 && file->position > file->size) file->size = file->position;
    return count;
}

static int pcdrv_read(File *file, void *to, int size) {
    return seek(file, size) ? advance(file, PCread(file->start, to, size)) : fail_file(file, EINVAL);
}

static int pcdrv_write(File *file, const void *from, int size) {
    return seek(file, size) ? advance(file, PCwrite(file->start, from, size)) : fail_file(file, EINVAL);
}

const Device pcdrv_device = {
    .name = "pcdrv",
    .flags = DEVICE_FILES,
    .sector_size = 1,
    .description = "HOST FILES",
    .open = pcdrv_open,
    .close = pcdrv_close,
    .read = pcdrv_read,
    .write = pcdrv_write,
};

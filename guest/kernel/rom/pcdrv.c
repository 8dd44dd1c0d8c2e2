/* The "pcdrv" driver: files on the host, through its `break` calls. A file's `start` is the host's handle.
 * The resident agent adds it to other kernels, so it uses only what a program can. */
#include "pcdrv.h"

#include <stdbool.h>

#include "kernel.h"

enum { NAME_SIZE = 256 };

static int fail(File *file, int error) {
    file->error = error;
    return -1;
}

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
    if (!host_name(name, path)) return fail(file, EINVAL);
    int access = !(mode & O_WRITE) ? PC_READ : mode & O_READ ? PC_READ_WRITE : PC_WRITE;
    int handle = mode & O_CREATE ? PCcreat(name, 0) : PCopen(name, access);
    if (handle < 0) return fail(file, ENOENT);
    file->start = handle;
    file->size = PClseek(handle, 0, SEEK_END);
    return 0;
}

static int pcdrv_close(File *file) { return PCclose(file->start) < 0 ? fail(file, EBUSY) : 0; }

/* lseek changes only the file block, so each transfer first tells the host where it is. */
static bool seek(const File *file, int size) {
    return size >= 0 && file->position >= 0 && PClseek(file->start, file->position, SEEK_SET) >= 0;
}

static int advance(File *file, int count) {
    if (count < 0) return fail(file, EBUSY);
    file->position += count;
    if (count > 0 && file->position > file->size) file->size = file->position;
    return count;
}

static int pcdrv_read(File *file, void *to, int size) {
    return seek(file, size) ? advance(file, PCread(file->start, to, size)) : fail(file, EINVAL);
}

static int pcdrv_write(File *file, const void *from, int size) {
    return seek(file, size) ? advance(file, PCwrite(file->start, from, size)) : fail(file, EINVAL);
}

static int pcdrv_cd(File *file, const char *path) { return PCchdir(path) < 0 ? fail(file, ENOENT) : 0; }

static int pcdrv_erase(File *file, const char *path) { return PCunlink(path) < 0 ? fail(file, ENOENT) : 0; }

static int pcdrv_rename(File *file, const char *old_path, File *other, const char *new_path) {
    (void)other;
    return PCrename(old_path, new_path) < 0 ? fail(file, PCgetattr(old_path) < 0 ? ENOENT : EEXIST) : 0;
}

/* A name that is too long for a DirEntry is passed over: cut short, it would name another file or none. */
static DirEntry *list(File *search, int found, PCentry *host, DirEntry *entry) {
    while (found > 0 && strlen(host->name) >= (int)sizeof entry->name) found = PCfindnext(host);
    search->start = found > 0 ? host->search : 0;
    if (found <= 0) return NULL;
    *entry = (DirEntry){.attributes = host->attributes, .size = host->size};
    strcpy(entry->name, host->name);
    return entry;
}

static DirEntry *pcdrv_first(File *search, const char *pattern, DirEntry *entry) {
    PCentry host;
    return list(search, PCfindfirst(*pattern ? pattern : "*", PC_DIRECTORY, &host), &host, entry);
}

static DirEntry *pcdrv_next(File *search, DirEntry *entry) {
    PCentry host;
    host.search = search->start;
    return list(search, host.search ? PCfindnext(&host) : 0, &host, entry);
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
    .erase = pcdrv_erase,
    .first = pcdrv_first,
    .next = pcdrv_next,
    .cd = pcdrv_cd,
    .rename = pcdrv_rename,
};

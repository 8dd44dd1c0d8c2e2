/* The calls on file names. Each borrows a free file block to carry the request to the driver. */
#include "internal.h"

static int outcome(const File *file, int failed) { return failed ? fail_with(file->error, 0) : 1; }

int cd(const char *name) {
    File *file = reserve_file(name, &name);
    return file && outcome(file, DRIVER(file, cd, name));
}

int erase(const char *name) {
    File *file = reserve_file(name, &name);
    return file && outcome(file, DRIVER(file, erase, name));
}

int undelete(const char *name) {
    File *file = reserve_file(name, &name);
    return file && outcome(file, DRIVER(file, undelete, name));
}

int format(const char *name) {
    File *file = reserve_file(name, &name);
    return file && outcome(file, DRIVER(file, format));
}

int testdevice(const char *name) {
    File *file = reserve_file(name, &name);
    return file && outcome(file, file->device->test && file->device->test(file, name));
}

int rename(const char *old_name, const char *new_name) {
    File *file = reserve_file(old_name, &old_name);
    if (!file) return 0;
    uint32_t port;
    const Device *device = find_device(new_name, &port, &new_name);
    if (!device) return fail_with(ENODEV, 0);
    if (device != file->device || port != file->port) return fail_with(EXDEV, 0);
    return outcome(file, DRIVER(file, rename, old_name, file, new_name));
}

/* The search has a block of its own, so files may be opened while it lasts. It never sets the error number. */
static File search;

DirEntry *firstfile2(const char *pattern, DirEntry *entry) {
    search.device = find_device(pattern, &search.port, &pattern);
    if (!search.device || !search.device->first) return NULL;
    search.device_flags = search.device->flags;
    return search.device->first(&search, pattern, entry);
}

DirEntry *nextfile(DirEntry *entry) {
    return search.device && search.device->next ? search.device->next(&search, entry) : NULL;
}

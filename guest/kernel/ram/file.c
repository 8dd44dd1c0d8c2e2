/* The calls on open files (psx-spx, "BIOS File Functions"). */
#include "internal.h"

File files[FILE_COUNT];
int last_error;

int fail_with(int error, int result) {
    last_error = error;
    return result;
}

static File *find(int fd) { return (uint32_t)fd < FILE_COUNT && files[fd].mode ? &files[fd] : NULL; }

/* Points a free block at the device in `name`. The block stays free until its mode is set. */
File *reserve_file(const char *name, const char **path) {
    for (File *file = files; file < files + FILE_COUNT; file++) {
        if (file->mode) continue;
        file->device = find_device(name, &file->port, path);
        if (!file->device) {
            last_error = ENODEV;
            return NULL;
        }
        file->device_flags = file->device->flags;
        file->position = file->size = file->error = 0;
        return file;
    }
    last_error = EMFILE;
    return NULL;
}

int open(const char *name, uint32_t mode) {
    const char *path;
    File *file = reserve_file(name, &path);
    if (!file) return -1;
    file->mode = mode;
    if (DRIVER(file, open, path, mode) == 0) return file->number;
    file->mode = 0;
    return fail_with(file->error, -1);
}

int close(int fd) {
    File *file = find(fd);
    if (!file) return fail_with(EBADF, -1);
    int failed = file->device->close ? file->device->close(file) : 0;
    file->mode = 0;
    return failed ? fail_with(file->error, -1) : fd;
}

int lseek(int fd, int offset, int whence) {
    File *file = find(fd);
    if (!file) return fail_with(EBADF, -1);
    switch (whence) {
    case SEEK_SET: return file->position = offset;
    case SEEK_CUR: return file->position += offset;
    case SEEK_END: return file->position = file->size + offset;
    default: return fail_with(file->error = EINVAL, -1);
    }
}

/* For a driver without files of its own: the request goes in the block, in sectors if it has them. */
static int transfer(File *file, int direction, void *buffer, int size) {
    file->buffer = buffer;
    file->length = size;
    uint32_t sector = file->device->sector_size;
    if (file->device_flags & DEVICE_BLOCK && sector) {
        if (file->position % sector) {
            file->error = EINVAL;
            return -1;
        }
        file->length /= sector;
    }
    int count = DRIVER(file, transfer, direction);
    if (count > 0) file->position += count;
    return count;
}

int read(int fd, void *to, int size) {
    File *file = find(fd);
    if (!file) return fail_with(EBADF, -1);
    int count = file->device_flags & DEVICE_FILES ? DRIVER(file, read, to, size)
                                                  : transfer(file, TRANSFER_READ, to, size);
    return count < 0 ? fail_with(file->error, count) : count;
}

int write(int fd, const void *from, int size) {
    File *file = find(fd);
    if (!file) return fail_with(EBADF, -1);
    int count = file->device_flags & DEVICE_FILES ? DRIVER(file, write, from, size)
                                                  : transfer(file, TRANSFER_WRITE, (void *)from, size);
    return count < 0 ? fail_with(file->error, count) : count;
}

int getc(int fd) {
    int8_t c;
    return read(fd, &c, 1) == 1 ? c : -1;
}

int putc(int c, int fd) {
    char byte = c;
    return write(fd, &byte, 1);
}

int ioctl(int fd, int command, int argument) {
    File *file = find(fd);
    if (!file) return fail_with(EBADF, -1);
    if (command == IOCTL_NO_WAIT) {
        file->mode = argument ? file->mode | O_NO_WAIT : file->mode & ~O_NO_WAIT;
        return 1;
    }
    return DRIVER(file, ioctl, command, argument) < 0 ? fail_with(file->error, 0) : 1;
}

int isatty(int fd) {
    File *file = find(fd);
    return file ? (file->device_flags & DEVICE_TERMINAL) != 0 : fail_with(EBADF, 0);
}

int _get_errno(void) { return last_error; }

int _get_error(int fd) {
    File *file = find(fd);
    return file ? file->error : fail_with(EBADF, -1);
}

/* The file layer, over a driver of the program's own. */
#include "kernel_check.h"

static File *last_file;
static char last_path[32];
static int starts, stops;

static int named(File *file, const char *path) {
    last_file = file;
    strcpy(last_path, path);
    return same_text(path, "missing") ? file->error = ENOENT, -1 : 0;
}

static int open_file(File *file, const char *path, uint32_t mode) { return (void)mode, named(file, path); }
static int succeed(File *file) { return last_file = file, 0; }
static void start(void) { starts++; }
static void stop(void) { stops++; }

/* Each byte is its own position. */
static int read_file(File *file, void *to, int size) {
    for (int i = 0; i < size; i++) ((char *)to)[i] = file->position++;
    return size;
}

static int write_file(File *file, const void *from, int size) {
    (void)from, (void)size;
    return file->error = ENOSPC, -1;
}

static DirEntry *first(File *file, const char *pattern, DirEntry *entry) {
    named(file, pattern);
    return entry->size = 1, entry;
}

static DirEntry *next(File *file, DirEntry *entry) {
    return file == last_file && entry->size++ < 2 ? entry : NULL;
}

static int rename_file(File *file, const char *old_path, File *other, const char *new_path) {
    return named(file, old_path) || named(other, new_path);
}

static const Device driver = {
    .name = "mem",
    .flags = DEVICE_FILES,
    .sector_size = 1,
    .description = "MEMORY",
    .init = start,
    .open = open_file,
    .close = succeed,
    .read = read_file,
    .write = write_file,
    .erase = named,
    .undelete = named,
    .first = first,
    .next = next,
    .format = succeed,
    .cd = named,
    .rename = rename_file,
    .remove = stop,
    .test = named,
};

#define FAILS(call, result, error) (EQUAL(call, result), EQUAL(_get_errno(), error))

static void open_files(void) {
    FAILS(open("nothing:a", O_READ), -1, ENODEV);
    FAILS(open("mem:missing", O_READ), -1, ENOENT);
    FAILS(open("tty2:", O_READ), -1, ENXIO);
    int fd = open("mem1A:dir\\name", O_READ | O_WRITE);
    EQUAL(fd, 2);
    TEXT(last_path, "dir\\name");
    EQUAL(last_file, &TABLES->files[fd]);
    EQUAL(last_file->port, 0x1A);
    EQUAL(last_file->mode, O_READ | O_WRITE);
    EQUAL(last_file->number, fd);
    EQUAL(isatty(fd), 0);

    char bytes[2];
    EQUAL(lseek(fd, 0x7E, SEEK_SET), 0x7E);
    EQUAL(read(fd, bytes, 2), 2);
    EQUAL(bytes[1], 0x7F);
    EQUAL(getc(fd), -0x80);
    EQUAL(lseek(fd, -1, SEEK_CUR), 0x80);
    FAILS(lseek(fd, 0, 3), -1, EINVAL);
    FAILS(putc('x', fd), -1, ENOSPC);
    EQUAL(_get_error(fd), ENOSPC);
    EQUAL(close(fd), fd);
    FAILS(close(fd), -1, EBADF);
    FAILS(read(99, bytes, 1), -1, EBADF);
    EQUAL(_get_error(fd), -1);

    for (fd = 2; fd < 16; fd++) EQUAL(open("mem:a", O_READ), fd);
    FAILS(open("mem:a", O_READ), -1, EMFILE);
    EQUAL(erase("mem:a"), 0);
    for (fd = 2; fd < 16; fd++) close(fd);
}

static void names(void) {
    EQUAL(cd("mem:\\dir"), 1);
    TEXT(last_path, "\\dir");
    EQUAL(erase("mem:a"), 1);
    FAILS(erase("mem:missing"), 0, ENOENT);
    EQUAL(undelete("mem:b"), 1);
    EQUAL(format("mem7:"), 1);
    EQUAL(last_file->port, 7);
    testdevice("mem:tested");
    TEXT(last_path, "tested");
    EQUAL(rename("mem:a", "mem:b"), 1);
    TEXT(last_path, "b");
    FAILS(rename("mem:a", "tty:b"), 0, EXDEV);

    DirEntry entry;
    EQUAL(firstfile2("nothing:*", &entry), NULL);
    EQUAL(_get_errno(), EXDEV);
    EQUAL(firstfile2("mem:A*", &entry), &entry);
    TEXT(last_path, "A*");
    EQUAL(nextfile(&entry), &entry);
    EQUAL(nextfile(&entry), NULL);
}

int main(void) {
    EQUAL(AddDrv(&driver), 1);
    EQUAL(starts, 1);
    open_files();
    names();
    EQUAL(DelDrv("mem"), 1);
    EQUAL(stops, 1);
    EQUAL(DelDrv("mem"), 0);
    FAILS(open("mem:a", O_READ), -1, ENODEV);
    return report();
}

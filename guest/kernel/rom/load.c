/* Loading a PS-EXE from any device. */
#include "internal.h"

enum { HEADER_SECTOR_SIZE = 0x800, HEADER_OFFSET = 0x10, NAME_SIZE = 128 };

static bool read_header(int fd, ExecHeader *header) {
    static uint32_t sector[HEADER_SECTOR_SIZE / 4];
    if (read(fd, sector, sizeof sector) != sizeof sector) return false;
    copy_words(header, sector + HEADER_OFFSET / 4, sizeof *header);
    return true;
}

/* A device gives only whole sectors, and some linkers leave the size as it is. */
static bool read_body(int fd, const ExecHeader *header) {
    uint32_t sector = files[fd].device_flags & DEVICE_BLOCK ? files[fd].device->sector_size : 0;
    uint32_t size = sector ? (header->text_size + sector - 1) / sector * sector : header->text_size;
    return read(fd, (void *)header->text, size) >= 0;
}

int LoadTest(const char *name, ExecHeader *header) {
    int fd = open(name, O_READ);
    if (fd < 0) return 0;
    bool loaded = read_header(fd, header);
    close(fd);
    return loaded ? header->pc : 0;
}

int Load(const char *name, ExecHeader *header) {
    int fd = open(name, O_READ);
    if (fd < 0) return 0;
    bool loaded = read_header(fd, header) && read_body(fd, header);
    close(fd);
    FlushCache();
    return loaded;
}

/* Puts what follows the device in capitals, and adds the version that names on a disc have. */
static void disc_name(char to[NAME_SIZE], const char *name) {
    static const char version[] = ";1";
    bool in_path = false;
    size_t length = 0;
    for (; name[length] && length < NAME_SIZE - sizeof version; length++) {
        to[length] = in_path ? toupper(name[length]) : name[length];
        in_path |= name[length] == ':';
    }
    to[length] = '\0';
    if (!strchr(to, ';')) strcat(to, version);
}

void LoadExec(const char *name, uint32_t stack, uint32_t stack_offset) {
    static ExecHeader header; /* The new program may reuse the caller's stack. */
    char path[NAME_SIZE];
    disc_name(path, name);
    ExitCriticalSection();
    if (!Load(path, &header) && !Load(name, &header)) fail_boot(ERROR_NO_BOOT_FILE);
    header.stack = stack;
    header.stack_offset = stack_offset;
    exec_then_exit(&header, 1, 0);
}

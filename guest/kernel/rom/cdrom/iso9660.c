/* Finding files on a disc (psx-spx, "CDROM ISO Volume Descriptors" and "CDROM ISO File and Directory
 * Descriptors"). Names match in either letter case, with or without a version. */
#include "cdrom.h"

enum { VOLUME_SECTOR = 16, VOLUME_ID = 1, VOLUME_ROOT = 156 };
enum { RECORD_SECTOR = 2, RECORD_SIZE = 10, RECORD_FLAGS = 25, RECORD_NAME_LENGTH = 32, RECORD_NAME = 33 };
enum { FLAG_DIRECTORY = 2, NAME_SELF = 0, NAME_PARENT = 1 };
enum { STATUS_LID_WAS_OPEN = 0x10, NO_SECTOR = 0 };

uint32_t disc_id;
static bool mounted;
static Extent root;
static char current_path[CD_PATH_SIZE];

/* The last sector read and the last directory found, which save a seek for each file in one folder */
static uint8_t buffer[CD_SECTOR_SIZE] __attribute__((aligned(4)));
static uint32_t buffered;
static char known_path[CD_PATH_SIZE];
static Extent known_directory;

static bool load_sector(uint32_t sector) {
    if (sector == NO_SECTOR) return false;
    if (buffered != sector) buffered = CdReadSector(1, sector, buffer) == 1 ? sector : NO_SECTOR;
    return buffered == sector;
}

static uint32_t word_at(const uint8_t *bytes) {
    return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static Extent extent_of(const uint8_t *record) {
    return (Extent){word_at(record + RECORD_SECTOR), word_at(record + RECORD_SIZE)};
}

int mount_disc(void) {
    int status = CdGetStatus();
    if (status < 0 || status & STATUS_LID_WAS_OPEN) mounted = false;
    if (mounted) return 0;
    buffered = NO_SECTOR;
    if (!load_sector(VOLUME_SECTOR) || memcmp(buffer + VOLUME_ID, "CD001", 5) != 0) return EBUSY;
    disc_id = 0;
    for (size_t i = 0; i < sizeof buffer / 4; i++) disc_id = disc_id * 33 + ((uint32_t *)buffer)[i];
    known_directory = root = extent_of(buffer + VOLUME_ROOT);
    known_path[0] = '\0';
    mounted = true;
    return 0;
}

static bool is_separator(char c) { return c == '\\' || c == '/'; }

/* Copies one name of a path in capitals, without its version or the dot of an empty extension. */
static void plain_name(char to[CD_PATH_SIZE], const char *name) {
    int length = 0;
    for (; *name && *name != ';' && !is_separator(*name) && length < CD_PATH_SIZE - 1; name++) {
        to[length++] = *name >= 'a' && *name <= 'z' ? *name - 'a' + 'A' : *name;
    }
    if (length > 1 && to[length - 1] == '.' && to[length - 2] != '.') length--;
    to[length] = '\0';
}

static int next_record(Cursor *cursor, Record *record) {
    while (cursor->offset < cursor->directory.size) {
        if (!load_sector(cursor->directory.sector + cursor->offset / CD_SECTOR_SIZE)) return EBUSY;
        uint32_t start = cursor->offset % CD_SECTOR_SIZE, room = CD_SECTOR_SIZE - start;
        const uint8_t *bytes = buffer + start;
        uint32_t size = bytes[0];
        if (size <= RECORD_NAME || size > room) {
            if (start == 0) break;
            cursor->offset += room; /* A record never crosses into the next sector. */
            continue;
        }
        cursor->offset += size;
        uint32_t length = bytes[RECORD_NAME_LENGTH];
        if (length > size - RECORD_NAME || length >= sizeof record->name) continue;
        record->extent = extent_of(bytes);
        record->is_directory = bytes[RECORD_FLAGS] & FLAG_DIRECTORY;
        memcpy(record->name, bytes + RECORD_NAME, length);
        record->name[length] = '\0';
        if (record->name[0] == NAME_SELF) strcpy(record->name, ".");
        if (record->name[0] == NAME_PARENT) strcpy(record->name, "..");
        return 0;
    }
    return ENOENT;
}

int find_record(Cursor *cursor, const char *pattern, bool star, Record *record) {
    char wanted[CD_PATH_SIZE], name[CD_PATH_SIZE];
    plain_name(wanted, pattern);
    for (;;) {
        int error = next_record(cursor, record);
        if (error) return error;
        plain_name(name, record->name);
        bool is_dots = name[0] == '.' && record->is_directory;
        if (is_dots && (star || wanted[0] != '.')) continue;
        if (name_matches(name, wanted, CD_PATH_SIZE, star)) return 0;
    }
}

/* The first `length` characters of a path, from the root */
static bool absolute_path(char to[CD_PATH_SIZE], const char *path, int length) {
    strcpy(to, is_separator(path[0]) ? "" : current_path);
    int start = strlen(to);
    if (start + 1 + length >= CD_PATH_SIZE) return false;
    if (length > 0 && !is_separator(path[0])) to[start++] = '\\';
    memcpy(to + start, path, length);
    to[start + length] = '\0';
    return true;
}

static int find_directory(const char *path, Extent *directory) {
    *directory = root;
    while (*path) {
        if (is_separator(*path)) {
            path++;
            continue;
        }
        Cursor cursor = {.directory = *directory};
        Record record;
        int error = find_record(&cursor, path, false, &record);
        if (error || !record.is_directory) return error ? error : ENOENT;
        *directory = record.extent;
        while (*path && !is_separator(*path)) path++;
    }
    return 0;
}

/* Puts a cursor at the start of the directory that holds the last name of a path. */
int open_parent(const char *path, Cursor *cursor, const char **name) {
    *name = path;
    for (const char *c = path; *c; c++) {
        if (is_separator(*c)) *name = c + 1;
    }
    char parent[CD_PATH_SIZE];
    if (!absolute_path(parent, path, *name - path)) return ENOENT;
    int error = mount_disc();
    if (error) return error;
    if (strcmp(parent, known_path) != 0) {
        Extent directory;
        error = find_directory(parent, &directory);
        if (error) return error;
        known_directory = directory;
        strcpy(known_path, parent);
    }
    *cursor = (Cursor){.directory = known_directory};
    return 0;
}

int find_file(const char *path, Extent *extent) {
    Cursor cursor;
    Record record;
    int error = open_parent(path, &cursor, &path);
    if (!error) error = find_record(&cursor, path, false, &record);
    if (!error) *extent = record.extent;
    return error;
}

/* As on a console, the directory need not exist, and the disc is read afresh. */
int change_directory(const char *path) {
    char whole[CD_PATH_SIZE];
    if (!absolute_path(whole, path, strlen(path))) return ENOENT;
    mounted = false;
    int error = mount_disc();
    if (!error) strcpy(current_path, whole);
    return error;
}

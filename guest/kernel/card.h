/* What the files of the memory card driver share (psx-spx, "BIOS Memory Card Functions"). */
#pragma once

#include "internal.h"

/* A port is 00h or 10h for the slot, plus 0 to 3 for the socket of a multitap. */
enum { SLOT_COUNT = 2, SOCKET_COUNT = 4 };
static inline bool is_card_port(uint32_t port) { return (port & ~0x13u) == 0; }
static inline uint32_t slot_of(uint32_t port) { return port >> 4; }

/* psx-spx, "Memory Card Data Format". Blocks are numbered as directory entries are, from 0 for the second. */
enum { CARD_SECTOR_SIZE = 0x80, BLOCK_SECTORS = 64, BLOCK_SIZE = 0x2000, CARD_SECTORS = 0x400 };
enum { BLOCK_COUNT = 15, BROKEN_COUNT = 20, CARD_NAME_LENGTH = 20, NO_BLOCK = 0xFFFF };
enum { HEADER_SECTOR = 0, DIRECTORY_SECTOR = 1, BROKEN_SECTOR = 16, SPARE_SECTOR = 36, TEST_SECTOR = 63 };
enum { BLOCK_USED = 0x50, BLOCK_FREE = 0xA0, BLOCK_FIRST = 1, BLOCK_MIDDLE = 2, BLOCK_LAST = 3 };

/* The start of a directory frame */
typedef struct {
    uint32_t state, size;
    uint16_t next;
    char name[CARD_NAME_LENGTH + 2];
} BlockEntry;

/* The kernel's copy of a card's first block */
typedef struct {
    bool loaded;
    uint32_t port, changes;
    BlockEntry blocks[BLOCK_COUNT];
    uint32_t broken[BROKEN_COUNT];
} Directory;

/* ram/card_link.c: single commands, which run on interrupts */
void undeliver_card_events(uint32_t class);
bool card_is_on_the_wire(void);
void time_out_card(void);
void start_card_command(void);
uint32_t card_changes(uint32_t port);
int _card_info_subfunc(uint32_t port);
int request_card_write(uint32_t port, uint32_t sector, const void *from);

/* jobs.c: series of commands. Those that wait return the spec of the outcome. */
extern Directory directories[SLOT_COUNT];
extern int card_auto_format;
void bufs_cb_0(void), bufs_cb_1(void), bufs_cb_2(void), bufs_cb_3(void), bufs_cb_4(void);
void forget_card_jobs(void);
bool directory_is_current(uint32_t port);
uint32_t working_sector(const Directory *directory, uint32_t sector);
uint32_t check_card(uint32_t port);
uint32_t load_directory(uint32_t port);
uint32_t write_card_sector(uint32_t port, uint32_t sector, const void *from);
bool start_file_transfer(File *file, void *data, int sectors, bool writes);
uint32_t wait_for_card_job(uint32_t port);

/* directory.c. Each function that returns an int gives 0, or an error number. */
int mount_card(uint32_t port, bool check);
int format_card(uint32_t port);
int find_card_file(const Directory *directory, int from, uint32_t kind, const char *pattern, bool star);
int create_card_file(Directory *directory, const char *name, uint32_t count, int *first);
int mark_card_file(Directory *directory, int first, uint32_t kind);
int rename_card_file(Directory *directory, int first, const char *name);

/* device.c */
int AddMemCardDevice(void);
int dev_card_open(File *file, const char *name, uint32_t mode);
int dev_card_read(File *file, void *to, int size);
int dev_card_write(File *file, const void *from, int size);
int dev_card_close(File *file);
DirEntry *dev_card_firstfile(File *file, const char *pattern, DirEntry *entry);
DirEntry *dev_card_nextfile(File *file, DirEntry *entry);
int dev_card_erase(File *file, const char *name);
int dev_card_undelete(File *file, const char *name);
int dev_card_format(File *file);
int dev_card_rename(File *file, const char *old_name, File *other, const char *new_name);
void card_clear_error(File *file);

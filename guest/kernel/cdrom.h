/* What the files of the CD driver share. */
#pragma once

#include "internal.h"

enum { CD_SECTOR_SIZE = 0x800, CD_PATH_SIZE = 128 };

/* The drive. It is the program's own, interrupts included, except while `cd_request_open` is set. */
extern volatile bool cd_request_open;
int CdromIoIrqFunc1(void);
void CdromIoIrqFunc2(int claimed);
int CdromDmaIrqFunc1(void);
void CdromDmaIrqFunc2(int claimed);
void serve_cd_interrupt(void);
void EnqueueCdIntr(void);
void DequeueCdIntr(void);
int CdInitSubFunc(void);
void SetCdromIrqAutoAbort(int type, int flag);
void open_cdrom_events(void);

/* ISO 9660. Each function that returns an int gives 0, or an error number. */
typedef struct {
    uint32_t sector, size;
} Extent;

typedef struct {
    Extent extent;
    bool is_directory;
    char name[CD_PATH_SIZE];
} Record;

/* A place in a directory */
typedef struct {
    Extent directory;
    uint32_t offset;
} Cursor;

extern uint32_t disc_id;
int mount_disc(void);
int change_directory(const char *path);
int open_parent(const char *path, Cursor *cursor, const char **name);
int find_record(Cursor *cursor, const char *pattern, bool star, Record *record);
int find_file(const char *path, Extent *extent);

/* The device */
int AddCDROMDevice(void);
int dev_cd_open(File *file, const char *path, uint32_t mode);
int dev_cd_read(File *file, void *to, int size);
DirEntry *dev_cd_firstfile(File *file, const char *path, DirEntry *entry);
DirEntry *dev_cd_nextfile(File *file, DirEntry *entry);
int dev_cd_chdir(File *file, const char *path);

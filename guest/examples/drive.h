/* Streams a file from the CD drive (psx-spx, "CDROM Drive"). The drive plays the XA sectors by itself, and reports
 * each of the others. Nothing here waits for long or uses interrupts: the program calls drive_poll often. */
#pragma once

#include "gpu.h"
#include "kernel.h"

enum { DRIVE_DATA_READY = 1, DRIVE_COMPLETE, DRIVE_ACKNOWLEDGE, DRIVE_ERROR = 5 };
enum { SETLOC = 0x02, PAUSE = 0x09, DEMUTE = 0x0C, SETMODE = 0x0E, GETLOC_L = 0x10, SEEK_L = 0x15, READ_S = 0x1B };
enum { MODE_XA_SOUND = 0x40, MODE_DOUBLE_SPEED = 0x80 };
enum { SECTOR_BYTES = 2048, SECTORS_PER_SECOND = 75, LEAD_IN_SECTORS = 150 };
#define CD_STATUS_RESULT_READY BIT(5)

#define SPU_CD_VOLUME(side) REG16(0x1F801DB0 + 2 * (side))
#define SPU_CONTROL_CD_SOUND BIT(0)

/* Timer 1 counts scan lines, and a sector takes about 105. */
enum { LINE_TIMER = 1, LINES_BETWEEN_QUESTIONS = 64 };

static struct {
    int last_sector;
    /* The command that has not had its last answer, or 0. */
    int command;
    int stopped;
    uint8_t result[16];
} drive;

static inline uint8_t to_bcd(int value) { return value / 10 * 16 + value % 10; }
static inline int from_bcd(uint8_t byte) { return byte / 16 * 10 + byte % 16; }

static inline void drive_send(int command, int count, const uint8_t *parameters) {
    while (CD_STATUS & CD_STATUS_BUSY) {}
    CD_BANK = 0;
    for (int i = 0; i < count; i++) CD_PARAMETER = parameters[i];
    CD_COMMAND = drive.command = command;
}

/* Takes the drive's next answer, if it has one, and returns its kind. */
static inline int drive_answer(void) {
    CD_BANK = 1;
    const int kind = CD_IRQ_FLAGS & CD_IRQ_TYPE;
    if (!kind) return 0;
    for (int i = 0; i < 16 && CD_STATUS & CD_STATUS_RESULT_READY; i++) drive.result[i] = CD_RESULT;
    CD_IRQ_FLAGS = CD_IRQ_ALL;
    const int last = drive.command == SEEK_L || drive.command == PAUSE ? DRIVE_COMPLETE : DRIVE_ACKNOWLEDGE;
    if (kind == last || kind == DRIVE_ERROR) drive.command = 0;
    return kind;
}

static inline void drive_run(int command, int count, const uint8_t *parameters) {
    drive_send(command, count, parameters);
    while (drive.command) drive_answer();
}

/* Takes the drive from the kernel, and starts on a file at double speed. */
static inline void drive_start(const DirEntry *file) {
    I_MASK = 0;
    DPCR |= DPCR_ENABLE(DMA_CDROM);
    SPU_CONTROL = SPU_CONTROL_ENABLE | SPU_CONTROL_UNMUTE | SPU_CONTROL_CD_SOUND;
    SPU_MAIN_VOLUME_LEFT = SPU_MAIN_VOLUME_RIGHT = 0x3FFF;
    SPU_CD_VOLUME(0) = SPU_CD_VOLUME(1) = 0x7FFF;
    TIMER_MODE(LINE_TIMER) = TIMER_SOURCE(1);

    /* A directory counts 2048 bytes for each sector, whatever it holds. */
    drive.last_sector = file->first_sector + file->size / SECTOR_BYTES - 1;
    drive.stopped = 0;
    const int at = file->first_sector + LEAD_IN_SECTORS, seconds = at / SECTORS_PER_SECOND;
    drive_run(DEMUTE, 0, 0);
    drive_run(SETMODE, 1, (uint8_t[]){MODE_DOUBLE_SPEED | MODE_XA_SOUND});
    drive_run(SETLOC, 3, (uint8_t[]){to_bcd(seconds / 60), to_bcd(seconds % 60), to_bcd(at % SECTORS_PER_SECOND)});
    drive_run(SEEK_L, 0, 0);
    drive_run(READ_S, 0, 0);
}

/* Returns whether a sector has come, for drive_read. The drive knows nothing of files and reports no sector of
 * sound, so this also asks it where it is, and stops it at the file's end. */
static inline int drive_poll(void) {
    const int command = drive.command, kind = drive_answer();
    if (kind == DRIVE_DATA_READY) {
        CD_BANK = 0;
        CD_REQUEST = 0;
        CD_REQUEST = CD_REQUEST_READ;
        while (!(CD_STATUS & CD_STATUS_DATA_READY)) {}
        return 1;
    }
    if (drive.command || drive.stopped) return 0;
    if (command == PAUSE) {
        drive.stopped = 1;
    } else if (command == GETLOC_L && kind == DRIVE_ACKNOWLEDGE) {
        const int seconds = from_bcd(drive.result[0]) * 60 + from_bcd(drive.result[1]);
        const int sector = seconds * SECTORS_PER_SECOND + from_bcd(drive.result[2]) - LEAD_IN_SECTORS;
        if (sector >= drive.last_sector) drive_send(PAUSE, 0, 0);
    } else if (TIMER_VALUE(LINE_TIMER) >= LINES_BETWEEN_QUESTIONS) {
        TIMER_VALUE(LINE_TIMER) = 0;
        drive_send(GETLOC_L, 0, 0);
    }
    return 0;
}

/* Takes the next bytes of the sector that has come. */
static inline void drive_read(void *to, int bytes) {
    dma_start(DMA_CDROM, to, pair(bytes / 4, 1), CHCR_TRIGGER);
    dma_wait(DMA_CDROM);
}

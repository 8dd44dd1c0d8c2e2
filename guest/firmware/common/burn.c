/* Writing the cart's own flash (psx-spx, "Cheat Devices - FLASH/EEPROMs"). */
#include "firmware.h"

enum { WRITE = 0xA0, ENTER_ID = 0x90, LEAVE_ID = 0xF0, PREPARE_ERASE = 0x80, ERASE_SECTOR = 0x30, RESET = 0xFF };
enum { ATMEL = 0x1F, SST = 0xBF, WINBOND = 0xDA, ERASED = 0xFF, LOOKS = 100000 };

/* A page of 0 is a chip that cannot be written. Only one with a sector needs erasing. */
typedef struct {
    uint32_t page, sector;
} Chip;

static void unlock(volatile uint8_t *area) {
    area[0x5555] = 0xAA;
    area[0x2AAA] = 0x55;
}

static void command(volatile uint8_t *area, uint8_t byte) {
    unlock(area);
    area[0x5555] = byte;
}

/* The third step of the documented wait is the comparison at the end. */
static bool settles(volatile uint8_t *place) {
    for (int looks = 0; looks < LOOKS; looks++) {
        wait_microseconds(10);
        if (*place == *place) return true;
    }
    *place = LEAVE_ID;
    return false;
}

static Chip identify(volatile uint8_t *area) {
    command(area, ENTER_ID);
    settles(area);
    uint32_t maker = area[0], device = area[1];
    command(area, LEAVE_ID);
    settles(area);
    switch (WORD(maker, device)) {
    case 0x01A4: return (Chip){1, 0x10000};
    case 0x2020: return (Chip){1, 0x4000};
    case 0xBF04: *area = RESET; return (Chip){0, 0};
    case 0x1FDA:
    case 0x1FBA:
    case 0x1FA4:
    case 0x1FC4:
    case 0xDA46: return (Chip){256, 0};
    default: return (Chip){maker == ATMEL || maker == SST || maker == WINBOND ? 128 : 0, 0};
    }
}

static bool write_pages(uint32_t offset, const uint8_t *image, uint32_t size) {
    Chip chip = {0, 0};
    for (uint32_t done = 0; done < size; done += chip.page) {
        uint32_t within = (offset + done) % FLASH_AREA_SIZE;
        volatile uint8_t *area = map_flash(offset + done - within);
        if (done == 0 || within == 0) chip = identify(area);
        if (!chip.page || within % chip.page) return false;
        if (chip.sector && within % chip.sector == 0) {
            command(area, PREPARE_ERASE);
            unlock(area);
            area[within] = ERASE_SECTOR;
            if (!settles(area + within)) return false;
        }
        command(area, WRITE);
        for (uint32_t i = 0; i < chip.page; i++) area[within + i] = done + i < size ? image[done + i] : ERASED;
        if (!settles(area + within + chip.page - 1)) return false;
    }
    return true;
}

bool burn(uint32_t offset, const uint8_t *image, uint32_t size) {
    bool is_good = map_flash(offset) && map_flash(offset + size - 1) && write_pages(offset, image, size);
    for (uint32_t i = 0; is_good && i < size; i++) is_good = *map_flash(offset + i) == image[i];
    release_pins();
    return is_good;
}

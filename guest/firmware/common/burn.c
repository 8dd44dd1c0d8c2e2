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

static uint32_t first_word(volatile uint8_t *area) { return WORD(area[0], area[1]); }

/* What `seen` shows while the chip at `area` is in ID mode */
static uint32_t read_id(volatile uint8_t *area, volatile uint8_t *seen) {
    command(area, ENTER_ID);
    settles(area);
    uint32_t id = first_word(seen);
    command(area, LEAVE_ID);
    settles(area);
    return id;
}

static Chip identify(volatile uint8_t *area) {
    uint32_t id = read_id(area, area), maker = id >> 8;
    switch (id) {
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

static int chip_size(volatile uint8_t *area) {
    static const uint16_t small[] = {0x1FD5, 0x1F35, 0xBF07, 0xBF08, 0xBF22, 0xBF23, 0xDAC1, 0x2020};
    static const uint16_t large[] = {0x1FA4, 0x1FC4, 0xDA46, 0x01A4};
    uint32_t plain = first_word(area), id = read_id(area, area);
    if (id == plain) return NO_CHIP;
    if (!identify(area).page) return UNKNOWN_CHIP;
    for (uint32_t i = 0; i < COUNT_OF(small); i++) {
        if (id == small[i]) return FLASH_AREA_SIZE;
    }
    for (uint32_t i = 0; i < COUNT_OF(large); i++) {
        if (id == large[i]) return 4 * FLASH_AREA_SIZE;
    }
    return 2 * FLASH_AREA_SIZE;
}

/* What follows the first chip is a second one, unless it enters ID mode along with the first. */
int flash_capacity(void) {
    volatile uint8_t *first = map_flash(0);
    int size = chip_size(first);
    volatile uint8_t *next = size > 0 ? map_flash(size) : NULL;
    if (next && read_id(first, next) == first_word(next)) {
        int more = chip_size(next);
        if (more > 0) size += more;
    }
    release_pins();
    return size;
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

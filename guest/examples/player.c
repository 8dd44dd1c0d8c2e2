/* Shows TITLE.TIM while it plays MUSIC.XA, and then plays MOVIE.STR with its sound. Any of them may be absent.
 * docs/movies.md shows how to make the disc.
 *
 * Three things go on at once in a movie. The drive brings sectors, and plays those of sound by itself. The CPU turns
 * a frame that has come whole into MDEC codes. The MDEC turns the frame before into strips of pixels, for VRAM.
 */
#include "bitstream.h"
#include "drive.h"
#include "gpu.h"
#include "kernel.h"
#include "mdec.h"

/* The screen has 24 bits a pixel, so a line takes half as many cells of VRAM again. VRAM has room for four such
 * pages, and the newest that is complete goes on show at each vertical blank. */
#define DISPLAY_24_BIT BIT(4)
#define GP0_FILL_BLACK 0x02000000
#define CELLS(pixels) ((pixels) * 3 / 2)
enum { PAGES = 4 };
static int newest_page;

static int page_x(int page) { return page / 2 * 512; }
static int page_y(int page) { return page % 2 * 256; }

static void clear_page(int page) {
    gpu_wait();
    GP0 = GP0_FILL_BLACK;
    GP0 = pair(page_x(page), page_y(page));
    GP0 = pair(CELLS(SCREEN_WIDTH), 256);
}

static void show_newest_page(void) {
    GP1 = GP1_DISPLAY_START | page_x(newest_page) | page_y(newest_page) << 10;
    GP1 = GP1_DISPLAY_ON;
}

/* The title */

enum { TIM_MAGIC = 0x10, TIM_DEPTH = 3, TIM_HAS_CLUT = 8 };
enum { TIM_4_BIT, TIM_8_BIT, TIM_16_BIT, TIM_24_BIT };

typedef struct {
    uint32_t bytes;
    uint16_t x, y, cells, lines, data[];
} TimSection;

static void show_title(const char *name, const DirEntry *file) {
    static uint32_t tim[256 * 1024 / 4];
    static uint8_t screen[SCREEN_HEIGHT][SCREEN_WIDTH][3] WORDS;
    const unsigned size = (file->size + SECTOR_BYTES - 1) / SECTOR_BYTES * SECTOR_BYTES;
    const int handle = open(name, O_READ);
    if (size <= sizeof tim) read(handle, tim, size);
    close(handle);
    if (tim[0] != TIM_MAGIC) return;

    const TimSection *clut = (const TimSection *)&tim[2];
    const TimSection *image = tim[1] & TIM_HAS_CLUT ? (const void *)&clut->data[clut->cells * clut->lines] : clut;
    const int depth = tim[1] & TIM_DEPTH, width = image->cells * 16 / (depth == TIM_24_BIT ? 24 : 4 << depth);
    for (int y = 0; y < image->lines && y < SCREEN_HEIGHT; y++) {
        const uint16_t *cells = &image->data[y * image->cells];
        const uint8_t *bytes = (const uint8_t *)cells;
        for (int x = 0; x < width && x < SCREEN_WIDTH; x++) {
            const int colour = depth == TIM_4_BIT   ? clut->data[bytes[x / 2] >> x % 2 * 4 & 15]
                               : depth == TIM_8_BIT ? clut->data[bytes[x]]
                                                    : cells[x];
            for (int part = 0; part < 3; part++)
                screen[y][x][part] = depth == TIM_24_BIT ? bytes[3 * x + part] : (colour >> 5 * part & 31) << 3;
        }
    }
    gpu_upload(page_x(newest_page), page_y(newest_page), CELLS(SCREEN_WIDTH), SCREEN_HEIGHT, (uint16_t *)screen);
    show_newest_page();
}

/* From sectors to frames */

#define STR_MAGIC 0x80010160
enum { CHUNK_BYTES = 2016, MOST_CHUNKS = 32, QUEUE_FRAMES = 4 };

typedef struct {
    uint32_t magic;
    uint16_t index, count;
    uint32_t number, bytes;
    uint16_t width, height;
    uint32_t reserved[3];
} StrHeader;

typedef struct {
    int width, height;
    uint8_t chunks[MOST_CHUNKS][CHUNK_BYTES];
} Frame;

static Frame queue[QUEUE_FRAMES];
static unsigned frames_begun, frames_received, frames_taken, frames_shown;

static void receive_sector(void) {
    static StrHeader header;
    static int next_index = -1;
    drive_read(&header, sizeof header);
    if (header.magic != STR_MAGIC) return;
    if (header.index == 0) {
        frames_begun++;
        const int fits = header.count <= MOST_CHUNKS && header.width <= SCREEN_WIDTH && header.height <= SCREEN_HEIGHT;
        next_index = fits && frames_received - frames_taken < QUEUE_FRAMES ? 0 : -1;
    }
    if (header.index != next_index) return;
    Frame *frame = &queue[frames_received % QUEUE_FRAMES];
    drive_read(frame->chunks[next_index++], CHUNK_BYTES);
    if (next_index < header.count && next_index < MOST_CHUNKS) return;
    frame->width = header.width;
    frame->height = header.height;
    frames_received++;
    next_index = -1;
}

/* From MDEC codes to the screen. Macroblocks run down the columns, so the pixels come in strips. */

enum { STRIP_WIDTH = 16 };
static uint16_t strip[CELLS(STRIP_WIDTH) * SCREEN_HEIGHT] WORDS;
static struct {
    int strips_left, x, y, height;
} drawing;

static void ask_for_strip(void) { start_dma(DMA_MDEC_OUT, strip, CELLS(STRIP_WIDTH) * drawing.height / 2); }

static void start_drawing(const uint16_t *codes, int words, int columns, int rows) {
    const int page = (newest_page + 1) % PAGES;
    if (frames_shown < PAGES) clear_page(page);
    drawing.strips_left = columns;
    drawing.height = rows * 16;
    drawing.x = page_x(page) + CELLS((SCREEN_WIDTH - columns * STRIP_WIDTH) / 2);
    drawing.y = page_y(page) + (SCREEN_HEIGHT - drawing.height) / 2;
    send(MDEC_DECODE_24BIT | words, codes, words);
    ask_for_strip();
}

/* Sees to whatever is due. */
static void serve(void) {
    if (drive_poll()) receive_sector();
    if (drawing.strips_left && !(DMA_CHCR(DMA_MDEC_OUT) & CHCR_START)) {
        gpu_upload(drawing.x, drawing.y, CELLS(STRIP_WIDTH), drawing.height, strip);
        drawing.x += CELLS(STRIP_WIDTH);
        if (--drawing.strips_left) {
            ask_for_strip();
        } else {
            newest_page = (newest_page + 1) % PAGES;
            frames_shown++;
        }
    }
    if (I_STAT & IRQ_VBLANK) {
        I_STAT = ~IRQ_VBLANK;
        show_newest_page();
    }
}

static void play_movie(const DirEntry *file) {
    static uint16_t codes[2][2 * UINT16_MAX + 2 * BLOCK_CODES] WORDS;
    int buffer = 0;
    bitstream_start();
    mdec_start();
    drive_start(file);
    while (!drive.stopped || frames_taken < frames_received || drawing.strips_left) {
        serve();
        if (frames_taken == frames_received) continue;
        const Frame *frame = &queue[frames_taken % QUEUE_FRAMES];
        const BsHeader *header = (const BsHeader *)frame->chunks;
        const int columns = (frame->width + 15) / 16, rows = (frame->height + 15) / 16;
        if (columns && rows && bitstream_decode(header, columns * rows, codes[buffer], serve)) {
            while (drawing.strips_left) serve();
            /* As with Sony's library, the MDEC is told the header's count. */
            start_drawing(codes[buffer], header->words, columns, rows);
            buffer ^= 1;
        }
        frames_taken++;
    }
    show_newest_page();
}

static void wait_for_blanks(int count) {
    I_MASK = 0;
    while (count--) {
        I_STAT = ~IRQ_VBLANK;
        while (!(I_STAT & IRQ_VBLANK)) {}
    }
}

int main(void) {
    /* The drive holds a little sound that is still to be heard when it stops. */
    enum { TAIL_BLANKS = 15 };
    static const char title_name[] = "cdrom:\\TITLE.TIM;1";
    static DirEntry title, music, movie;
    const int has_title = firstfile2(title_name, &title) != NULL;
    const int has_music = firstfile2("cdrom:\\MUSIC.XA;1", &music) != NULL;
    const int has_movie = firstfile2("cdrom:\\MOVIE.STR;1", &movie) != NULL;
    if (!has_title && !has_music && !has_movie) {
        printf("the disc has no TITLE.TIM, MUSIC.XA or MOVIE.STR\n");
        return 1;
    }

    gpu_start();
    GP1 = GP1_DISPLAY_MODE | DISPLAY_320_WIDE | DISPLAY_24_BIT | (GPUSTAT & GPUSTAT_PAL ? DISPLAY_PAL : 0);
    clear_page(newest_page);
    if (has_title) show_title(title_name, &title);
    if (has_music) {
        drive_start(&music);
        while (!drive.stopped) drive_poll();
    }
    wait_for_blanks(TAIL_BLANKS);
    if (has_movie) {
        printf("movie\n");
        play_movie(&movie);
        wait_for_blanks(TAIL_BLANKS);
        printf("%d of %d frames shown\n", frames_shown, frames_begun);
    }
    return frames_shown != frames_begun;
}

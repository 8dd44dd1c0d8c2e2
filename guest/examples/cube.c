/* A lit, textured cube spins over a foggy floor for 120 frames.
 *
 *     psxkit run examples/cube.exe --screenshot cube.png
 *
 * It works as a game does. For each frame the GTE projects and lights the corners, the CPU links the shapes into
 * an ordering table, and DMA sends that to the GPU. VRAM holds two pictures: the TV shows one while the GPU draws
 * the other, and they change places in the vertical blank, when the TV is between pictures.
 *
 * The eye is at the origin. x points right, y down, and z into the screen.
 */
#include "gpu.h"
#include "gte.h"
#include "kernel.h"

enum { FRAMES = 120 };

/* Something this far from the eye is drawn at one pixel to the unit. */
enum { SCREEN_DISTANCE = 320 };

/* The cube. Its turns are for each frame, where ONE is a full turn. */
enum { CUBE_HALF = 256, CUBE_Y = -40, CUBE_Z = 1500, YAW_STEP = 38, PITCH_STEP = 3 };

/* The floor, and the fog that ends it. */
enum { FLOOR_Y = 520, FLOOR_NEAR = 1200, FLOOR_FAR = 7600, FLOOR_HALF_WIDTH = 4000, FLOOR_TILE = 400 };
enum { FOG_RED = 16, FOG_GREEN = 56, FOG_BLUE = 104 };

/* The texture lies in VRAM to the right of the two pictures. */
enum { TEXTURE_X = SCREEN_WIDTH, TEXTURE_SIZE = 128 };

/* The GPU stretches a texture with no regard to perspective. Cutting each face into tiles hides the warp. */
enum { TILES = 4 };

/* One step of the ordering table is this many units of z. */
enum { DEPTH_STEP = 8 };

/* A face: the way it looks, the ways its texture runs, and its colour. */
typedef struct {
    Vector out, right, down;
    uint32_t color;
} Face;

static const Face FACES[] = {
    {{0, 0, -1}, {1, 0, 0}, {0, 1, 0}, RGB(150, 44, 56)},    /* front */
    {{0, 0, 1}, {-1, 0, 0}, {0, 1, 0}, RGB(130, 70, 150)},   /* back */
    {{1, 0, 0}, {0, 0, 1}, {0, 1, 0}, RGB(160, 84, 28)},     /* right */
    {{-1, 0, 0}, {0, 0, -1}, {0, 1, 0}, RGB(110, 140, 50)},  /* left */
    {{0, -1, 0}, {1, 0, 0}, {0, 0, -1}, RGB(140, 120, 52)},  /* top */
    {{0, 1, 0}, {1, 0, 0}, {0, 0, 1}, RGB(128, 128, 128)},   /* bottom */
};

/* Up to three lights. Each row points at one: from the upper left, and from the right. */
static const Matrix LIGHT_DIRECTIONS = {{{-1900, -2700, -2400}, {3300, 600, -2300}, {0, 0, 0}}};
/* Each column is the red, green and blue of one: warm white, and a weaker blue. */
static const Matrix LIGHT_COLORS = {{{3000, 1500, 0}, {2900, 1700, 0}, {2600, 2400, 0}}};

/* How bright the texture is at a point, from 0 to 31: a frame around a chessboard, with rings in the middle. */
static int pattern(int u, int v) {
    /* In half texels from the centre, so that the pattern is symmetrical. */
    const int x = 2 * u + 1 - TEXTURE_SIZE, y = 2 * v + 1 - TEXTURE_SIZE;
    const int edge_squared = x * x > y * y ? x * x : y * y, radius_squared = x * x + y * y;

    if (edge_squared > 112 * 112) return 31;
    if (edge_squared > 106 * 106) return 13;
    if (radius_squared < 26 * 26) return 31;
    if (radius_squared < 48 * 48) return 13;
    if (radius_squared < 66 * 66) return 31;
    if (radius_squared < 72 * 72) return 13;
    return (u / 16 + v / 16) % 2 ? 26 : 19;
}

/* The texture is grey. The GPU multiplies it by the colours of the corners, where 128 leaves it as it is. */
static void make_texture(void) {
    static _Alignas(uint32_t) uint16_t texels[TEXTURE_SIZE][TEXTURE_SIZE];
    for (int v = 0; v < TEXTURE_SIZE; v++) {
        for (int u = 0; u < TEXTURE_SIZE; u++) {
            const int grey = pattern(u, v);
            texels[v][u] = grey | grey << 5 | grey << 10;
        }
    }
    gpu_upload(TEXTURE_X, 0, TEXTURE_SIZE, TEXTURE_SIZE, &texels[0][0]);
}

static void set_up_gte(void) {
    gte_enable();
    gte_configure(GTE_CENTER_X, SCREEN_WIDTH / 2 << 16);
    gte_configure(GTE_CENTER_Y, SCREEN_HEIGHT / 2 << 16);
    gte_configure(GTE_SCREEN_DISTANCE, SCREEN_DISTANCE);
    gte_configure(GTE_AVSZ4_SCALE, ONE / 4 / DEPTH_STEP);

    gte_configure_matrix(GTE_LIGHT_COLORS, LIGHT_COLORS);
    gte_configure_triple(GTE_AMBIENT_LIGHT, ONE * 2 / 5, ONE * 2 / 5, ONE * 2 / 5);

    /* Fog is slope * scale + offset, where scale is how much perspective shrinks a point, in 65536ths.
     * These make it 0 at the near end of the floor and full, 1 << 24, at the far end. */
    const int near_scale = (SCREEN_DISTANCE << 16) / FLOOR_NEAR, far_scale = (SCREEN_DISTANCE << 16) / FLOOR_FAR;
    const int slope = (1 << 24) / (far_scale - near_scale);
    gte_configure(GTE_FOG_SLOPE, slope);
    gte_configure(GTE_FOG_OFFSET, -slope * near_scale);
    gte_configure_triple(GTE_FOG_COLOR, FOG_RED * 16, FOG_GREEN * 16, FOG_BLUE * 16);
}

/* The place in the ordering table for the last four points that were projected. */
static int quad_depth(void) {
    gte_run(GTE_AVSZ4);
    return gte_read(GTE_OTZ);
}

/* A band across the screen that blends from one colour to another, behind everything. */
static void add_band(Scene *scene, int top, uint32_t top_color, int bottom, uint32_t bottom_color) {
    const uint32_t quad[SHADED_QUAD_WORDS] = {
        GP0_SHADED_QUAD | top_color, pair(0, top),    top_color,    pair(SCREEN_WIDTH, top),
        bottom_color,                pair(0, bottom), bottom_color, pair(SCREEN_WIDTH, bottom),
    };
    scene_add(scene, FARTHEST, quad, SHADED_QUAD_WORDS);
}

/* The sky and the ground cover the whole picture, so nothing else has to clear it. */
static void add_backdrop(Scene *scene) {
    const int horizon = SCREEN_HEIGHT / 2 + FLOOR_Y * SCREEN_DISTANCE / FLOOR_FAR;
    const uint32_t fog = RGB(FOG_RED, FOG_GREEN, FOG_BLUE);
    add_band(scene, 0, RGB(4, 4, 24), horizon, fog);
    add_band(scene, horizon, fog, SCREEN_HEIGHT, RGB(4, 16, 48));
}

static void add_floor_tile(Scene *scene, int x, int z) {
    uint32_t quad[SHADED_QUAD_WORDS];
    gte_write(GTE_RGBC, GP0_SHADED_QUAD | RGB(16, 120, 176));
    for (int corner = 0; corner < 4; corner++) {
        const Vector point = {x + corner % 2 * FLOOR_TILE, 0, z + corner / 2 * FLOOR_TILE};
        quad[2 * corner + 1] = gte_project(point);
        gte_run(GTE_DPCS);
        quad[2 * corner] = gte_read(GTE_RGB2);
    }
    scene_add(scene, quad_depth(), quad, SHADED_QUAD_WORDS);
}

/* Only the light squares are drawn. The ground shows between them. */
static void add_floor(Scene *scene) {
    static const Matrix UNTURNED = {{{ONE, 0, 0}, {0, ONE, 0}, {0, 0, ONE}}};
    gte_configure_matrix(GTE_ROTATION, UNTURNED);
    gte_configure_triple(GTE_TRANSLATION, 0, FLOOR_Y, 0);

    for (int z = FLOOR_NEAR; z < FLOOR_FAR; z += FLOOR_TILE) {
        const int stagger = z / FLOOR_TILE % 2 * FLOOR_TILE;
        for (int x = stagger - FLOOR_HALF_WIDTH; x < FLOOR_HALF_WIDTH; x += 2 * FLOOR_TILE) {
            add_floor_tile(scene, x, z);
        }
    }
}

/* The vector that goes so far along each of a face's three directions. */
static Vector along(const Face *face, int out, int right, int down) {
    return (Vector){
        face->out.x * out + face->right.x * right + face->down.x * down,
        face->out.y * out + face->right.y * right + face->down.y * down,
        face->out.z * out + face->right.z * right + face->down.z * down,
    };
}

static void add_cube_tile(Scene *scene, const Face *face, int column, int row) {
    uint32_t quad[TEXTURED_QUAD_WORDS];
    gte_write(GTE_RGBC, GP0_TEXTURED_QUAD | face->color);
    for (int corner = 0; corner < 4; corner++) {
        const int i = column + corner % 2, j = row + corner / 2;
        const int right = 2 * CUBE_HALF * i / TILES - CUBE_HALF, down = 2 * CUBE_HALF * j / TILES - CUBE_HALF;

        /* A normal that leans towards the edges makes the light fall off across the face, as if it bulged. */
        gte_load(along(face, ONE * 15 / 16, right * 5, down * 5));
        gte_run(GTE_NCCS);
        quad[3 * corner] = gte_read(GTE_RGB2);
        quad[3 * corner + 1] = gte_project(along(face, CUBE_HALF, right, down));
        quad[3 * corner + 2] = (TEXTURE_SIZE - 1) * i / TILES | (TEXTURE_SIZE - 1) * j / TILES << 8;
    }
    /* The second corner also says which texture to use. */
    quad[5] |= TEXTURE_PAGE_15_BIT(TEXTURE_X) << 16;

    /* Seen from outside, the last three corners turn anticlockwise. If they do not, the tile is at the back. */
    gte_run(GTE_NCLIP);
    if (gte_read(GTE_MAC0) < 0) scene_add(scene, quad_depth(), quad, TEXTURED_QUAD_WORDS);
}

static void add_cube(Scene *scene, int frame) {
    const int yaw = frame * YAW_STEP, pitch = frame * PITCH_STEP;
    const Matrix spin = {{{cosine(yaw), 0, sine(yaw)}, {0, ONE, 0}, {-sine(yaw), 0, cosine(yaw)}}};
    const Matrix tilt = {{{ONE, 0, 0}, {0, cosine(pitch), -sine(pitch)}, {0, sine(pitch), cosine(pitch)}}};

    /* The GTE does not rotate normals. Folding the rotation into the lights has the same effect. */
    Matrix rotation, lights;
    multiply(&rotation, &tilt, &spin);
    multiply(&lights, &LIGHT_DIRECTIONS, &rotation);
    gte_configure_matrix(GTE_ROTATION, rotation);
    gte_configure_matrix(GTE_LIGHT_DIRECTIONS, lights);
    gte_configure_triple(GTE_TRANSLATION, 0, CUBE_Y, CUBE_Z);

    for (size_t face = 0; face < sizeof FACES / sizeof FACES[0]; face++) {
        for (int tile = 0; tile < TILES * TILES; tile++) {
            add_cube_tile(scene, &FACES[face], tile % TILES, tile / TILES);
        }
    }
}

/* Asks the kernel to mark an event at each vertical blank. */
static uint32_t open_vblank(void) {
    EnterCriticalSection();
    const uint32_t event = OpenEvent(CLASS_COUNTER(COUNTER_VBLANK), SPEC_INTERRUPTED, MODE_FLAG, NULL);
    EnableEvent(event);
    enable_timer_irq(COUNTER_VBLANK);
    ExitCriticalSection();
    return event;
}

static void wait_for_vblank(uint32_t event) {
    TestEvent(event); /* forgets a blank that has already passed */
    WaitEvent(event);
}

/* The line of VRAM where a frame is drawn. */
static int picture_y(int frame) { return frame % 2 * SCREEN_HEIGHT; }

/* Shows a frame as soon as the GPU has finished it and the TV is ready. */
static void show(int frame, uint32_t vblank) {
    gpu_wait();
    wait_for_vblank(vblank);
    gpu_show(picture_y(frame));
}

int main(void) {
    /* The CPU fills one scene while DMA is still reading the other. */
    static Scene scenes[2];

    gpu_start();
    make_texture();
    set_up_gte();
    const uint32_t vblank = open_vblank();

    for (int frame = 0; frame < FRAMES; frame++) {
        Scene *scene = &scenes[frame % 2];
        scene_clear(scene);
        add_backdrop(scene);
        add_floor(scene);
        add_cube(scene, frame);

        if (frame > 0) show(frame - 1, vblank);
        scene_draw(scene, picture_y(frame));
    }
    show(FRAMES - 1, vblank);
    wait_for_vblank(vblank);
    CloseEvent(vblank);

    printf("Drew %d frames.\n", FRAMES);
    return 0;
}

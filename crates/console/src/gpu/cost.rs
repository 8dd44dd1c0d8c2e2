//! How long drawing takes.
//!
//! The rates are fitted to the console's log of `gpu/bandwidth` in JaCzekanski/ps1-tests, so they
//! include the VRAM time that the display and refresh take. No log covers the set-up times, lines
//! or palette loads: those are estimates.

/// A duration in 256ths of a CPU cycle.
pub type Cost = u64;

/// One CPU cycle.
pub const CYCLE: Cost = 256;

/// A command that only changes a setting.
pub const SETTING: Cost = CYCLE;
/// The start of a fill, copy or transfer.
pub const BLIT_SETUP: Cost = 16 * CYCLE;
/// One word of a CPU-to-VRAM transfer.
pub const UPLOAD_WORD: Cost = 430;
/// One word of a VRAM-to-CPU transfer.
pub const DOWNLOAD_WORD: Cost = 560;
/// One colour read into the palette cache.
pub const PALETTE_ENTRY: Cost = CYCLE / 2;
/// The start of a rectangle or a line.
pub const SIMPLE_SETUP: Cost = 8 * CYCLE;

/// Rectangles and plain polygons are drawn two pixels at a time.
const PAIRED_PIXEL: Cost = 135;
const SINGLE_PIXEL: Cost = 2 * PAIRED_PIXEL;
/// The least that a pixel takes when the old one must be read first.
const READ_BACK_PIXEL: Cost = 203;
const ROW: Cost = 2 * CYCLE;
const TEXTURE_MISS: Cost = 2100;
const FILL_BURST: Cost = 270;
const FILL_BURST_PIXELS: u32 = 16;
const FILL_ROW: Cost = 1570;
const COPY_PIXEL: Cost = 335;
const COPY_ROW: Cost = 10 * CYCLE;

/// What a primitive asked of VRAM.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    pub rows: u32,
    pub pixels: u32,
    pub texture_misses: u32,
    /// The primitive blends or tests the mask bit.
    pub reads_back: bool,
}

impl Work {
    /// The time to draw it, at two pixels a step if `paired`.
    pub fn cost(self, paired: bool) -> Cost {
        let pixels = Cost::from(self.pixels);
        let shading = pixels * if paired { PAIRED_PIXEL } else { SINGLE_PIXEL }
            + Cost::from(self.texture_misses) * TEXTURE_MISS;
        // Reading back overlaps with shading: a blended texture is no slower than an opaque one.
        let read_back = if self.reads_back { pixels * READ_BACK_PIXEL } else { 0 };
        Cost::from(self.rows) * ROW + shading.max(read_back)
    }
}

/// Working out a triangle's slopes. With both features it gives Sony's 180,000 polygons a second.
pub fn triangle_setup(shaded: bool, textured: bool) -> Cost {
    (32 + 96 * Cost::from(shaded) + 60 * Cost::from(textured)) * CYCLE
}

/// GP0(02h).
pub fn fill(width: u32, rows: u32) -> Cost {
    BLIT_SETUP + Cost::from(rows) * (FILL_ROW + Cost::from(width / FILL_BURST_PIXELS) * FILL_BURST)
}

/// GP0(80h).
pub fn copy(width: u32, rows: u32) -> Cost {
    BLIT_SETUP + Cost::from(rows) * (COPY_ROW + Cost::from(width) * COPY_PIXEL)
}

//! The palette cache and the texture cache. Neither notices when its source in VRAM is drawn over.

use serde::{Deserialize, Serialize};

use super::settings::Depth;
use super::vram::{self, Area, Cells, HEIGHT, WIDTH};
use crate::block::Block;

/// Which colours the last 4 or 8-bit texture had. The colours themselves are kept beside VRAM.
#[derive(Clone, Copy, Debug, Default)]
pub struct PaletteCache {
    /// The CLUT attribute that they came from.
    pub source: u16,
    pub loaded: u16,
}

impl PaletteCache {
    pub fn clear(&mut self) {
        self.loaded = 0;
    }

    /// Makes the palette at `clut` current, and returns the number of colours that must be read.
    #[inline(always)]
    pub fn select(&mut self, clut: u16, depth: Depth) -> u16 {
        let needed = match depth {
            Depth::Bits4 => 16,
            Depth::Bits8 => 256,
            Depth::Bits15 => return 0,
        };
        if self.source == clut && self.loaded >= needed {
            return 0;
        }
        (self.source, self.loaded) = (clut, needed);
        needed
    }
}

const LINES: usize = 256;
/// Halfwords in a cache line.
const LINE: u32 = 4;

/// The texels that a primitive reads.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    /// Bounds in VRAM.
    pub area: Area,
    /// The texels that it sweeps over, counting repeats of the texture.
    pub texels: u32,
}

/// The 2 KB texture cache.
///
/// While it can hold nothing but what VRAM holds, texels come straight from VRAM, and only the last
/// footprint is remembered. Once something draws over that, the cache is followed line by line
/// until it is next cleared.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct TextureCache {
    last_footprint: Option<Area>,
    followed: bool,
    /// For each line, 1 more than the VRAM address of its first halfword; 0 if it is empty.
    tags: Block<u32, LINES>,
    halfwords: Block<u16, { LINES * LINE as usize }>,
    misses: u32,
}

/// The lines across and the rows down of the VRAM block that the cache can hold.
fn block_size(depth: Depth) -> (u32, u32) {
    if depth == Depth::Bits4 { (4, 64) } else { (8, 32) }
}

impl TextureCache {
    pub fn clear(&mut self) {
        self.last_footprint = None;
        self.followed = false;
    }

    /// Whether texels must be read with [`Self::read`].
    pub fn is_followed(&self) -> bool {
        self.followed
    }

    /// Whether the cache must be followed before `area` is drawn over.
    #[inline(always)]
    pub fn holds_part_of(&self, area: Area) -> bool {
        self.last_footprint.is_some_and(|footprint| footprint.overlaps(area))
    }

    /// Starts to follow the cache, filled with what the last primitive read.
    pub fn follow(&mut self, depth: Depth, vram: &Cells) {
        if std::mem::replace(&mut self.followed, true) {
            return;
        }
        self.tags.fill(0);
        if let Some(Area { left, top, right, bottom }) = self.last_footprint.take() {
            let (_, rows) = block_size(depth);
            for y in top.max(bottom + 1 - rows as i32)..=bottom {
                for line in left as u32 / LINE..=right as u32 / LINE {
                    self.read(line * LINE, y as u32, depth, vram);
                }
            }
        }
        self.misses = 0;
    }

    /// Reads a halfword through the cache.
    #[inline]
    pub fn read(&mut self, x: u32, y: u32, depth: Depth, vram: &Cells) -> u16 {
        let (across, rows) = block_size(depth);
        let line = (y % rows * across + x / LINE % across) as usize;
        let source = (y % HEIGHT * WIDTH + (x - x % LINE) % WIDTH) as usize;
        let halfwords = &mut self.halfwords[line * LINE as usize..][..LINE as usize];
        if self.tags[line] != source as u32 + 1 {
            self.tags[line] = source as u32 + 1;
            halfwords.copy_from_slice(&vram[vram::index(x - x % LINE, y)..][..LINE as usize]);
            self.misses += 1;
        }
        halfwords[(x % LINE) as usize]
    }

    /// The lines that the primitive just drawn had to load: counted if the cache is followed, and
    /// otherwise estimated from its footprint.
    #[inline(always)]
    pub fn take_misses(&mut self, footprint: Footprint, depth: Depth) -> u32 {
        if self.followed {
            return std::mem::take(&mut self.misses);
        }
        let area = footprint.area;
        let across = area.right as u32 / LINE - area.left as u32 / LINE + 1;
        let rows = (area.bottom - area.top + 1) as u32;
        let (most_across, most_rows) = block_size(depth);
        let last = self.last_footprint.replace(area);
        if across > most_across || rows > most_rows {
            footprint.texels / (LINE << depth.shift())
        } else if last.is_some_and(|last| last.contains(area)) {
            0
        } else {
            across * rows
        }
    }
}

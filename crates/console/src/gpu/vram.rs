//! Video memory, and the commands that move plain rectangles of it. All of them wrap at its edges.

use serde::{Deserialize, Serialize};

use crate::block::Block;

pub const WIDTH: u32 = 1024;
pub const HEIGHT: u32 = 512;
pub const PIXELS: usize = (WIDTH * HEIGHT) as usize;

/// The cells from one row to the next. With 1024, all pixels of a column would compete for two sets
/// of the host's cache. The spare cells also let a span be handled in whole vectors.
pub const STRIDE: u32 = WIDTH + 32;
const CELLS: usize = (STRIDE * HEIGHT) as usize;

/// The pixels that GP0(02h) writes at a time.
const FILL_BURST: usize = 16;

/// Bit 15 of a pixel. In a texel, it asks for blending.
pub const MASK_BIT: u16 = 1 << 15;

/// VRAM and its padding.
pub type Cells = [u16; CELLS];

/// The index of a pixel. Both coordinates wrap.
#[inline(always)]
pub fn index(x: u32, y: u32) -> usize {
    (y % HEIGHT * STRIDE + x % WIDTH) as usize
}

/// A rectangle that includes all four of its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Area {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Area {
    pub fn new(left: i32, top: i32, width: i32, height: i32) -> Self {
        Self { left, top, right: left + width - 1, bottom: top + height - 1 }
    }

    #[inline(always)]
    pub fn width(self) -> u32 {
        (self.right - self.left + 1) as u32
    }

    #[inline(always)]
    pub fn height(self) -> u32 {
        (self.bottom - self.top + 1) as u32
    }

    pub fn is_empty(self) -> bool {
        self.left > self.right || self.top > self.bottom
    }

    pub fn intersection(self, other: Self) -> Self {
        Self {
            left: self.left.max(other.left),
            top: self.top.max(other.top),
            right: self.right.min(other.right),
            bottom: self.bottom.min(other.bottom),
        }
    }

    pub fn contains(self, other: Self) -> bool {
        self.intersection(other) == other
    }

    /// Whether the two share a pixel once they are wrapped into VRAM.
    #[inline(always)]
    pub fn overlaps(self, other: Self) -> bool {
        let meet = |(a, a_last): (i32, i32), (b, b_last): (i32, i32), size: u32| {
            let wrap = size as i32 - 1;
            ((b - a) & wrap <= a_last - a) | ((a - b) & wrap <= b_last - b)
        };
        meet((self.left, self.right), (other.left, other.right), WIDTH)
            & meet((self.top, self.bottom), (other.top, other.bottom), HEIGHT)
    }
}

/// GP0(E6h). Each field is [`MASK_BIT`] or zero.
#[derive(Clone, Copy, Debug)]
pub struct MaskRule {
    /// Added to every pixel that is written.
    pub set: u16,
    /// A pixel with this bit is not overwritten.
    pub protect: u16,
}

impl MaskRule {
    #[inline(always)]
    pub fn write(self, cell: &mut u16, pixel: u16) {
        *cell = if *cell & self.protect == 0 { pixel | self.set } else { *cell };
    }
}

/// The 1 MB of a console.
#[derive(Clone, Debug, Default)]
pub struct Vram {
    pub cells: Block<u16, CELLS>,
    /// GP1(09h): rows 512 to 1023 select a second chip, which is not fitted. Otherwise they mirror.
    pub second_bank: bool,
}

impl Vram {
    /// VRAM that holds `pixels`, row after row.
    pub fn new(pixels: &[u16], second_bank: bool) -> Self {
        let mut vram = Self { cells: Block::default(), second_bank };
        for (cells, row) in
            vram.cells.chunks_exact_mut(STRIDE as usize).zip(pixels.chunks_exact(WIDTH as usize))
        {
            cells[..row.len()].copy_from_slice(row);
        }
        vram
    }

    /// All pixels, row after row.
    pub fn pixels(&self) -> Vec<u16> {
        self.cells
            .chunks_exact(STRIDE as usize)
            .map(|row| &row[..WIDTH as usize])
            .collect::<Vec<_>>()
            .concat()
    }

    fn is_fitted(&self, y: u32) -> bool {
        !self.second_bank || y & HEIGHT == 0
    }

    #[inline]
    pub fn get(&self, x: u32, y: u32) -> u16 {
        if self.is_fitted(y) { self.cells[index(x, y)] } else { 0 }
    }

    /// Reads up to a row's worth of pixels.
    pub fn read(&self, x: u32, y: u32, pixels: &mut [u16]) {
        if !self.is_fitted(y) {
            return pixels.fill(0);
        }
        let (before, after) = self.cells[index(0, y)..][..WIDTH as usize].split_at((x % WIDTH) as usize);
        let (first, wrapped) = pixels.split_at_mut(pixels.len().min(after.len()));
        first.copy_from_slice(&after[..first.len()]);
        wrapped.copy_from_slice(&before[..wrapped.len()]);
    }

    /// Up to a row's worth of cells: those before the right edge, and those that wrap.
    #[inline(always)]
    fn run_mut(&mut self, x: u32, y: u32, length: usize) -> [&mut [u16]; 2] {
        if !self.is_fitted(y) {
            return [&mut [], &mut []];
        }
        let (before, after) = self.cells[index(0, y)..][..WIDTH as usize].split_at_mut((x % WIDTH) as usize);
        let first = length.min(after.len());
        [&mut after[..first], &mut before[..length - first]]
    }

    fn write(&mut self, x: u32, y: u32, pixels: &[u16], rule: MaskRule) {
        let [first, wrapped] = self.run_mut(x, y, pixels.len());
        for (cells, pixels) in [(wrapped, &pixels[first.len()..]), (first, pixels)] {
            cells.iter_mut().zip(pixels).for_each(|(cell, &pixel)| rule.write(cell, pixel));
        }
    }

    /// Fills part of a row, whatever the mask bits are. `x` and `length` are whole bursts.
    #[inline(always)]
    pub fn fill(&mut self, x: u32, y: u32, length: u32, pixel: u16) {
        let [first, wrapped] = self.run_mut(x, y, length as usize);
        // In whole bursts, which the compiler makes into vectors with no odd end.
        first.as_chunks_mut().0.fill([pixel; FILL_BURST]);
        wrapped.as_chunks_mut().0.fill([pixel; FILL_BURST]);
    }

    /// GP0(80h). Rows go from the top, and each is read whole before it is written.
    pub fn copy(&mut self, from: &Transfer, to: &Transfer, rule: MaskRule) {
        let mut row = [0; WIDTH as usize];
        let row = &mut row[..from.width() as usize];
        for line in 0..from.height() {
            self.read(from.x.into(), u32::from(from.y) + line, row);
            self.write(to.x.into(), u32::from(to.y) + line, row, rule);
        }
    }
}

/// The rectangle of a copy or a transfer, and how far it has got.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Transfer {
    x: u16,
    y: u16,
    size: u32,
    pixels_done: u32,
}

impl Transfer {
    pub fn new(position: u32, size: u32) -> Self {
        Self { x: position as u16, y: (position >> 16) as u16, size, pixels_done: 0 }
    }

    /// A size of zero means the largest.
    pub fn width(&self) -> u32 {
        self.size.wrapping_sub(1) % WIDTH + 1
    }

    pub fn height(&self) -> u32 {
        (self.size >> 16).wrapping_sub(1) % HEIGHT + 1
    }

    fn pixels_left(&self) -> u32 {
        (self.width() * self.height()).saturating_sub(self.pixels_done)
    }

    pub fn is_done(&self) -> bool {
        self.pixels_left() == 0
    }

    /// The next pixel's position, and the pixels from there to the rectangle's right edge.
    fn cursor(&self) -> (u32, u32, u32) {
        let (row, column) = (self.pixels_done / self.width(), self.pixels_done % self.width());
        (u32::from(self.x) + column, u32::from(self.y).wrapping_add(row), self.width() - column)
    }

    /// Takes the next two pixels out of VRAM.
    pub fn read_word(&mut self, vram: &Vram) -> u32 {
        let [low, high] = [(); 2].map(|()| {
            let (x, y, _) = self.cursor();
            self.pixels_done = self.pixels_done.saturating_add(1);
            u32::from(vram.get(x, y))
        });
        low | high << 16
    }

    /// Moves on by up to `count` words, and returns how many of them belong to this transfer.
    pub fn skip_words(&mut self, count: usize) -> usize {
        let count = count.min(self.pixels_left().div_ceil(2) as usize);
        self.pixels_done += self.pixels_left().min(count as u32 * 2);
        count
    }

    /// Stores the next words.
    pub fn write_words(mut self, words: &[u32], vram: &mut Vram, rule: MaskRule) {
        const BATCH_WORDS: usize = 64;
        for batch in words.chunks(BATCH_WORDS) {
            let mut pairs = [[0; 2]; BATCH_WORDS];
            for (pair, &word) in pairs.iter_mut().zip(batch) {
                *pair = [word as u16, (word >> 16) as u16];
            }
            let mut pixels = pairs[..batch.len()].as_flattened();
            while !pixels.is_empty() && !self.is_done() {
                let (x, y, room) = self.cursor();
                let (run, rest) = pixels.split_at(pixels.len().min(room as usize));
                vram.write(x, y, run, rule);
                self.pixels_done += run.len() as u32;
                pixels = rest;
            }
        }
    }
}

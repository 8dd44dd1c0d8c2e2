//! The memories that drawing reads and writes, and the jobs that can be done on them.

use super::drawing::Instructions;
use super::line::Line;
use super::{Primitive, Rows, scalar, vector};
use crate::gpu::vram::{MaskRule, Transfer, Vram};

/// The colours in the palette cache.
pub type Palette = [u16; 256];

/// A change to the canvas. It needs nothing else of the GPU's state.
#[derive(Clone, Copy, Debug)]
pub enum Job {
    Draw(Primitive),
    Line(Line),
    Palette { clut: u16, colours: u16 },
    Fill { x: u32, width: u32, rows: Rows, pixel: u16 },
    Copy { from: Transfer, to: Transfer, rule: MaskRule },
    Upload { transfer: Transfer, words: usize, rule: MaskRule },
}

impl Job {
    /// Roughly how long the host takes for it, in pixels.
    #[inline(always)]
    pub fn weight(&self) -> u32 {
        const SET_UP: u32 = 256;
        const SLOW_PIXEL: u32 = 16;
        SET_UP
            + match *self {
                Self::Draw(Primitive { bounds, .. }) => bounds.width() * bounds.height(),
                Self::Line(Line { bounds, .. }) => (bounds.width() + bounds.height()) * SLOW_PIXEL,
                Self::Palette { .. } => 0,
                Self::Fill { width, rows, .. } => width * rows.count / 4,
                Self::Copy { from, .. } => from.width() * from.height(),
                Self::Upload { words, .. } => words as u32 * SLOW_PIXEL,
            }
    }
}

/// VRAM and the palette cache.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub struct Canvas {
    pub palette: Palette,
    pub vram: Vram,
    scratch: vector::Scratch,
}

impl Default for Canvas {
    fn default() -> Self {
        Self::new(Vram::default(), [0; _])
    }
}

impl Canvas {
    pub fn new(vram: Vram, palette: Palette) -> Self {
        Self { palette, vram, scratch: vector::Scratch::default() }
    }

    /// Draws a primitive none of whose texels lie under it, and returns the number of its pixels.
    #[inline(always)]
    pub fn draw(&mut self, primitive: &Primitive, instructions: Instructions) -> u32 {
        if instructions == Instructions::Scalar {
            return scalar::draw(primitive, self, None);
        }
        vector::draw(instructions, primitive, &mut self.vram.cells, &self.palette, &mut self.scratch)
    }

    /// Does a job. An upload takes its words from the front of `data`.
    #[inline]
    pub fn work(&mut self, job: &Job, data: &mut &[u32], instructions: Instructions) {
        match *job {
            Job::Draw(ref primitive) => _ = self.draw(primitive, instructions),
            Job::Line(ref line) => line.draw(&mut self.vram.cells),
            Job::Palette { clut, colours } => {
                let (x, y) = (u32::from(clut & 0x3F) * 16, u32::from(clut >> 6));
                self.vram.read(x, y, &mut self.palette[..colours.into()]);
            }
            Job::Fill { x, width, rows, pixel } => {
                vector::fill(instructions, &mut self.vram, x, width, rows, pixel)
            }
            Job::Copy { from, to, rule } => self.vram.copy(&from, &to, rule),
            Job::Upload { transfer, words, rule } => {
                let (words, rest) = data.split_at(words);
                transfer.write_words(words, &mut self.vram, rule);
                *data = rest;
            }
        }
    }
}

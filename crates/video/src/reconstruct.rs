//! From a BS picture to its samples.

use std::f64::consts::PI;
use std::sync::LazyLock;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8, i32x8};
use psxkit_media::mdec::{
    self, BlockReader, Coefficients, END_OF_BLOCK, MACROBLOCK_BLOCKS, QuantTable, Tables,
};

use crate::Planes;
use crate::bs::{self, Bitstream, Blocks, LEVEL_BITS, Walked, ZIGZAG};
use crate::planes::MIDDLE;

/// Whose arithmetic makes the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// The MDEC's, with its rounding.
    Console,
    /// The transform as it is defined. This is also much the faster.
    True,
}

/// The orthonormal DCT: a row for each frequency.
pub(crate) static BASIS: LazyLock<[[f32; 8]; 8]> = LazyLock::new(|| {
    std::array::from_fn(|frequency| {
        let weight = if frequency == 0 { 0.125f64.sqrt() } else { 0.5 };
        std::array::from_fn(|x| (weight * (((2 * x + 1) * frequency) as f64 * PI / 16.0).cos()) as f32)
    })
});

impl Planes {
    /// Draws as much of a picture as can be read, from its first macroblock on.
    pub(crate) fn draw(&mut self, picture: &Bitstream, precision: Precision) -> Walked {
        let macroblocks = self.size().macroblocks();
        let canvas = Canvas { places: self.blocks(0), macroblock: 0, planes: self };
        match precision {
            Precision::Console => {
                let (reader, quant) = (BlockReader::default(), picture.quant);
                picture.walk(macroblocks, &mut Exact { canvas, reader, quant, block: None })
            }
            Precision::True => dispatch!(Level::new(), simd => draw_true(simd, picture, macroblocks, canvas)),
        }
    }
}

struct Canvas<'a> {
    planes: &'a mut Planes,
    macroblock: usize,
    places: [(usize, usize); MACROBLOCK_BLOCKS],
}

impl Canvas<'_> {
    #[inline(always)]
    fn put(&mut self, block: usize, samples: &[[u8; 8]; 8]) {
        let (start, stride) = self.places[block];
        let area = &mut self.planes.samples[start..][..7 * stride + 8];
        for (y, row) in samples.iter().enumerate() {
            area[y * stride..][..8].copy_from_slice(row);
        }
        if block == MACROBLOCK_BLOCKS - 1 {
            self.macroblock += 1;
            self.places = self.planes.blocks(self.macroblock);
        }
    }
}

struct Exact<'a> {
    canvas: Canvas<'a>,
    reader: BlockReader,
    quant: QuantTable,
    /// A block that has its last coefficient needs no end code.
    block: Option<Coefficients>,
}

impl Blocks for Exact<'_> {
    fn begin(&mut self, code: u16) {
        // The MDEC takes the darkest block at the largest scale for padding; the next level stands in.
        self.reader.push(if code == END_OF_BLOCK { code + 1 } else { code }, &self.quant);
    }

    fn coefficient(&mut self, _position: usize, code: u16) {
        self.block = self.reader.push(code, &self.quant);
    }

    fn end(&mut self, block: usize) {
        let coefficients = self.block.take().or_else(|| self.reader.push(END_OF_BLOCK, &self.quant));
        let signed = mdec::idct(&coefficients.unwrap_or_default(), &Tables::STANDARD.scale);
        let mut samples = [[0; 8]; 8];
        for (to, &from) in samples.as_flattened_mut().iter_mut().zip(signed.as_flattened()) {
            *to = from as u8 ^ MIDDLE;
        }
        self.canvas.put(block, &samples);
    }
}

/// A block has few coefficients, so each is transformed along its row as it comes, by one product.
/// That leaves only the columns, which are transformed all at once with no transposition.
struct True<'a, S: Simd> {
    simd: S,
    canvas: Canvas<'a>,
    basis: &'a [[f32; 8]; 8],
    /// For each position: its row, and what a level of 1 adds to that at a scale of 1. Then the same for
    /// a scale of zero, which passes by the table and the zigzag.
    waves: &'a [[(usize, [f32; 8]); 64]; 2],
    rows: &'a mut [f32x8<S>; 8],
    scale: i32,
}

#[inline(always)]
fn draw_true<S: Simd>(simd: S, picture: &Bitstream, macroblocks: usize, canvas: Canvas) -> Walked {
    let basis = &*BASIS;
    let wave = |place: usize, step: f32| (place / 8, basis[place % 8].map(|weight| weight * step));
    let step = |position: usize| f32::from(picture.quant.as_flattened()[position]);
    let waves = &[
        std::array::from_fn(|n| wave(ZIGZAG[n], if n == 0 { step(n) } else { step(n) / 8.0 })),
        std::array::from_fn(|n| wave(n, 2.0)),
    ];
    let rows = &mut [f32x8::splat(simd, 0.0); 8];
    picture.walk(macroblocks, &mut True { simd, canvas, basis, waves, rows, scale: 0 })
}

impl<S: Simd> Blocks for True<'_, S> {
    #[inline(always)]
    fn begin(&mut self, code: u16) {
        self.scale = (code >> LEVEL_BITS).into();
        *self.rows = [f32x8::splat(self.simd, 0.0); 8];
        self.rows[0] = f32x8::from_slice(self.simd, &self.waves[0][0].1) * f32::from(bs::level(code));
    }

    #[inline(always)]
    fn coefficient(&mut self, position: usize, code: u16) {
        let (row, wave) = &self.waves[usize::from(self.scale == 0)][position];
        let value = i32::from(bs::level(code)) * self.scale.max(1);
        self.rows[row % 8] += f32x8::from_slice(self.simd, wave) * value as f32;
    }

    #[inline(always)]
    fn end(&mut self, block: usize) {
        let (rows, basis) = (&*self.rows, self.basis);
        let mut lines = [i32x8::splat(self.simd, 0); 8];
        for y in 0..4 {
            // The even frequencies are symmetric about the block's middle, and the odd ones antisymmetric.
            let even = (rows[0] * basis[0][y] + rows[2] * basis[2][y])
                + (rows[4] * basis[4][y] + rows[6] * basis[6][y]);
            let odd = (rows[1] * basis[1][y] + rows[3] * basis[3][y])
                + (rows[5] * basis[5][y] + rows[7] * basis[7][y]);
            lines[y] = (even + odd).round_ties_even().to_int();
            lines[7 - y] = (even - odd).round_ties_even().to_int();
        }
        let mut samples = [[0; 8]; 8];
        for y in [0, 4] {
            let (upper, lower) =
                (lines[y].saturating_narrow(lines[y + 1]), lines[y + 2].saturating_narrow(lines[y + 3]));
            (upper.saturating_narrow(lower).to_bytes() ^ MIDDLE)
                .store_slice(samples[y..y + 4].as_flattened_mut());
        }
        self.canvas.put(block, &samples);
    }
}

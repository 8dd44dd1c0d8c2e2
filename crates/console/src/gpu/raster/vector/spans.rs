//! The pixels that a shape covers, with a row in each lane.

use fearless_simd::prelude::*;

use super::SPAN;
use super::planes::{COLOUR, Planes, U, V};
use crate::gpu::raster::{Primitive, Shape};
use crate::gpu::vram::{HEIGHT, STRIDE, WIDTH};

/// The rows in the widest vector.
const MOST_ROWS: usize = 16;
/// A band ends once it has this many spans, so that the stages stay in the host's first cache.
const BAND: usize = 128;
/// The most spans in a band, and room to write whole vectors past them.
pub const CAPACITY: usize = BAND + MOST_ROWS * (WIDTH as usize / SPAN + 2);

const Y_SHIFT: u32 = 10;
const LENGTH_SHIFT: u32 = 20;
const COORDINATE: i32 = (1 << Y_SHIFT) - 1;

/// One side of a shape.
///
/// An edge that misses a column does so by at least 1/511, and the errors here stay below 1/4000.
/// So adding just under one and dropping the fraction gives exactly the first column at or after it.
#[derive(Clone, Copy)]
struct Edge {
    x: f32,
    y: f32,
    slope: f32,
}

impl Edge {
    #[inline(always)]
    fn new((x, y): (i32, i32), (to_x, to_y): (i32, i32)) -> Self {
        const ROUND_UP: f32 = 1023.0 / 1024.0;
        Self { x: x as f32 + ROUND_UP, y: y as f32, slope: (to_x - x) as f32 / (to_y - y).max(1) as f32 }
    }

    #[inline(always)]
    fn upright(x: i32) -> Self {
        Self { x: x as f32, y: 0.0, slope: 0.0 }
    }

    #[inline(always)]
    fn at<S: Simd>(self, y: S::f32s) -> S::f32s {
        (y - self.y) * self.slope + self.x
    }
}

/// Walks down a shape, which lies between a long edge and two short ones.
pub struct Outline<S: Simd> {
    long: Edge,
    upper: Edge,
    lower: Edge,
    left: f32,
    right: f32,
    bottom: i32,
    /// The next rows, the first of them, and the distance to those after them.
    y: S::i32s,
    first_y: i32,
    step: i32,
    pixels: S::i32s,
}

impl<S: Simd> Outline<S> {
    #[inline(always)]
    pub fn new(simd: S, primitive: &Primitive) -> Self {
        let (bounds, rows) = (primitive.bounds, primitive.rows());
        let (long, upper, lower) = match &primitive.shape {
            Shape::Triangle([a, b, c]) => {
                // With X in the low half, sorting by Y takes no branch.
                let (a, b, c) = ((a.y << 16) + a.x, (b.y << 16) + b.x, (c.y << 16) + c.x);
                let (top, bottom) = (a.min(b).min(c), a.max(b).max(c));
                let point = |key: i32| (i32::from(key as i16), (key + 0x8000) >> 16);
                let (top, middle, bottom) = (point(top), point(a ^ b ^ c ^ top ^ bottom), point(bottom));
                (Edge::new(top, bottom), Edge::new(top, middle), Edge::new(middle, bottom))
            }
            Shape::Rectangle(_) => {
                (Edge::upright(bounds.left), Edge::upright(bounds.right + 1), Edge::upright(bounds.right + 1))
            }
        };
        Self {
            long,
            upper,
            lower,
            left: bounds.left as f32,
            right: (bounds.right + 1) as f32,
            bottom: bounds.bottom,
            y: S::i32s::from_fn(simd, |lane| lane as i32) * rows.step + rows.first,
            first_y: rows.first,
            step: rows.step * S::i32s::LEN as i32,
            pixels: S::i32s::splat(simd, 0),
        }
    }

    #[inline(always)]
    pub fn is_done(&self) -> bool {
        self.first_y > self.bottom
    }

    /// The pixels in the rows so far.
    #[inline(always)]
    pub fn pixels(&self) -> u32 {
        self.pixels.reduce_sum() as u32
    }

    #[inline(always)]
    pub fn count_pixels(mut self) -> u32 {
        // Few primitives need more, so the loop's length is easy to predict.
        for _ in 0..2 * MOST_ROWS / S::i32s::LEN {
            self.next_rows();
        }
        while !self.is_done() {
            self.next_rows();
        }
        self.pixels()
    }

    /// The first column, the row and the length of each of the next rows.
    #[inline(always)]
    fn next_rows(&mut self) -> [S::i32s; 3] {
        let (rows, y) = (self.y, self.y.to_float::<S::f32s>());
        let long = self.long.at::<S>(y);
        let short = y.simd_lt(self.lower.y).select(self.upper.at::<S>(y), self.lower.at::<S>(y));
        let start: S::i32s = long.min(short).max(self.left).min(self.right).to_int();
        let end: S::i32s = long.max(short).max(self.left).min(self.right).to_int();
        let lengths = rows.simd_gt(self.bottom).select(start, end) - start;
        self.pixels += lengths;
        self.y += self.step;
        self.first_y += self.step;
        [start, rows, lengths]
    }
}

/// Runs of 1 to [`SPAN`] pixels in a row, in no order. An empty one follows the last.
#[repr(C, align(64))]
pub struct Spans {
    /// The first column, the row and the length, in one word.
    packed: [i32; CAPACITY],
    /// The index in VRAM of the first pixel.
    pub cells: [i32; CAPACITY],
    pub lengths: [i32; CAPACITY],
    /// The first pixel's place in the 4 by 4 pattern of the dither.
    pub phases: [i32; CAPACITY],
    /// Each plane's value at the first pixel.
    pub starts: [[i32; CAPACITY]; 5],
    count: usize,
}

impl Spans {
    pub const EMPTY: Self = Self {
        packed: [0; _],
        cells: [0; _],
        lengths: [0; _],
        phases: [0; _],
        starts: [[0; _]; _],
        count: 0,
    };

    /// The number of spans. The bound lets the compiler drop its checks of the indices.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count.min(CAPACITY - MOST_ROWS)
    }

    /// Finds the spans of the next band.
    #[inline(always)]
    pub fn trace<S: Simd>(&mut self, outline: &mut Outline<S>) {
        let mut count = 0;
        while !outline.is_done() && count < BAND {
            let [x, y, mut left] = outline.next_rows();
            let mut position = x | (y << Y_SHIFT);
            // Two spans a turn: most rows have no more, so the loop's length is easy to predict.
            loop {
                for _ in 0..2 {
                    let wanted = left.simd_gt(0);
                    let spans = (position | (left.min(SPAN as i32) << LENGTH_SHIFT)).compress(wanted);
                    spans.store_slice(&mut self.packed[count..count + S::i32s::LEN]);
                    count += wanted.to_bitmask().count_ones() as usize;
                    position += SPAN as i32;
                    left -= SPAN as i32;
                }
                if !left.simd_gt(0).any_true() {
                    break;
                }
            }
        }
        self.packed[count] = 0;
        self.count = count;
    }

    /// Works out what the later stages need to know of each span.
    #[inline(always)]
    pub fn prepare<S: Simd>(&mut self, simd: S, planes: &Planes, shaded: bool, textured: bool) {
        let mut first = 0;
        while first <= self.count() {
            let these = first..first + S::i32s::LEN;
            let packed = S::i32s::from_slice(simd, &self.packed[these.clone()]);
            let (x, y) = (packed & COORDINATE, (packed >> Y_SHIFT) & COORDINATE);
            ((y & (HEIGHT as i32 - 1)) * STRIDE as i32 + x).store_slice(&mut self.cells[these.clone()]);
            (packed >> LENGTH_SHIFT).store_slice(&mut self.lengths[these.clone()]);
            (((y & 3) << 2) | (x & 3)).store_slice(&mut self.phases[these.clone()]);
            macro_rules! start {
                ($lanes:expr) => {
                    for i in $lanes {
                        let start = x * planes.per_x[i] + y * planes.per_y[i] + planes.origin[i];
                        start.store_slice(&mut self.starts[i][these.clone()]);
                    }
                };
            }
            if shaded {
                start!(COLOUR);
            }
            if textured {
                start!([U, V]);
            }
            first = these.end;
        }
    }
}

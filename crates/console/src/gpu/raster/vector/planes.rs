//! The slopes of all five attributes at once, with one division.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x8, i32x8, i32x16, u64x8};

use crate::gpu::raster::paint::FRACTION_BITS;
use crate::gpu::raster::{Primitive, Shape, Vertex, rectangle, triangle};

/// The lanes of red, green and blue.
pub const COLOUR: [usize; 3] = [0, 1, 2];
pub const U: usize = 3;
pub const V: usize = 4;

/// One, in a plane. The whole part is then the upper half of a word.
pub const ONE: i32 = 1 << 16;
const SCALE: u32 = ONE.ilog2() - FRACTION_BITS;

/// The planes of a primitive, an attribute in each lane.
#[derive(Default)]
pub struct Planes {
    pub origin: [i32; 8],
    pub per_x: [i32; 8],
    pub per_y: [i32; 8],
}

impl Planes {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, primitive: &Primitive) -> Self {
        let (start, (per_x, per_y)) = match &primitive.shape {
            Shape::Triangle(corners) => (triangle::leftmost(corners), slopes(simd, corners)),
            Shape::Rectangle(corner) => {
                let [du, dv] = rectangle::directions(primitive.brush.mode);
                let (along_u, along_v) = ([0, 0, 0, ONE, 0, 0, 0, 0], [0, 0, 0, 0, ONE, 0, 0, 0]);
                (corner, (i32x8::simd_from(simd, along_u) * du, i32x8::simd_from(simd, along_v) * dv))
            }
        };
        let origin = attributes(simd, start) * ONE + ONE / 2 - per_x * start.x - per_y * start.y;
        Self { origin: origin.into(), per_x: per_x.into(), per_y: per_y.into() }
    }
}

#[inline(always)]
fn attributes<S: Simd>(simd: S, vertex: &Vertex) -> i32x8<S> {
    let bytes = u64::from(vertex.colour) | u64::from(vertex.uv) << 24;
    let words = fearless_simd::u64x2::splat(simd, bytes).to_bytes().widen().0;
    let (low, high) = words.widen();
    low.combine(high).bitcast()
}

/// The slopes across and down, cut towards zero as [`triangle::planes`] cuts them.
#[inline(always)]
fn slopes<S: Simd>(simd: S, corners @ [a, b, c]: &[Vertex; 3]) -> (i32x8<S>, i32x8<S>) {
    // Enough to lift a whole quotient clear of rounding errors, and too little to make another whole:
    // a numerator is below 2^30 with its fraction.
    const NUDGE: f64 = 1.0 + 1.0 / (1u64 << 40) as f64;
    // Adding this leaves a whole number in the low bits.
    const TO_BITS: f64 = (3u64 << 51) as f64;
    let reciprocal = f64::from(1 << FRACTION_BITS) * NUDGE / f64::from(triangle::double_area(corners));

    // These products are below 2^24, so they are exact.
    let first = attributes(simd, a);
    let to_b: f32x8<S> = (attributes(simd, b) - first).to_float();
    let to_c: f32x8<S> = (attributes(simd, c) - first).to_float();
    let across = to_b * (c.y - a.y) as f32 - to_c * (b.y - a.y) as f32;
    let down = to_c * (b.x - a.x) as f32 - to_b * (c.x - a.x) as f32;

    let (across, down): (f64x8<S>, f64x8<S>) = across.combine(down).widen();
    let across: u64x8<S> = ((across * reciprocal).trunc() + TO_BITS).bitcast();
    let down: u64x8<S> = ((down * reciprocal).trunc() + TO_BITS).bitcast();
    (across.narrow(down).bitcast::<i32x16<S>>() << SCALE).split()
}

//! Reads scattered texels with plain loads, which take half the time of gather instructions on Zen 5.

#![allow(unsafe_code, reason = "a bounds check for each texel would double the time")]

use fearless_simd::prelude::*;

use super::SPAN;
use super::lanes::Lanes;
use super::spans::CAPACITY;
use crate::gpu::vram::{Cells, HEIGHT, STRIDE, WIDTH};

const ROW_BYTES: i16 = 2 * STRIDE as i16;
const _: () = assert!(STRIDE > WIDTH && size_of::<Cells>() == ROW_BYTES as usize * HEIGHT as usize);

/// Places in VRAM, as offsets in bytes. Each is within a row, before its spare cells.
#[repr(C, align(64))]
pub struct Places([i32; CAPACITY * SPAN]);

impl Places {
    pub const EMPTY: Self = Self([0; _]);

    /// Sets a step's worth of places from `first`, by their rows and their columns in bytes. Both wrap.
    #[inline(always)]
    pub fn set<L: Lanes>(&mut self, lanes: L, first: usize, columns: L::Pixels, rows: L::Pixels) {
        let weights = L::Pixels::from_fn(lanes.simd(), |lane| if lane % 2 == 0 { 1 } else { ROW_BYTES });
        let (low, high) = (columns & (2 * WIDTH as i16 - 1)).interleave(rows & (HEIGHT as i16 - 1));
        let (low_places, high_places) =
            self.0[first..first + L::Pixels::LEN].split_at_mut(L::Pixels::LEN / 2);
        low.pairwise_dot_product(weights).store_slice(low_places);
        high.pairwise_dot_product(weights).store_slice(high_places);
    }

    /// `convert` of the two bytes at each of a step's worth of places from `first`.
    #[inline(always)]
    pub fn gather<L: Lanes>(
        &self,
        lanes: L,
        first: usize,
        vram: &Cells,
        convert: impl Fn(u16) -> u16,
    ) -> L::Pixels {
        let places = &self.0[first..first + L::Pixels::LEN];
        L::Pixels::from_fn(
            lanes.simd(),
            #[inline(always)]
            |lane| {
                // SAFETY: it reads through a reference. Volatile keeps the compiler from loading a
                // vector and taking it apart, which is slower.
                let offset = unsafe { std::ptr::read_volatile(&places[lane]) };
                // SAFETY: only `set` writes places, and its masks keep them within a row of `vram`.
                convert(unsafe { vram.as_ptr().byte_add(offset as u32 as usize).read_unaligned() }) as i16
            },
        )
    }
}

/// The 16 bytes from the one at `offset`.
#[inline(always)]
pub fn bytes(vram: &Cells, offset: usize) -> &[u8] {
    // SAFETY: bytes need no alignment, and these are exactly those of `vram`.
    let bytes = unsafe { std::slice::from_raw_parts(vram.as_ptr().cast::<u8>(), size_of::<Cells>()) };
    &bytes[offset..offset + SPAN]
}

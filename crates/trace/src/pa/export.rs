//! A capture in other tools' formats.
//!
//! The views are decoded from the start of the capture, and times count from there, so a part of it
//! looks just as it does in the whole.

mod csv;
mod perfetto;
mod vcd;

use std::iter::Peekable;
use std::ops::Range;

use super::{CLOCK, Frame, Kind, Span};

/// What to export. Give each writer a buffered output.
pub struct Export<'a> {
    /// The whole capture.
    pub frames: &'a [Frame],
    /// The frames to write. They must be there.
    pub range: Range<u32>,
    /// The name for an address in main RAM.
    pub name: &'a dyn Fn(u32) -> Option<String>,
    /// Is told now and then how many frames of a VCD or CSV file are written.
    pub progress: &'a dyn Fn(u32),
}

impl Export<'_> {
    fn selected(&self) -> impl Iterator<Item = (u32, &Frame)> {
        const STRIDE: u32 = 1 << 16;
        self.range.clone().zip(&self.frames[self.range.start as usize..]).inspect(|(at, _)| {
            if at.is_multiple_of(STRIDE) {
                (self.progress)(at - self.range.start);
            }
        })
    }
}

/// The time of a frame, given in halves.
fn nanoseconds(half_cycles: u64) -> u64 {
    half_cycles * 500_000_000 / CLOCK
}

/// Finds the span at each frame, for frames that are asked for in order.
struct Cursor<I: Iterator>(Peekable<I>);

impl<K: Kind, I: Iterator<Item = Span<K>>> Cursor<I> {
    fn new(spans: I) -> Self {
        Self(spans.peekable())
    }

    fn span(&mut self, at: u32) -> Option<Span<K>> {
        while self.0.next_if(|span| span.range().end <= at).is_some() {}
        self.0.peek().copied().filter(|span| span.start <= at)
    }

    fn kind(&mut self, at: u32) -> K {
        self.span(at).map_or(K::ALL[0], |span| span.kind)
    }
}

/// Appends the low `count` digits of `value`, each of `bits` bits.
fn push_digits(line: &mut Vec<u8>, value: u32, count: u32, bits: u32) {
    let digit = |index| b"0123456789ABCDEF"[(value >> (index * bits) & ((1 << bits) - 1)) as usize];
    line.extend((0..count).rev().map(digit));
}

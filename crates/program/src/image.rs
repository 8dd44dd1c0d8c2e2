//! Memory as a program's segments leave it.

use std::collections::HashSet;
use std::ops::Range;

use psxkit_mips::{Instruction, Op};

use crate::Segment;
use crate::address::physical;

/// Linkers leave gaps of up to this size to align what follows. They are filled with zeros.
const PADDING: u32 = 16;

/// Segments that are sorted and do not overlap.
#[derive(Clone, Debug)]
pub struct Image {
    pieces: Vec<Segment>,
}

fn end(segment: &Segment) -> u32 {
    physical(segment.address) + segment.size() as u32
}

impl Image {
    /// Loads `segments` in order. Each must lie in the console's memory, as a program's do.
    pub fn new(segments: &[Segment]) -> Image {
        let mut sorted: Vec<_> = segments.iter().collect();
        sorted.sort_by_key(|segment| physical(segment.address));
        let mut pieces: Vec<Segment> = Vec::new();
        for segment in sorted {
            if pieces.last().is_none_or(|last| physical(segment.address) > end(last) + PADDING) {
                pieces.push(Segment { address: segment.address, data: Vec::new(), zeros: 0 });
            }
            let Some(piece) = pieces.last_mut() else { continue };
            let start = physical(piece.address);
            let size = end(piece).max(end(segment)) - start;
            let stored = (physical(segment.address) - start) as usize + segment.data.len();
            if !segment.data.is_empty() && stored > piece.data.len() {
                piece.data.resize(stored, 0);
            }
            piece.zeros = size - piece.data.len() as u32;
        }
        let mut image = Image { pieces };
        for segment in segments {
            let Some((index, offset)) = image.locate(segment.address) else { continue };
            let place = image.pieces[index].data.get_mut(offset..).unwrap_or_default();
            let bytes = segment.data.iter().copied().chain(std::iter::repeat_n(0, segment.zeros as usize));
            place.iter_mut().zip(bytes).for_each(|(place, byte)| *place = byte);
        }
        image
    }

    /// The pieces, by address.
    pub fn pieces(&self) -> &[Segment] {
        &self.pieces
    }

    /// The word at `address`, if it comes from the file.
    pub fn word(&self, address: u32) -> Option<u32> {
        let (index, offset) = self.locate(address)?;
        Some(u32::from_le_bytes(*self.pieces[index].data.get(offset..)?.first_chunk()?))
    }

    /// The aligned words from the file that start in any of `ranges`, with their addresses.
    pub fn words<'a>(&'a self, ranges: &[Range<u32>]) -> impl Iterator<Item = (u32, u32)> + use<'a> {
        let mut ranges: Vec<_> = ranges
            .iter()
            .map(|r| physical(r.start)..physical(r.start).saturating_add(r.len() as u32))
            .collect();
        ranges.sort_by_key(|range| std::cmp::Reverse(range.start));
        let addresses = self.pieces.iter().flat_map(|piece| {
            (piece.address.next_multiple_of(4)..piece.address + piece.data.len() as u32).step_by(4)
        });
        let wanted = addresses.filter(move |&address| {
            while ranges.pop_if(|range| range.end <= physical(address)).is_some() {}
            ranges.last().is_some_and(|range| range.start <= physical(address))
        });
        wanted.filter_map(|address| Some((address, self.word(address)?)))
    }

    /// The physical address that each `jal` leads to. Data that looks like one counts too.
    pub(crate) fn call_targets(&self) -> HashSet<u32> {
        let words = self.words(std::slice::from_ref(&(0..u32::MAX)));
        let calls = words.map(|(at, word)| (at, Instruction(word))).filter(|(_, call)| call.op() == Op::Jal);
        calls.map(|(at, call)| physical(call.jump_target(at))).collect()
    }

    /// The last piece that starts at or before `address`, and the distance from its start.
    fn locate(&self, address: u32) -> Option<(usize, usize)> {
        let address = physical(address);
        let index = self.pieces.partition_point(|piece| physical(piece.address) <= address).checked_sub(1)?;
        Some((index, (address - physical(self.pieces[index].address)) as usize))
    }
}

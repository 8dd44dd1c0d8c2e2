//! Putting frames together, a sector at a time.

use std::collections::BTreeMap;

use super::sector::Chunk;
use super::{Layout, Stream};
use crate::Size;
use crate::bs::Bitstream;

/// Frames that can be under way at once: one for each of a file's channels.
const MOST_STREAMS: usize = 32;
/// Gran Turismo's kind, whose sectors have other things in place of a size.
const IKI_KIND: u16 = 0x5349;

/// One picture of a movie.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The video that it belongs to.
    pub stream: Stream,
    /// Its number, usually from 1.
    pub number: u32,
    /// Its size.
    pub size: Size,
    /// Where in the file it starts, or would if its first sector were there.
    pub first_sector: u64,
    /// How many sectors it should have.
    pub sectors: u16,
    /// Whether it has them all.
    pub is_whole: bool,
    /// The picture for [`crate::bs::decode`] with its padding, as far as the first missing sector.
    pub data: Vec<u8>,
}

/// A frame that lacks sectors.
#[derive(Clone, Debug)]
struct Partial {
    frame: Frame,
    /// iki movies change their channel with each sector.
    any_channel: bool,
    /// The index of the first sector that is not in the frame's data, and those that have come after it.
    next: u16,
    early: BTreeMap<u16, Vec<u8>>,
}

impl Partial {
    fn new(chunk: &Chunk, position: u64) -> Self {
        let iki_size = Bitstream::iki_size(chunk.data)
            .filter(|&size| chunk.index == 0 && (size == chunk.size || chunk.stream.kind == IKI_KIND));
        let frame = Frame {
            stream: Stream {
                channel: if iki_size.is_some() { 0 } else { chunk.stream.channel },
                ..chunk.stream
            },
            number: chunk.number,
            size: iki_size.unwrap_or(chunk.size),
            first_sector: position.saturating_sub(chunk.index.into()),
            sectors: chunk.count,
            is_whole: false,
            data: Vec::with_capacity(usize::from(chunk.count.min(32)) * chunk.data.len()),
        };
        Self { frame, any_channel: iki_size.is_some(), next: 0, early: BTreeMap::new() }
    }

    fn is_of(&self, stream: Stream) -> bool {
        self.frame.stream == Stream { channel: if self.any_channel { 0 } else { stream.channel }, ..stream }
    }

    fn add(&mut self, chunk: &Chunk) {
        if chunk.index > self.next {
            self.early.insert(chunk.index, chunk.data.into());
        } else if chunk.index == self.next {
            self.frame.data.extend_from_slice(chunk.data);
            self.next += 1;
            while let Some(data) = self.early.remove(&self.next) {
                self.frame.data.extend(data);
                self.next += 1;
            }
        }
        self.frame.is_whole = self.next == self.frame.sectors;
    }
}

/// Puts the frames of a movie together. Its memory does not grow with the movie.
#[derive(Clone, Debug)]
pub struct Demuxer {
    layout: Layout,
    position: u64,
    partials: Vec<Partial>,
}

impl Demuxer {
    /// A demuxer for sectors of that layout.
    pub fn new(layout: Layout) -> Self {
        Self { layout, position: 0, partials: Vec::new() }
    }

    /// Takes the next sector, and gives the frames that it ends: one that will never be whole, and its own.
    /// Sound and filler are passed over.
    pub fn push(&mut self, sector: &[u8]) -> impl Iterator<Item = Frame> + use<> {
        let mut ended = [None, None];
        if let Some(chunk) = self.layout.chunk(sector) {
            let known = self.partials.iter().position(|partial| partial.is_of(chunk.stream));
            let mut partial = known
                .or((self.partials.len() == MOST_STREAMS).then_some(0))
                .map(|at| self.partials.remove(at));
            let is_other = |partial: &mut Partial| {
                known.is_none()
                    || (partial.frame.number, partial.frame.sectors) != (chunk.number, chunk.count)
            };
            ended[0] = partial.take_if(is_other).map(|partial| partial.frame);
            let mut partial = partial.unwrap_or_else(|| Partial::new(&chunk, self.position));
            partial.add(&chunk);
            match partial.frame.is_whole {
                true => ended[1] = Some(partial.frame),
                false => self.partials.push(partial),
            }
        }
        self.position += 1;
        ended.into_iter().flatten()
    }

    /// The frames that the end of the movie leaves unfinished.
    pub fn finish(self) -> impl Iterator<Item = Frame> {
        self.partials.into_iter().map(|partial| partial.frame)
    }
}

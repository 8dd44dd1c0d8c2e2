//! The frames of block 0.

use std::ops::Range;

use crate::{BLOCK_SIZE, BLOCKS, FRAME_SIZE, FRAMES, FRAMES_PER_BLOCK, Frame, Name, put, word};

/// How a formatted card begins.
pub const MAGIC: &[u8] = b"MC";
/// The frame with [`MAGIC`].
pub const HEADER: u16 = 0;
/// The blocks that hold saves. Each has its entry in the frame of the same number.
pub const SAVE_BLOCKS: Range<usize> = 1..BLOCKS;
/// Each of these frames may name one that is broken.
pub const BROKEN_LIST: Range<u16> = 16..36;
/// The stand-ins for broken frames, in the order of the list.
pub const SPARES: Range<u16> = 36..56;
/// The frame that the kernel writes to try a card out.
pub const WRITE_TEST: u16 = 63;
/// The frames of the saves.
pub const DATA: Range<u16> = FRAMES_PER_BLOCK..FRAMES;
/// In the broken list: this entry is unused.
pub const NO_FRAME: u32 = u32::MAX;

const SIZE: usize = 0x04;
/// Where an entry names the next block.
pub const NEXT: usize = 0x08;
const NAME: Range<usize> = 0x0A..0x1F;
const NO_NEXT: u16 = u16::MAX;
const LIVE: u32 = 0x50;
const FREE: u32 = 0xA0;

/// Whether a frame's last byte is the XOR of the others.
pub fn is_sealed(frame: &Frame) -> bool {
    seal(*frame) == *frame
}

/// The frame with its checksum made right.
pub fn seal(mut frame: Frame) -> Frame {
    frame[FRAME_SIZE - 1] = frame[..FRAME_SIZE - 1].iter().fold(0, |sum, byte| sum ^ byte);
    frame
}

fn starting_with(start: &[u8]) -> Frame {
    let mut frame = [0; FRAME_SIZE];
    put(&mut frame, 0, start);
    seal(frame)
}

/// What a frame holds on a new card.
pub fn blank(frame: u16) -> Frame {
    match frame {
        HEADER | WRITE_TEST => starting_with(MAGIC),
        _ if SAVE_BLOCKS.contains(&frame.into()) => Entry::unused().0,
        _ if BROKEN_LIST.contains(&frame) => Entry(starting_with(&NO_FRAME.to_le_bytes())).with_next(None).0,
        _ if DATA.contains(&frame) => [0; FRAME_SIZE],
        _ => [0xFF; FRAME_SIZE],
    }
}

/// The frame that an entry of the broken list gives a stand-in. Block 0 is always read in place.
pub fn broken_frame(entry: &Frame) -> Option<u16> {
    u16::try_from(word(entry, 0)?).ok().filter(|frame| DATA.contains(frame))
}

/// A block's place in its save.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    First = 1,
    Middle = 2,
    Last = 3,
}

impl Part {
    /// The place of the block at `index` in a save of `length` blocks.
    pub fn at(index: usize, length: usize) -> Self {
        match index {
            0 => Self::First,
            _ if index + 1 == length => Self::Last,
            _ => Self::Middle,
        }
    }
}

/// What a block is used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Unused,
    Live(Part),
    Deleted(Part),
}

impl State {
    fn code(self) -> u32 {
        match self {
            Self::Unused => FREE,
            Self::Live(part) => LIVE | part as u32,
            Self::Deleted(part) => FREE | part as u32,
        }
    }
}

/// A directory frame. Changes keep its other bytes and mend its checksum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry(pub Frame);

impl Entry {
    pub fn unused() -> Self {
        Self([0; FRAME_SIZE]).with_state(State::Unused).with_next(None)
    }

    /// `None` if the state is none of the seven.
    pub fn state(&self) -> Option<State> {
        let parts = [Part::First, Part::Middle, Part::Last];
        let mut states = parts.map(State::Live).into_iter().chain(parts.map(State::Deleted));
        let is_it = |state: &State| word(&self.0, 0) == Some(state.code());
        states.find(is_it).or(Some(State::Unused).filter(is_it))
    }

    pub fn is_free(&self) -> bool {
        matches!(self.state(), Some(State::Unused | State::Deleted(_)))
    }

    /// Whether it claims to be a live save's middle or last block.
    pub fn is_live_link(&self) -> bool {
        matches!(self.state(), Some(State::Live(Part::Middle | Part::Last)))
    }

    /// The save's size in blocks, if that is a possible one.
    pub fn blocks(&self) -> Option<usize> {
        let size = word(&self.0, SIZE)? as usize;
        Some(size / BLOCK_SIZE)
            .filter(|blocks| size.is_multiple_of(BLOCK_SIZE) && SAVE_BLOCKS.contains(blocks))
    }

    /// The next block, if it names one that exists.
    pub fn next(&self) -> Option<usize> {
        Some(usize::from(self.link()) + 1).filter(|block| SAVE_BLOCKS.contains(block))
    }

    /// Whether it says that no block follows.
    pub fn is_end(&self) -> bool {
        self.link() == NO_NEXT
    }

    fn link(&self) -> u16 {
        u16::from_le_bytes([self.0[NEXT], self.0[NEXT + 1]])
    }

    pub fn name(&self) -> Name {
        Name::stored(&self.0[NAME])
    }

    pub fn with_state(self, state: State) -> Self {
        self.with(0, &state.code().to_le_bytes())
    }

    pub fn with_blocks(self, blocks: usize) -> Self {
        self.with(SIZE, &((blocks * BLOCK_SIZE) as u32).to_le_bytes())
    }

    pub fn with_next(self, block: Option<usize>) -> Self {
        self.with(NEXT, &block.map_or(NO_NEXT, |block| block as u16 - 1).to_le_bytes())
    }

    pub fn with_name(mut self, name: &Name) -> Self {
        self.0[NAME].fill(0);
        self.with(NAME.start, name.as_bytes())
    }

    /// This entry as that of `blocks[index]` in a live save.
    pub fn linked(self, blocks: &[usize], index: usize) -> Self {
        let entry = self.with_state(State::Live(Part::at(index, blocks.len())));
        let entry = entry.with_next(blocks.get(index + 1).copied());
        if index == 0 { entry.with_blocks(blocks.len()) } else { entry }
    }

    fn with(mut self, offset: usize, field: &[u8]) -> Self {
        put(&mut self.0, offset, field);
        Self(seal(self.0))
    }
}

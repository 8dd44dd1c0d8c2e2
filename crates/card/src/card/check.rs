//! Finding what is wrong with a card.

use std::fmt;

use psxkit_files::text::counted;

use super::Card;
use crate::entry::{BROKEN_LIST, NO_FRAME, SAVE_BLOCKS, is_sealed};
use crate::{Chain, Directory, FRAMES, Frame, Result, word};

/// Damage to a card's directory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Frame 0 does not begin with `MC`.
    NoHeader,
    /// This frame's checksum is wrong.
    Checksum(u16),
    /// This frame of the broken list names a frame that no card has.
    BrokenList(u16),
    /// This block's state is none of the seven.
    UnknownState(usize),
    /// This block is in use, but in no save.
    Orphan(usize),
    /// This save lacks blocks.
    Short(Chain),
    /// This save's states, links and size disagree.
    Mislinked(Chain),
    /// An earlier save has this one's name, so no game can open it.
    Duplicate(Chain),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let save = |chain: &Chain| format!("{} in slot {}", chain.name, chain.slot());
        match self {
            Self::NoHeader => write!(f, "frame 0 lacks the mark `MC`, so a console sees no formatted card"),
            Self::Checksum(frame) => write!(f, "frame {frame} has a wrong checksum"),
            Self::BrokenList(frame) => write!(f, "frame {frame} lists as broken a frame that no card has"),
            Self::UnknownState(block) => write!(f, "block {block} is marked neither free nor used"),
            Self::Orphan(block) => write!(f, "block {block} is marked used, but is in no save"),
            Self::Short(chain) => {
                write!(f, "{} breaks off after {}", save(chain), counted(chain.blocks.len(), "block"))
            }
            Self::Mislinked(chain) => write!(f, "the size, states and links of {} disagree", save(chain)),
            Self::Duplicate(chain) => write!(f, "{} has the name of an earlier save", save(chain)),
        }
    }
}

impl Card<'_> {
    /// All that is wrong with block 0. Only a game can judge its own data.
    pub fn check(&mut self) -> Result<Vec<Fault>> {
        let directory = self.directory()?;
        let mut faults = Vec::from_iter((!directory.is_formatted()).then_some(Fault::NoHeader));
        for frame in 0..BROKEN_LIST.end {
            let data = self.frame(frame)?;
            faults.extend((!is_sealed(&data)).then_some(Fault::Checksum(frame)));
            if BROKEN_LIST.contains(&frame) && names_no_frame(&data) {
                faults.push(Fault::BrokenList(frame));
            }
        }
        for block in SAVE_BLOCKS {
            if directory.entry(block).state().is_none() {
                faults.push(Fault::UnknownState(block));
            } else if directory.is_lost(block) {
                faults.push(Fault::Orphan(block));
            }
        }
        for chain in directory.live() {
            if !chain.whole {
                faults.push(Fault::Short(chain.clone()));
            } else if !directory.is_linked(&chain.blocks) {
                faults.push(Fault::Mislinked(chain.clone()));
            }
            faults.extend(is_duplicate(&directory, chain).then(|| Fault::Duplicate(chain.clone())));
        }
        Ok(faults)
    }
}

pub(super) fn names_no_frame(listing: &Frame) -> bool {
    word(listing, 0).is_some_and(|frame| frame != NO_FRAME && frame >= FRAMES.into())
}

pub(super) fn is_duplicate(directory: &Directory, chain: &Chain) -> bool {
    directory.live().any(|other| other.slot() < chain.slot() && other.name == chain.name)
}

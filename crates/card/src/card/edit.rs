//! Changes to a card.

use super::{Card, require_whole};
use crate::entry::{self, BROKEN_LIST, DATA, Entry, HEADER, Part, SAVE_BLOCKS, SPARES, State};
use crate::{BLOCKS, Chain, Directory, Error, Image, Result, Save};

/// What an import did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Imported {
    /// The blocks that the save has, in order.
    pub blocks: Vec<usize>,
    /// Whether it took the place of a save with its name.
    pub replaced: bool,
    /// Deleted saves that can no longer be brought back.
    pub overwritten: Vec<Chain>,
}

impl Card<'_> {
    /// Adds a save. One of the same name is an error, unless it may be replaced.
    pub fn import(&mut self, save: &Save, replace: bool) -> Result<Imported> {
        let directory = self.directory()?;
        require_sound(&directory)?;
        let old = directory.live().find(|chain| chain.name == save.name);
        if let Some(old) = old {
            if !replace {
                return Err(Error::Exists(save.name.clone()));
            }
            if self.save(old).is_ok_and(|old| old == *save) {
                return Ok(Imported { blocks: old.blocks.clone(), replaced: true, overwritten: Vec::new() });
            }
        }
        let blocks = allocate(&directory, save, old)?;
        let overlaps = |chain: &Chain| chain.blocks.iter().any(|block| blocks.contains(block));
        let forfeited: Vec<&Chain> = directory.chains().iter().filter(|chain| overlaps(chain)).collect();

        if let Some(old) = old.filter(|old| overlaps(old)) {
            self.remove(old)?;
        }
        self.stage_blocks(&blocks, save.data())?;
        // What is left of an overwritten save must not pass for one that can be undeleted.
        for chain in forfeited.iter().filter(|chain| !blocks.contains(&chain.slot())) {
            self.stage(chain.slot() as u16, Entry::unused().0);
        }
        for (index, &block) in blocks.iter().enumerate().rev() {
            let entry = Entry::unused().linked(&blocks, index);
            self.stage(block as u16, if index == 0 { entry.with_name(&save.name) } else { entry }.0);
        }
        // With room for both, there is no moment without one of them.
        if let Some(old) = old.filter(|old| !overlaps(old)) {
            self.remove(old)?;
        }
        let overwritten =
            forfeited.into_iter().filter(|chain| chain.deleted && chain.whole).cloned().collect();
        Ok(Imported { blocks, replaced: old.is_some(), overwritten })
    }

    /// Marks a save as deleted, as a console does. Its data stays until the blocks are needed.
    pub fn remove(&mut self, chain: &Chain) -> Result<()> {
        chain.blocks.iter().enumerate().try_for_each(|(index, &block)| {
            let state = State::Deleted(Part::at(index, chain.blocks.len()));
            self.change_entry(block, |entry| entry.with_state(state))
        })
    }

    /// Brings a deleted save back.
    pub fn undelete(&mut self, chain: &Chain) -> Result<()> {
        let directory = self.directory()?;
        require_whole(&Chain {
            whole: chain.whole && !chain.blocks.iter().any(|&block| directory.is_taken(block)),
            ..chain.clone()
        })?;
        if directory.live().any(|live| live.name == chain.name) {
            return Err(Error::Exists(chain.name.clone()));
        }
        self.link(&chain.blocks)
    }

    /// Empties the directory. The list of broken frames stays: it is about the flash, not the saves.
    pub fn format(&mut self) {
        let kept = self.trusted_listings();
        for frame in (HEADER + 1..BROKEN_LIST.end).chain([HEADER]).filter(|frame| !kept.contains(frame)) {
            self.stage(frame, entry::blank(frame));
        }
        self.formats = kept.is_empty();
    }

    /// Makes the card a copy of `image`: the data, then the directory, then the header.
    ///
    /// It is exact, unless this card has broken frames. Then it keeps its own list, and data goes by that.
    pub fn restore(&mut self, image: &Image) -> Result<()> {
        let mut source = image.clone();
        let mut source = Card::new(&mut source);
        let directory = source.directory()?;
        let mut frames: Vec<u16> = (BLOCKS as u16..DATA.start).rev().collect();
        if !self.trusted_listings().is_empty() {
            let blocks: Vec<usize> = SAVE_BLOCKS.collect();
            self.stage_blocks(&blocks, &source.read_blocks(&blocks, usize::MAX)?)?;
            frames.retain(|&frame| frame >= SPARES.end);
        } else {
            frames.splice(..0, DATA);
        }
        let (firsts, others): (Vec<usize>, _) =
            SAVE_BLOCKS.partition(|&block| directory.live().any(|chain| chain.slot() == block));
        frames.extend(others.into_iter().chain(firsts).map(|block| block as u16).chain([HEADER]));
        for frame in frames {
            self.stage(frame, image.frames()[usize::from(frame)]);
        }
        Ok(())
    }

    /// The entries of the broken list that name a frame and have a right checksum.
    fn trusted_listings(&mut self) -> Vec<u16> {
        let is_trusted = |data| entry::is_sealed(&data) && entry::broken_frame(&data).is_some();
        BROKEN_LIST.filter(|&frame| self.frame(frame).is_ok_and(is_trusted)).collect()
    }
}

/// Blocks that look free on a damaged card may hold what a repair would recover.
fn require_sound(directory: &Directory) -> Result<()> {
    if !directory.is_formatted() {
        return Err(Error::invalid(
            "the card is not formatted; `psxkit card repair` recovers what it holds, and `psxkit card format` empties it",
        ));
    }
    directory.live().try_for_each(require_whole)
}

/// Takes blocks that hold nothing, then those of the save being replaced, then those of deleted saves.
fn allocate(directory: &Directory, save: &Save, old: Option<&Chain>) -> Result<Vec<usize>> {
    let mut blocks = directory.free_blocks();
    blocks.extend(old.iter().flat_map(|old| &old.blocks));
    blocks.sort_by_key(|&block| {
        let mut holders = directory.chains().iter().filter(|chain| chain.blocks.contains(&block));
        let holder = holders.clone().find(|chain| chain.whole).or(holders.next());
        let worth = holder.map(|chain| (chain.whole, chain.deleted, chain.name != save.name, chain.slot()));
        (worth, directory.entry(block).state() != Some(State::Unused), block)
    });
    if blocks.len() < save.blocks() {
        let lost = SAVE_BLOCKS.filter(|&block| directory.is_lost(block)).count();
        return Err(if blocks.len() + lost >= save.blocks() {
            Error::invalid(
                "there is no room while some blocks belong to no save; run `psxkit card repair` first",
            )
        } else {
            Error::Full { name: save.name.clone(), needed: save.blocks(), free: blocks.len() }
        });
    }
    blocks.truncate(save.blocks());
    blocks.sort_unstable();
    Ok(blocks)
}

//! Mending a card's directory. No block that holds data is ever written.

use psxkit_files::text::counted;

use super::Card;
use super::check::{is_duplicate, names_no_frame};
use crate::entry::{self, BROKEN_LIST, Entry, HEADER, Part, SAVE_BLOCKS, State};
use crate::save::has_title;
use crate::{Chain, Directory, Name, Result};

/// Where a title frame says how many blocks its save has. Many games get it wrong.
const TITLE_BLOCKS: usize = 0x03;

impl Card<'_> {
    /// Mends every [`Fault`](super::Fault), and says what it changed, a line each.
    pub fn repair(&mut self) -> Result<Vec<String>> {
        let mut changes = Vec::new();
        for frame in BROKEN_LIST {
            if names_no_frame(&self.frame(frame)?) {
                self.stage(frame, entry::blank(frame));
                changes.push(format!("cleared frame {frame} of the broken-frame list"));
            }
        }
        self.mend_chains(&mut changes)?;
        for block in SAVE_BLOCKS {
            changes.extend(self.recover(block)?);
        }
        self.mend_chains(&mut changes)?;
        self.release_lost_blocks(&mut changes)?;
        self.rename_duplicates(&mut changes)?;
        if !self.directory()?.is_formatted() {
            self.stage(HEADER, entry::blank(HEADER));
            changes.push("wrote the header in frame 0".into());
        }
        for frame in 0..BROKEN_LIST.end {
            let data = self.frame(frame)?;
            if !entry::is_sealed(&data) {
                self.stage(frame, entry::seal(data));
                changes.push(format!("corrected the checksum of frame {frame}"));
            }
        }
        Ok(changes)
    }

    fn mend_chains(&mut self, changes: &mut Vec<String>) -> Result<()> {
        // A save that is mended is credible, and keeps its blocks: so each needs one turn at most.
        for _ in SAVE_BLOCKS {
            let directory = self.directory()?;
            let Some(chain) = directory.live().find(|chain| !directory.is_linked(&chain.blocks)) else {
                break;
            };
            let size = directory.entry(chain.slot()).blocks().unwrap_or(0);
            let mut blocks = chain.blocks.clone();
            adopt_lost_blocks(&directory, &mut blocks, size);
            let copied = blocks == chain.blocks && self.copy_shared_blocks(&directory, &mut blocks, size)?;
            self.link(&blocks)?;
            let remark = match size.saturating_sub(blocks.len()) {
                0 if copied => "; it has a copy of what it shared with another save".into(),
                0 => String::new(),
                missing => {
                    format!("; {} cannot be found, so its game may refuse it", counted(missing, "block"))
                }
            };
            changes.push(format!("linked {} as {}{remark}", chain.name, list(&blocks)));
        }
        Ok(())
    }

    /// Nothing tells which of two saves a shared block belongs to, so each gets one.
    fn copy_shared_blocks(
        &mut self,
        directory: &Directory,
        blocks: &mut Vec<usize>,
        size: usize,
    ) -> Result<bool> {
        let claimed = directory.follow(blocks[0], |_| true);
        let Some(shared) =
            claimed.get(blocks.len()..).filter(|rest| !rest.is_empty() && claimed.len() == size)
        else {
            return Ok(false);
        };
        let mut spare = Vec::new();
        for block in directory.free_blocks() {
            if spare.len() < shared.len()
                && directory.entry(block).state() == Some(State::Unused)
                && self.is_blank(block)?
            {
                spare.push(block);
            }
        }
        if spare.len() < shared.len() {
            return Ok(false);
        }
        let data = self.read_blocks(shared, usize::MAX)?;
        self.stage_blocks(&spare, &data)?;
        blocks.extend(spare);
        Ok(true)
    }

    /// Makes a save of a block that has a title frame and has lost its entry.
    fn recover(&mut self, block: usize) -> Result<Option<String>> {
        let directory = self.directory()?;
        let entry = directory.entry(block);
        let is_forgotten = match entry.state() {
            Some(State::Unused) => {
                entry.blocks().is_some() && entry.next().is_some_and(|next| directory.is_lost(next))
            }
            _ => starts_lost_run(&directory, block),
        };
        if !is_forgotten || is_claimed(&directory, block) {
            return Ok(None);
        }
        let title = self.read_blocks(&[block], 1)?;
        if !has_title(&title) {
            return Ok(None);
        }
        // A link's entry often holds an older save's name and size.
        let is_named = entry.name().is_plain() && entry.blocks().is_some();
        let name =
            if is_named { entry.name() } else { Name::stored(format!("RECOVERED-{block:02}").as_bytes()) };
        let mut blocks = directory.follow(block, |next| directory.is_lost(next));
        if is_named {
            adopt_lost_blocks(&directory, &mut blocks, entry.blocks().unwrap_or(0));
        } else if blocks.len() == 1 {
            for next in (block + 1..).take_while(|&next| directory.is_lost(next)) {
                let is_counted = blocks.len() < title[TITLE_BLOCKS].into();
                if has_title(&self.read_blocks(&[next], 1)?) || (!is_counted && self.is_blank(next)?) {
                    break;
                }
                blocks.push(next);
            }
        }
        self.change_entry(block, |entry| entry.with_state(State::Unused).with_name(&name))?;
        self.link(&blocks)?;
        let remark =
            if is_named { "" } else { "; its game needs its old name: export it, and import it with --name" };
        Ok(Some(format!("recovered {name} from {}{remark}", list(&blocks))))
    }

    fn release_lost_blocks(&mut self, changes: &mut Vec<String>) -> Result<()> {
        let directory = self.directory()?;
        for block in SAVE_BLOCKS.filter(|&block| directory.is_lost(block)) {
            // As part of a deleted save, data is the last to be overwritten.
            let entry = match directory.entry(block).state() {
                Some(State::Live(part)) => directory.entry(block).with_state(State::Deleted(part)),
                _ if self.is_blank(block)? => Entry::unused(),
                _ => Entry::unused().with_state(State::Deleted(Part::Last)),
            };
            self.stage(block as u16, entry.0);
            changes.push(format!("marked block {block} free, and left its data in place"));
        }
        Ok(())
    }

    fn rename_duplicates(&mut self, changes: &mut Vec<String>) -> Result<()> {
        loop {
            let directory = self.directory()?;
            let Some(chain) = directory.live().find(|chain| is_duplicate(&directory, chain)) else {
                return Ok(());
            };
            let name = unique_name(&directory, chain);
            self.change_entry(chain.slot(), |entry| entry.with_name(&name))?;
            changes.push(format!("renamed {} in slot {} to {name}", chain.name, chain.slot()));
        }
    }

    fn is_blank(&mut self, block: usize) -> Result<bool> {
        let data = self.read_blocks(&[block], usize::MAX)?;
        Ok([0x00, 0xFF].iter().any(|fill| data.iter().all(|byte| byte == fill)))
    }
}

/// Lengthens a chain that is short of `size`: by the one run of lost blocks that fits; else by the lost block
/// that comes next on the card, where a console would have put it; else by a free block that its link names.
fn adopt_lost_blocks(directory: &Directory, blocks: &mut Vec<usize>, size: usize) {
    while blocks.len() < size {
        if let [whole] = &completions(directory, blocks, size)[..] {
            return blocks.clone_from(whole);
        }
        let is_spare = |block: &usize| !is_claimed(directory, *block) && !blocks.contains(block);
        let last = blocks[blocks.len() - 1];
        let neighbour = Some(last + 1).filter(|&block| directory.is_lost(block)).filter(is_spare);
        let named = directory.entry(last).next().filter(|&block| directory.entry(block).is_free());
        let Some(block) = neighbour.or(named.filter(is_spare)) else { return };
        blocks.push(block);
    }
}

/// The ways in which a run of lost blocks makes a chain whole. A wrong link may have jumped over the run, so
/// that it leads back into the chain.
fn completions(directory: &Directory, blocks: &[usize], size: usize) -> Vec<Vec<usize>> {
    let starts = SAVE_BLOCKS.filter(|&block| {
        directory.entry(block).is_live_link()
            && starts_lost_run(directory, block)
            && !is_claimed(directory, block)
            && !blocks.contains(&block)
    });
    let complete = |start: usize| {
        let mut run = vec![start];
        let next =
            |run: &[usize]| directory.entry(run[run.len() - 1]).next().filter(|next| !run.contains(next));
        while let Some(block) =
            next(&run).filter(|block| directory.is_lost(*block) && !blocks.contains(block))
        {
            run.push(block);
        }
        let rejoins = (1..blocks.len()).find(|&index| Some(blocks[index]) == next(&run));
        let (before, after) = blocks.split_at(rejoins.unwrap_or(blocks.len()));
        [before, &run, after].concat()
    };
    starts.map(complete).filter(|chain| chain.len() == size).collect()
}

/// Whether any save has this block, live or deleted.
fn is_claimed(directory: &Directory, block: usize) -> bool {
    directory.chains().iter().any(|chain| chain.blocks.contains(&block))
}

/// Whether a block is lost, and no other lost block's link leads to it.
fn starts_lost_run(directory: &Directory, block: usize) -> bool {
    let leads_here = |other: usize| {
        let entry = directory.entry(other);
        other != block && directory.is_lost(other) && entry.is_live_link() && entry.next() == Some(block)
    };
    directory.is_lost(block) && !SAVE_BLOCKS.into_iter().any(leads_here)
}

fn unique_name(directory: &Directory, chain: &Chain) -> Name {
    let mut number = 1;
    loop {
        number += 1;
        let (stem, suffix) = (chain.name.as_bytes(), format!("~{number}"));
        let name = Name::stored(
            &[&stem[..stem.len().min(Name::LONGEST - suffix.len())], suffix.as_bytes()].concat(),
        );
        if directory.live().all(|other| other.name != name) {
            return name;
        }
    }
}

fn list(blocks: &[usize]) -> String {
    let numbers: Vec<_> = blocks.iter().map(usize::to_string).collect();
    format!("block{} {}", if blocks.len() == 1 { "" } else { "s" }, numbers.join(", "))
}

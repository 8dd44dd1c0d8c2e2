//! Transfers that end right or in an error, over protocols whose checks are weak.
//!
//! A sum covers neither the address nor two errors that cancel. So each block is sampled, and once a check
//! has failed anywhere, all of the transfer is compared, even what seemed to pass.

use super::{Attempt, Fault, Line};

const MOST_TRIES: usize = 24;
/// A transfer has about this many blocks, so that two errors seldom share one.
const BLOCKS: usize = 16;
const SMALLEST_BLOCK: usize = 16;
const SHORT_BLOCK: usize = 256;
pub const LARGEST_BLOCK: usize = 16 << 10;
/// A transfer of up to this much is compared whole.
const SHORT_TRANSFER: usize = 1024;
const SAMPLE: usize = 8;
/// Reads of one block that all differ, before its memory counts as changing.
const MOST_VERSIONS: usize = 4;

/// What a protocol's own checks show of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proof {
    /// Nothing.
    None,
    /// A sum of its data.
    Sum,
    /// All that can be shown.
    Whole,
}

/// A protocol that moves blocks of memory. Each method makes one try.
pub trait Blocks {
    /// The way to the cart.
    fn line(&mut self) -> &mut Line;

    /// What the checks of a read or a write show.
    fn proof(&self) -> Proof;

    /// Says that the other end may be in the middle of a command.
    fn lose_step(&mut self);

    /// Reads memory.
    fn read_block(&mut self, address: u32, bytes: &mut [u8]) -> Attempt;

    /// Writes memory.
    fn write_block(&mut self, address: u32, bytes: &[u8]) -> Attempt;
}

/// Makes `attempt`, which is given the number of failures so far, until it works.
pub fn persist<B: Blocks + ?Sized, T>(
    link: &mut B,
    mut attempt: impl FnMut(&mut B, usize) -> Attempt<T>,
) -> Attempt<T> {
    let mut failures = 0;
    loop {
        match attempt(link, failures) {
            Err(fault) if fault.may_pass() => {
                link.line().remark(format_args!("failed: {fault}"));
                link.line().doubts = true;
                if !matches!(fault, Fault::Unsteady) {
                    link.line().pins.note_noise();
                    link.lose_step();
                }
                failures += 1;
                if failures == MOST_TRIES {
                    return Err(fault);
                }
            }
            result => return result,
        }
    }
}

/// Has `step` do each block of `length` bytes, given its range and whether to compare all of it.
fn in_blocks<B: Blocks + ?Sized>(
    link: &mut B,
    task: &str,
    length: usize,
    mut step: impl FnMut(&mut B, std::ops::Range<usize>, bool) -> Attempt,
) -> Attempt {
    let (mut done, mut has_sampled) = (0, false);
    while done < length {
        let is_thorough = |link: &mut B| length <= SHORT_TRANSFER || link.line().is_doubted();
        done = persist(link, |link, failures| {
            let size = match link.line().pins.is_noisy() {
                true => SHORT_BLOCK,
                false => (length / BLOCKS).clamp(SHORT_TRANSFER / 2, LARGEST_BLOCK),
            };
            let end = length.min(done + (size >> failures).max(SMALLEST_BLOCK));
            let thorough = is_thorough(link);
            has_sampled |= !thorough && link.proof() == Proof::Sum && link.line().config.verify;
            step(link, done..end, thorough).map(|()| end)
        })?;
        if has_sampled && is_thorough(link) {
            (done, has_sampled) = (0, false);
        }
        link.line().observer.progress(task, done, length);
    }
    Ok(())
}

/// The part of a block to read again: all, none, or the sample with the fewest zeros.
fn to_confirm<B: Blocks + ?Sized>(link: &mut B, bytes: &[u8], thorough: bool) -> std::ops::Range<usize> {
    match link.proof() {
        _ if !link.line().config.verify => 0..0,
        Proof::Whole => 0..0,
        Proof::Sum if !thorough && bytes.len() > SAMPLE => {
            let zeros = |&start: &usize| bytes[start..][..SAMPLE].iter().filter(|&&byte| byte == 0).count();
            let start = (0..=bytes.len() - SAMPLE).step_by(SAMPLE).min_by_key(zeros).unwrap_or(0);
            start..start + SAMPLE
        }
        Proof::Sum | Proof::None => 0..bytes.len(),
    }
}

fn fetch<B: Blocks + ?Sized>(link: &mut B, address: u32, length: usize) -> Attempt<Vec<u8>> {
    let mut bytes = vec![0; length];
    if length > 0 {
        link.read_block(address, &mut bytes)?;
    }
    Ok(bytes)
}

/// Repeats `read` until it agrees with `first` or with itself.
pub fn settle(first: Vec<u8>, mut read: impl FnMut() -> Attempt<Vec<u8>>) -> Attempt<Vec<u8>> {
    let mut versions = vec![first];
    while versions.len() < MOST_VERSIONS {
        let bytes = read()?;
        if versions.contains(&bytes) {
            return Ok(bytes);
        }
        versions.push(bytes);
    }
    Err(Fault::Unsteady)
}

/// Reads memory.
pub fn read<B: Blocks + ?Sized>(link: &mut B, address: u32, bytes: &mut [u8]) -> Attempt {
    in_blocks(link, "reading", bytes.len(), |link, range, thorough| {
        let (address, block) = (address + range.start as u32, &mut bytes[range]);
        link.read_block(address, block)?;
        let part = to_confirm(link, block, thorough);
        if fetch(link, address + part.start as u32, part.len())? == block[part] {
            return Ok(());
        }
        link.line().doubts = true;
        let length = block.len();
        match settle(block.to_vec(), || fetch(link, address, length)) {
            // Each version had a good sum, so the memory itself changes: the firmware's counters do.
            Err(Fault::Unsteady) if length <= SMALLEST_BLOCK && link.proof() == Proof::Sum => Ok(()),
            settled => settled.map(|settled| block.copy_from_slice(&settled)),
        }
    })
}

/// Writes memory with no second try, and says whether the cable was good to the end.
pub fn write_once<B: Blocks + ?Sized>(link: &mut B, address: u32, bytes: &[u8]) -> Attempt<bool> {
    for (offset, block) in (0..).step_by(SHORT_TRANSFER).zip(bytes.chunks(SHORT_TRANSFER)) {
        if link.line().is_doubted() {
            return Ok(false);
        }
        let at = address + offset as u32;
        match link.write_block(at, block).and_then(|()| fetch(link, at, block.len())) {
            Ok(found) if found == block => {
                link.line().observer.progress("writing", offset + block.len(), bytes.len())
            }
            Err(fault) if !fault.may_pass() => return Err(fault),
            _ => {
                link.line().pins.note_noise();
                link.lose_step();
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// Writes memory.
pub fn write<B: Blocks + ?Sized>(link: &mut B, address: u32, bytes: &[u8]) -> Attempt {
    in_blocks(link, "writing", bytes.len(), |link, range, thorough| {
        let (address, block) = (address + range.start as u32, &bytes[range]);
        link.write_block(address, block)?;
        let part = to_confirm(link, block, thorough);
        let is_there = match fetch(link, address + part.start as u32, part.len()) {
            Err(Fault::Lacking) => true,
            found => found? == block[part],
        };
        if is_there {
            return Ok(());
        }
        link.line().doubts = true;
        let found = settle(block.to_vec(), || fetch(link, address, block.len()))?;
        // A changed or lost byte of the data spares the first two, or the second.
        match found.iter().zip(block).take(2).filter(|(found, sent)| found != sent).count() {
            _ if found == block => Ok(()),
            2 if found[0] != block[1] => Err(Fault::Astray(address)),
            _ => Err(Fault::Damaged("a block of data")),
        }
    })
}

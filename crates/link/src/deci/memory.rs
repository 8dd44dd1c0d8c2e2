//! Transfers of any length and alignment that end right or in an error, on a wire with no checksum.
//!
//! A read is repeated until it agrees with itself. A write is read back; but reading back cannot show a
//! payload that a damaged address has sent elsewhere, if the memory held the right data before. So memory
//! is read first, and each write starts at a word that it must change.

use std::ops::Range;

use psxkit_target::{Error, Memory};

use super::fault::{Attempt, Fault};
use super::late::word_address;
use super::map;
use super::protocol::{Command, to_bytes, to_words};
use super::recovery::{LONGEST_STRIDE, MOST_SETBACKS};
use super::stub::{Stage, Stub};

/// How often a range is gone over because a reset, which may change memory, came in between.
pub const MOST_PASSES: usize = 12;

/// The word after a payload is watched too: a payload that lands one byte high changes its first word as well.
const GUARD: usize = 1;

impl Memory for Stub {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> psxkit_target::Result<()> {
        let length = bytes.len();
        check_range(address, length)?;
        let read = self.read_bytes(address, length, Some("reading"));
        let read = read.map_err(|fault| fault.during(format!("reading {length} bytes at {address:08X}h")))?;
        bytes.copy_from_slice(&read);
        Ok(())
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> psxkit_target::Result<()> {
        check_writable(address, bytes.len())?;
        let mut write = || {
            for pass in 0..MOST_PASSES {
                let recoveries = self.health.recoveries;
                self.write_bytes(address, bytes, pass > 0)?;
                if self.health.recoveries == recoveries {
                    return Ok(());
                }
            }
            Err(Fault::Restless)
        };
        write().map_err(|fault| fault.during(format!("writing {} bytes at {address:08X}h", bytes.len())))
    }
}

fn check_range(address: u32, length: usize) -> psxkit_target::Result<()> {
    if length > map::room(address) { Err(Error::Unmapped { address, length }) } else { Ok(()) }
}

pub fn check_writable(address: u32, length: usize) -> psxkit_target::Result<()> {
    if map::in_rom(address) {
        return Err(Error::Failed(format!("{address:08X}h is in the board's ROM; give an address in RAM")));
    }
    check_range(address, length)
}

impl Stub {
    /// Reads a range that lies within one memory. A `task` has its progress shown.
    pub(super) fn read_bytes(&mut self, address: u32, length: usize, task: Option<&str>) -> Attempt<Vec<u8>> {
        if length == 0 {
            return Ok(Vec::new());
        }
        let skipped = address as usize % 2;
        let words = self.read_words(address & !1, (skipped + length).div_ceil(2), task)?;
        Ok(to_bytes(&words)[skipped..][..length].into())
    }

    fn read_words(&mut self, address: u32, count: usize, task: Option<&str>) -> Attempt<Vec<u16>> {
        let mut words = Vec::with_capacity(count);
        let mut setbacks = 0;
        while words.len() < count {
            let next = word_address(address, words.len());
            let stride = self.health.stride.min(count - words.len());
            match self.confirm(stride, |stub| stub.sample(next, stride)) {
                Ok(confirmed) => {
                    words.extend(confirmed);
                    setbacks = 0;
                    if stride == self.health.stride {
                        self.health.lengthen();
                    }
                    if let Some(task) = task {
                        self.observer.progress(task, 2 * words.len(), 2 * count);
                    }
                }
                Err(fault) if setbacks == MOST_SETBACKS => return Err(fault),
                Err(fault) => {
                    setbacks += 1;
                    self.recover(fault, stride)?;
                }
            }
        }
        Ok(words)
    }

    /// Writes a range that lies within one memory. A recovery on the way may undo some of it; the caller
    /// then calls this `again`, which mostly just checks.
    pub(super) fn write_bytes(&mut self, address: u32, bytes: &[u8], again: bool) -> Attempt {
        if bytes.is_empty() {
            return Ok(());
        }
        // The port moves words, and what the stub does with half of one is unknown.
        let end = address + bytes.len() as u32;
        let before = self.read_bytes(address & !1, address as usize % 2, None)?;
        let after = self.read_bytes(end, end as usize % 2, None)?;
        let words = to_words(&[&before, bytes, &after].concat());

        let mut done = 0;
        while done < words.len() {
            let next = word_address(address & !1, done);
            let stride = if self.config.verify { self.health.stride - GUARD } else { LONGEST_STRIDE + 1 };
            let piece = &words[done..words.len().min(done + stride)];
            if !self.config.verify {
                self.persist(|stub| stub.store(next, piece))?;
            } else if !(again && self.holds(next, piece, 1)?) {
                self.settle(next, piece)?;
            }
            done += piece.len();
            self.observer.progress("writing", 2 * done, 2 * words.len());
        }
        Ok(())
    }

    /// Makes memory hold `new`, and makes sure that nothing else has changed.
    fn settle(&mut self, address: u32, new: &[u16]) -> Attempt {
        let guarded = (new.len() + GUARD).min(map::room(address) / 2);
        let mut old = self.read_words(address, guarded, None)?;
        let mut setbacks = 0;
        while let Some(span) = difference(&old, new, self.health.stride) {
            let (start, payload) = (word_address(address, span.start), &new[span.clone()]);
            let watched = span.start..guarded.min(span.end + GUARD);
            let wanted = [payload, &old[span.end..watched.end]].concat();
            let stored = self.store(start, payload);
            let payload_sent = self.stage == Stage::PayloadSent;
            let arrived = match stored {
                // The write itself is one witness.
                Ok(()) => self.holds(start, &wanted, self.health.witnesses(wanted.len()) - 1)?,
                Err(fault) => self.recover(fault, wanted.len()).map(|()| false)?,
            };
            if arrived {
                old[span].copy_from_slice(payload);
                setbacks = 0;
                continue;
            }
            let found = self.read_words(start, wanted.len(), None)?;
            let overran = found[span.len()..] != wanted[span.len()..];
            let missed = payload_sent && found != wanted;
            if missed && (overran || !self.began_at(start, payload, old[span.start], found[0])?) {
                return Err(Fault::Astray(start));
            }
            old[watched].copy_from_slice(&found);
            setbacks += 1;
            if let (MOST_SETBACKS.., Some(wrong)) = (setbacks, difference(&found, payload, 1)) {
                return Err(Fault::NotKept(word_address(start, wrong.start)));
            }
        }
        Ok(())
    }

    /// Whether a payload that went wrong did at least begin at `start`, where `old` has become `found`.
    fn began_at(&mut self, start: u32, payload: &[u16], old: u16, found: u16) -> Attempt<bool> {
        if found == old {
            return Ok(false);
        }
        let Some(below) = start.checked_sub(2).filter(|&below| map::room(below) > 2) else { return Ok(true) };
        // A payload that began lower has left some of its bytes on either side of `start`.
        let across = to_bytes(&[self.read_words(below, 1, None)?[0], found]).split_off(1);
        Ok(!to_bytes(payload).windows(across.len()).any(|bytes| bytes == across))
    }

    /// Whether each of a number of looks finds `words` at `address`.
    fn holds(&mut self, address: u32, words: &[u16], looks: usize) -> Attempt<bool> {
        for _ in 0..looks {
            let fault = match self.sample(address, words.len()) {
                Ok(found) if found == words => continue,
                Ok(_) => Fault::Unsteady,
                Err(fault) => fault,
            };
            return self.recover(fault, words.len()).map(|()| false);
        }
        Ok(true)
    }

    fn store(&mut self, address: u32, words: &[u16]) -> Attempt {
        if map::room(address) == size_of_val(words) {
            self.lateness.last_words.clear();
        }
        self.exchange(Command::Write { address, length: 2 * words.len() as u16 }, words).map(drop)
    }
}

/// From the first word that differs to the last one within `longest` words of it.
fn difference(old: &[u16], new: &[u16], longest: usize) -> Option<Range<usize>> {
    let differs = |&index: &usize| old[index] != new[index];
    let first = (0..new.len()).find(differs)?;
    let last = (first..new.len().min(first + longest)).rfind(differs)?;
    Some(first..last + 1)
}

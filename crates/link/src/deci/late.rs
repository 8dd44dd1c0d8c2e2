//! One look at memory, put right if it came a word late.
//!
//! A read may arrive as a zero word and then all but the last word of its data. So one more word is
//! asked for than is needed, and a reply that starts with a zero is tested with small reads at its first
//! word that is not zero.

use std::collections::BTreeMap;

use super::fault::{Attempt, Fault};
use super::map;
use super::protocol::Command;
use super::stub::Stub;
use crate::atcons::ports::BURST;

/// After this many reads in a row were all late, or all on time, the next is taken to be the same.
const HABIT: usize = 8;
const FEWEST_TESTS: usize = 2;
const MOST_TESTS: usize = 32;
/// What is short of a burst moves a word at a time. For more words than this, a whole burst is quicker.
const LONGEST_TAIL: usize = 64;
/// Enough of the ROM to hold a word that is not zero.
const ROM_WORDS: usize = 8;

/// What is known of the stub's timing.
#[derive(Debug, Default)]
pub struct Lateness {
    /// Whether any read has been late.
    pub seen: bool,
    /// The last words of memories that it took a reset to read, until they may have changed.
    pub last_words: BTreeMap<u32, u16>,
    last: bool,
    streak: usize,
}

impl Lateness {
    fn note(&mut self, late: bool) -> bool {
        self.streak = if late == self.last { self.streak.saturating_add(1) } else { 1 };
        self.last = late;
        self.seen |= late;
        late
    }

    /// Of two reads, one was late and one was not.
    fn note_change(&mut self) {
        (self.seen, self.streak) = (true, 0);
    }
}

/// The address of the word at `index`.
pub fn word_address(start: u32, index: usize) -> u32 {
    start + 2 * index as u32
}

impl Stub {
    /// Reads `count` words of one memory, once. Noise on the wire can still damage them.
    pub(super) fn sample(&mut self, address: u32, count: usize) -> Attempt<Vec<u16>> {
        let room = map::room(address) / 2;
        if count == 0 {
            return Ok(Vec::new());
        }
        if count == room {
            let mut words = self.sample(address, count - 1)?;
            words.push(self.last_word(word_address(address, count - 1))?);
            return Ok(words);
        }
        let needed = count + 1;
        let whole = needed.next_multiple_of(BURST);
        let round_up = needed % BURST > LONGEST_TAIL && whole <= room && !self.health.noisy;
        let mut words = self.fetch(address, if round_up { whole } else { needed })?;
        words.truncate(needed);
        let late = match words.iter().position(|&word| word != 0) {
            None => false,
            Some(0) => self.lateness.note(false),
            Some(index) => self.was_late(word_address(address, index), words[index])?,
        };
        words.remove(if late { 0 } else { count });
        Ok(words)
    }

    /// A read showed a zero and then `value`, the latter as if at `address`. Tells whether it was late,
    /// and the value is in fact one word lower.
    fn was_late(&mut self, address: u32, value: u16) -> Attempt<bool> {
        for test in 1..=MOST_TESTS {
            // If this read differs from the first in its timing, it is proof.
            match self.fetch(address - 2, 2)?[..] {
                [0, second] if second == value => {}
                [first, second] if first == value || [first, second] == [0, 0] => {
                    self.lateness.note_change();
                    return Ok(first == value);
                }
                _ => return Err(Fault::Unsteady),
            }
            // They are alike, so it remains to learn the stub's habit.
            let late = self.fetch(address, 1)? != [value];
            self.lateness.note(late);
            if test >= FEWEST_TESTS && self.lateness.streak >= HABIT {
                return Ok(late);
            }
        }
        Err(Fault::Unsteady)
    }

    /// The last word of a memory, after which there is nothing more to ask for.
    fn last_word(&mut self, address: u32) -> Attempt<u16> {
        for _ in 0..HABIT {
            if let [word @ 1..=u16::MAX] = self.fetch(address, 1)?[..] {
                return Ok(word);
            }
        }
        // The zero is true if a read of something else is seen to be on time.
        let is_tested = self.lateness.seen || self.sample(map::ROM_START, ROM_WORDS)? != [0; ROM_WORDS];
        if is_tested && !self.lateness.seen {
            return Ok(0);
        }
        if !self.config.recover {
            return Err(Fault::AlwaysLate);
        }
        if let Some(&word) = self.lateness.last_words.get(&address) {
            return Ok(word);
        }
        // The first read after a reset is on time.
        let word = self.confirm(1, |stub| {
            stub.force_reset("the stub reads late, so the board was reset to read a memory's last word")?;
            Ok(stub.fetch(address, 1)?[0])
        })?;
        self.lateness.last_words.insert(address, word);
        Ok(word)
    }

    fn fetch(&mut self, address: u32, count: usize) -> Attempt<Vec<u16>> {
        self.drain()?;
        self.exchange(Command::Read { address, length: 2 * count as u16 }, &[])
    }
}

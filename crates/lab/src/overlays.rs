//! Which overlays are in memory, for those who ask very often.

use std::collections::{BTreeSet, HashMap};

use psxkit_console::bus::Bus;
use psxkit_program::address::physical;
use psxkit_program::{Overlay, Symbols};

/// How many answers are kept.
const MOST_ANSWERS: usize = 256;

/// Follows a program's overlays. [`Symbols::resident`] goes through all their bytes, but its answer
/// hangs on a few words of memory alone, so it is asked only when those are new.
pub struct Residency {
    symbols: Symbols,
    /// Each of those words, with the values that the overlays have there.
    telltales: Vec<(u32, Vec<u32>)>,
    /// Their values at the last look, as far as they are some overlay's.
    seen: Option<Vec<Option<u32>>>,
    answers: HashMap<Vec<Option<u32>>, Symbols>,
}

impl Residency {
    /// It has not looked at memory yet.
    pub fn new(symbols: &Symbols) -> Self {
        let mut addresses = BTreeSet::new();
        let symbols = symbols.resident(&mut |address| {
            addresses.insert(address);
            None
        });
        let values = |address| symbols.overlays().filter_map(|overlay| word_of(overlay, address)).collect();
        let telltales = addresses.into_iter().map(|address| (address, values(address))).collect();
        Self { symbols, telltales, seen: None, answers: HashMap::new() }
    }

    /// The symbols as of the last look.
    pub fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    /// The symbols, with the overlays that are in memory now.
    pub fn look(&mut self, bus: &Bus) -> &Symbols {
        let now = self
            .telltales
            .iter()
            .map(|(address, values)| bus.peek(*address, 4).filter(|word| values.contains(word)));
        if !self.seen.as_ref().is_some_and(|seen| now.clone().eq(seen.iter().copied())) {
            if self.answers.len() >= MOST_ANSWERS {
                self.answers.clear();
            }
            let answer = self.answers.entry(self.seen.insert(now.collect()).clone());
            self.symbols = answer.or_insert_with(|| self.symbols.resident(&mut |at| bus.peek(at, 4))).clone();
        }
        &self.symbols
    }
}

/// The word that `overlay` brings to `address`, if the file of symbols tells.
pub fn word_of(overlay: &Overlay, address: u32) -> Option<u32> {
    let offset = physical(address).checked_sub(physical(overlay.address))?;
    overlay.bytes.get(offset as usize..)?.first_chunk().copied().map(u32::from_le_bytes)
}

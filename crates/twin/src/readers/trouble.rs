//! Which commands fail, and how.

use psxkit_wire::{Options, Random, Result};

use super::{take_count, take_word};

/// Keeps these draws apart from those that the wire's faults make from the same seed.
const STREAM: u64 = u64::from_be_bytes(*b"commands");

/// A way in which a command fails. Each reader knows which of them its commands have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    /// Nothing is done, and no reply comes.
    Silent,
    /// The reply stops early.
    Short,
    /// The frame in the reply does not match its checksum.
    Garbled,
    /// Nothing is done, and the reply says so.
    Refused,
    /// The Data Deck's "T".
    Timeout,
}

const NAMES: [(&str, Failure); 5] = [
    ("silent", Failure::Silent),
    ("short", Failure::Short),
    ("garbled", Failure::Garbled),
    ("refused", Failure::Refused),
    ("timeout", Failure::Timeout),
];

pub(super) struct Trouble {
    share: f64,
    only: Option<Failure>,
    random: Random,
}

impl Trouble {
    pub fn take_from(options: &mut Options) -> Result<Self> {
        let share = options.take_with("fail", |value| {
            let share = value.parse().ok().filter(|share| (0.0..=1.0).contains(share));
            share.ok_or("write a share from 0 to 1, such as 0.05")
        })?;
        Ok(Self {
            share: share.unwrap_or(0.0),
            only: take_word(options, "failure", &NAMES)?,
            random: Random::new(take_count(options, "seed")?.unwrap_or(0) ^ STREAM),
        })
    }

    /// How the next command fails, of the `ways` that it has.
    pub fn failure(&mut self, ways: &[Failure]) -> Option<Failure> {
        if ways.is_empty() || !self.happens(self.share) {
            return None;
        }
        match self.only {
            Some(only) => ways.contains(&only).then_some(only),
            None => Some(ways[self.pick(ways.len())]),
        }
    }

    pub fn happens(&mut self, chance: f64) -> bool {
        self.random.happens(chance)
    }

    pub fn pick(&mut self, count: usize) -> usize {
        (self.random.number() % count as u64) as usize
    }
}

//! Unirom's words, its handshake and its checksums. Every number is a little-endian word.

use std::time::Duration;

use crate::loaders::line::{GAP, Word, ends_nearly_in};
use crate::loaders::{Attempt, Fault, Line, USUAL_RATE};

pub mod word {
    macro_rules! words {
        ($($name:ident)*) => {$(
            pub const $name: super::Word = stringify!($name).as_bytes().first_chunk().unwrap();
        )*};
    }
    // Commands
    words!(PING REST SEXE SBIN DUMP JUMP CALL SROM FLAT GAPS MCUP MCDN DEBG HALT CONT UNHK HKEX HKRD HKWR);
    // The handshake, and its refusals
    words!(OKV2 OKV3 UPV2 UPV3 OKAY UNSP ONLY HECK);
    // Replies
    words!(PONG HLTD OKFL OKGP MCRD FITS NOPE NONE UNKN CHEK MORE);
    pub const ERROR: super::Word = b"ERR!";
}

pub const NOT_IN_DEBUG_MODE: &str = "Unirom does not take that command in debug mode; reset the console";
pub const NO_CARD: &str = "Unirom cannot read the card; push it fully in, and clean its contacts";
const ONLY_IN_DEBUG_MODE: &str = "Unirom takes that command only in debug mode; add `debug=on` to the target";

/// How long the answer to an accepted offer may take.
const ACCEPTANCE_TIME: Duration = Duration::from_secs(2);

/// A rate that Unirom can be told to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Rate {
    /// As it starts.
    #[default]
    Slow,
    /// A reload value of 5.
    Medium,
    /// A reload value of 4.
    Fast,
}

impl Rate {
    pub(super) const ALL: [Self; 3] = [Self::Slow, Self::Fast, Self::Medium];

    /// In bits a second.
    pub const fn baud(self) -> u32 {
        match self {
            Self::Slow => USUAL_RATE,
            Self::Medium => 414_720,
            Self::Fast => 518_400,
        }
    }

    pub(super) fn word(self) -> Word {
        match self {
            Self::Slow => b"SLOW",
            Self::Medium => b"MEDI",
            Self::Fast => b"FAST",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    /// Data is a plain stream.
    One = 1,
    /// Each chunk has a sum.
    Two,
    /// The checksum of the whole is a hash.
    Three,
}

pub fn sum(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |sum: u32, &byte| sum.wrapping_add(byte.into()))
}

impl Version {
    /// The checksum of a whole transfer.
    pub fn checksum(self, bytes: &[u8]) -> u32 {
        match self {
            Self::One | Self::Two => sum(bytes),
            Self::Three => {
                bytes.iter().fold(5381, |hash: u32, &byte| hash.wrapping_mul(33) ^ u32::from(byte))
            }
        }
    }
}

/// How long a reply may take. Once bytes have been lost, silence is more likely another loss.
pub fn patience(line: &Line) -> Duration {
    Duration::from_millis(if line.is_noisy { 400 } else { 2000 })
}

/// Takes up an offer. The console may wait for ever for a word that was damaged, so after silence it goes again,
/// and stops at the letter that brings an answer: any more would be taken for an address.
fn accept(line: &mut Line, acceptance: Word) -> Attempt {
    line.send(acceptance)?;
    let mut wait = ACCEPTANCE_TIME;
    for &letter in acceptance {
        if !line.is_silent(wait)? {
            break;
        }
        line.is_noisy = true;
        line.send(&[letter])?;
        wait = GAP;
    }
    Ok(())
}

/// Sends a command, takes up any offer of a version, and waits for `reply`. The echo and any noise pass by.
/// An offer that has lost its number is taken for the `known` version.
pub fn handshake(
    line: &mut Line,
    command: Word,
    reply: Word,
    known: Version,
    wait: Duration,
) -> Attempt<Version> {
    line.remark(format_args!("Unirom: {}", command.escape_ascii()));
    line.send(command)?;
    let mut version = Version::One;
    let mut words = vec![reply, word::UNSP, word::ONLY, word::HECK, word::OKV2, word::OKV3];
    let mut heard = Vec::new();
    loop {
        let found = match line.expect_reply(Some(command), &words, wait)? {
            Some(word) => word,
            None => {
                let offer = if known == Version::Three { word::OKV3 } else { word::OKV2 };
                if version > Version::One || !ends_nearly_in(&line.heard, offer) {
                    return Err(Fault::Silent);
                }
                line.is_noisy = true;
                offer
            }
        };
        heard.append(&mut line.heard);
        let acceptance;
        (version, acceptance) = match found {
            word::UNSP => return Err(Fault::Refused(NOT_IN_DEBUG_MODE)),
            word::ONLY => return Err(Fault::Refused(ONLY_IN_DEBUG_MODE)),
            word::HECK => return Err(Fault::Refused(NO_CARD)),
            word::OKV2 => (Version::Two, word::UPV2),
            word::OKV3 => (Version::Three, word::UPV3),
            _ => {
                line.heard = heard;
                return Ok(version);
            }
        };
        accept(line, acceptance)?;
        words.retain(|&word| word != found);
    }
}

/// Whether Unirom answers, and in which version.
pub fn ping(line: &mut Line, wait: Duration) -> Attempt<Option<Version>> {
    match handshake(line, word::PING, word::PONG, Version::One, wait) {
        Err(Fault::Silent | Fault::Refused(_)) => Ok(None),
        answered => answered.map(Some),
    }
}

/// Words that the console sends.
pub fn numbers<const N: usize>(line: &mut Line) -> Attempt<[u32; N]> {
    let bytes = line.receive(4 * N, patience(line))?;
    let words: [[u8; 4]; N] = bytes.as_chunks().0.try_into().map_err(|_| Fault::Silent)?;
    Ok(words.map(u32::from_le_bytes))
}

#[cfg(test)]
mod tests {
    use super::Version;

    #[test]
    fn the_checksums_are_those_of_the_other_client() {
        assert_eq!(Version::Two.checksum(b"123456789"), 0x1DD);
        assert_eq!(Version::Three.checksum(b"123456789"), 0x3BAB_EA14);
    }
}

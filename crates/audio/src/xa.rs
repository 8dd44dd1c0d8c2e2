//! CD-XA sound (psx-spx, "CDROM XA Subheader, File, Channel, Interleave").

mod encoder;
mod interleave;
mod streams;

pub use encoder::Encoder;
pub use interleave::{Track, interleave};
use psxkit_cd::address::SECTORS_PER_SECOND;
use psxkit_cd::sector::{Subheader, submode};
use psxkit_media::xa::HALF_RATE;
pub use psxkit_media::xa::{Coding, FULL_RATE};
pub use streams::{Id, Sinks, Stream, Survey, WavWriter, split};

use crate::{Error, Result};

/// The bits of the coding byte that the decoder heeds.
const STEREO: u8 = 0x01;
const IS_HALF_RATE: u8 = 0x04;
const EIGHT_BITS: u8 = 0x10;
/// The channel of the unused sectors of some games.
const NO_CHANNEL: u8 = 0xFF;

/// The coding byte for such a sound.
pub fn coding(rate: u32, channels: usize, bits: usize) -> Result<Coding> {
    let choose = |option: &str, value: usize, [clear, set]: [usize; 2], bit: u8| match value {
        _ if value == clear => Ok(0),
        _ if value == set => Ok(bit),
        _ => Err(Error::invalid(format_args!("XA has no --{option} {value}; give {clear} or {set}"))),
    };
    Ok(Coding(
        choose("rate", rate as usize, [FULL_RATE as usize, HALF_RATE as usize], IS_HALF_RATE)?
            | choose("channels", channels, [1, 2], STEREO)?
            | choose("bits", bits, [4, 8], EIGHT_BITS)?,
    ))
}

/// The rate for sounds of these rates: the full one, unless all have the half one already.
pub fn rate_for(mut sources: impl Iterator<Item = u32>) -> u32 {
    if sources.all(|rate| rate == HALF_RATE) { HALF_RATE } else { FULL_RATE }
}

/// A stream plays in time if it has one sector in this many, on a drive at single or double `speed`.
pub fn stride(coding: Coding, speed: usize) -> usize {
    SECTORS_PER_SECOND as usize * speed * coding.frames() / coding.sample_rate() as usize
}

/// The subheader of a sound sector.
pub fn subheader(file: u8, channel: u8, coding: Coding, is_last: bool) -> Subheader {
    let end = if is_last { submode::END_OF_FILE } else { 0 };
    Subheader {
        file,
        channel,
        submode: submode::AUDIO | submode::FORM2 | submode::REAL_TIME | end,
        coding: coding.0,
    }
}

fn changed() -> Error {
    Error::invalid("the file has changed while it was read; try again")
}

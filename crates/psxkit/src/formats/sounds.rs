//! VAG, VAB, XA, SEQ and SEP.

use std::path::Path;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::Family;
use crate::Error;

pub(super) const FAMILY: Family = Family { formats: &[], conversions: &[] };

#[derive(clap::Args, Default)]
#[group(skip)]
pub(super) struct Options {
    /// Samples a second. XA has 37800 and 18900 [default: the input's; 37800 for XA]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(100..=192_000))]
    pub rate: Option<u32>,
    /// 1 for mono, 2 for stereo [default: the input's; 1 for VAG]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=8).map(usize::from))]
    pub channels: Option<usize>,
    /// The size of an XA sample [default: 4]
    #[arg(long, value_parser = one_of(&["4", "8"]))]
    pub bits: Option<usize>,
    /// The bytes in a sector of the output. 2048 holds no sound
    #[arg(long, value_name = "BYTES", value_parser = one_of(&["2048", "2336", "2352"]))]
    pub sector_size: Option<usize>,
    /// The file number of the XA sectors to write, or to read
    #[arg(long, value_name = "N")]
    pub xa_file: Option<u8>,
    /// Their channel number
    #[arg(long, value_name = "N")]
    pub xa_channel: Option<u8>,
}

fn one_of(numbers: &'static [&'static str]) -> impl TypedValueParser<Value = usize> {
    PossibleValuesParser::new(numbers).try_map(|number| number.parse::<usize>())
}

/// Names the file that an error is about.
pub(super) fn fault(input: &Path, output: &Path, error: psxkit_audio::Error) -> Error {
    match error {
        psxkit_audio::Error::Invalid(cause) => Error::in_file(input, cause),
        psxkit_audio::Error::Read(cause) => psxkit_files::Error::reading(input, &cause).into(),
        psxkit_audio::Error::Write(cause) => psxkit_files::Error::writing(output, &cause).into(),
        psxkit_audio::Error::Interrupted(cause) => cause.into(),
        named => Error::new(named),
    }
}

//! STR and BS.

use super::Family;

pub(super) const FAMILY: Family = Family { formats: &[], conversions: &[] };

#[derive(clap::Args, Default)]
#[group(skip)]
pub(super) struct Options {
    /// The speed of the drive that will play it: 1 or 2
    #[arg(long, value_parser = clap::value_parser!(u8).range(1..=2))]
    pub speed: Option<u8>,
}

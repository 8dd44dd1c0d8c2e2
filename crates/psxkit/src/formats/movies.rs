//! STR and BS.

use super::Family;

pub(super) const FAMILY: Family = Family { formats: &[], conversions: &[] };

#[derive(clap::Args, Default)]
#[group(skip)]
pub(super) struct Options {}

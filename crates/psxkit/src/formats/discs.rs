//! Disc images.

use super::Family;

pub(super) const FAMILY: Family = Family { formats: &[], conversions: &[] };

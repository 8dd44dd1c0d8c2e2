//! Archives and compressed files.

use super::Family;

pub(super) const FAMILY: Family = Family { formats: &[], conversions: &[] };

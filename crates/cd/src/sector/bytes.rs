//! Sectors as one run of bytes, for reads and writes without a copy.

#![allow(unsafe_code, reason = "two casts between slices of one layout")]

use super::Sector;

/// The bytes of all of `sectors`.
pub fn as_bytes(sectors: &[Sector]) -> &[u8] {
    // SAFETY: a `Sector` is a transparent array of bytes, so the slice has no padding.
    unsafe { std::slice::from_raw_parts(sectors.as_ptr().cast(), size_of_val(sectors)) }
}

/// The bytes of all of `sectors`, to change.
pub fn as_bytes_mut(sectors: &mut [Sector]) -> &mut [u8] {
    // SAFETY: as above, and any bytes make a `Sector`.
    unsafe { std::slice::from_raw_parts_mut(sectors.as_mut_ptr().cast(), size_of_val(sectors)) }
}

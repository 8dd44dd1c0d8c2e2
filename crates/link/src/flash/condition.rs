//! What a cart is good for after a write that did not finish.

use std::fmt;

use super::{header, is_blank};

/// No chip has a smaller page.
pub(crate) const SMALLEST_PAGE: usize = 128;

/// The state of a cart, as far as it is certain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// Every byte is as it was.
    Unchanged,
    /// Only pages that were blank may have changed.
    OldFirmware,
    /// It has no boot header, so a console ignores it.
    NoHeader,
    /// It may have a boot header in front of firmware that is not whole.
    Doubtful,
    /// It holds the image.
    NewFirmware,
}

impl Condition {
    /// Judges a cart that held `old`, should hold `new`, and holds `now`.
    pub fn of(old: &[u8], new: &[u8], now: &[u8]) -> Self {
        let mut pages = old.chunks(SMALLEST_PAGE).zip(now.chunks(SMALLEST_PAGE));
        if !header::is_present(now) {
            Condition::NoHeader
        } else if now == old {
            Condition::Unchanged
        } else if now == new {
            Condition::NewFirmware
        } else if header::is_present(old) && pages.all(|(old, now)| old == now || is_blank(old)) {
            Condition::OldFirmware
        } else {
            Condition::Doubtful
        }
    }

    /// A word for scripts.
    pub fn name(self) -> &'static str {
        match self {
            Condition::Unchanged => "unchanged",
            Condition::OldFirmware => "old_firmware",
            Condition::NoHeader => "no_header",
            Condition::Doubtful => "doubtful",
            Condition::NewFirmware => "new_firmware",
        }
    }

    /// Whether the old or the new firmware would start after a power cycle. `None` if that is unknown.
    pub fn is_bootable(self) -> Option<bool> {
        match self {
            Condition::Unchanged | Condition::OldFirmware | Condition::NewFirmware => Some(true),
            Condition::NoHeader => Some(false),
            Condition::Doubtful => None,
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Condition::Unchanged => "The cart is unchanged, and as bootable as it was.",
            Condition::OldFirmware => {
                "The cart is still as bootable as it was: only pages that were blank have been written to."
            }
            Condition::NoHeader => {
                "The cart is NOT bootable: it has no boot header, so a console starts as if it had no cart."
            }
            Condition::Doubtful => {
                "The cart may NOT be bootable, and may hang a console that starts with it."
            }
            Condition::NewFirmware => {
                "The cart is bootable: every page of the image was written, and read back right at the time."
            }
        })
    }
}

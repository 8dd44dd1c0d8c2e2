//! Addresses, numbers and times, as every option takes them.

use std::fmt::Display;
use std::ops::{Bound, RangeBounds};
use std::time::Duration;

use psxkit_files::text::printable;
use psxkit_program::Symbols;

use crate::{Error, Result};

/// Hex, with or without `0x`, or a symbol; either may be followed by `+OFFSET` in hex.
pub fn address(text: &str, symbols: Option<&Symbols>) -> Result<u32> {
    let (name, offset) = text.split_once('+').unwrap_or((text, "0"));
    // A symbol comes first, since `add` and `face` are hex too.
    let base = symbols.and_then(|symbols| symbols.address_of(name.trim())).or_else(|| hex(name));
    base.zip(hex(offset)).and_then(|(base, offset)| base.checked_add(offset)).ok_or_else(|| {
        let problem = format!("`{}` is no hex address", printable(text.as_bytes()));
        match symbols.filter(|symbols| !symbols.is_empty()) {
            Some(_) => Error::new(format!("{problem}, and the file has no such symbol; check its spelling")),
            None => Error::usage(format!("{problem}, such as 80010000; for a symbol, give --symbols FILE")),
        }
    })
}

fn hex(text: &str) -> Option<u32> {
    let text = text.trim().to_ascii_lowercase();
    u32::from_str_radix(text.strip_prefix("0x").or(text.strip_suffix('h')).unwrap_or(&text), 16).ok()
}

/// Decimal, or hex with `0x`.
pub fn whole<T: TryFrom<u64>>(text: &str) -> Option<T> {
    let text = text.trim().to_ascii_lowercase();
    let number =
        text.strip_prefix("0x").map_or_else(|| text.parse(), |digits| u64::from_str_radix(digits, 16));
    number.ok()?.try_into().ok()
}

/// A number of bytes.
pub fn length(text: &str) -> std::result::Result<usize, &'static str> {
    whole(text).ok_or("give a number of bytes, such as 4096 or 0x1000")
}

/// The parser of a whole number within a range.
pub fn number<T: TryFrom<u64> + PartialOrd + Display>(
    range: impl RangeBounds<T> + Clone,
) -> impl Fn(&str) -> std::result::Result<T, String> + Clone {
    move |text| {
        whole(text).filter(|number| range.contains(number)).ok_or_else(|| {
            let bound = |word, bound: Bound<&T>| match bound {
                Bound::Included(number) => format!(" {word} {number}"),
                _ => String::new(),
            };
            let (least, most) = (bound("from", range.start_bound()), bound("up to", range.end_bound()));
            format!("give a whole number{least}{most}, in decimal or in hex with 0x")
        })
    }
}

/// A time above zero.
pub fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let number = text.trim().trim_end_matches('s').parse().ok().filter(|&number: &f64| number > 0.0);
    number
        .and_then(|number| Duration::try_from_secs_f64(number).ok())
        .ok_or("give seconds above zero, such as 30 or 0.5")
}

//! Addresses and lengths, as they are typed.

use psxkit_files::text::printable;
use psxkit_program::Symbols;

use crate::{Error, Result};

/// Hex, with or without `0x`, or a symbol; either may be followed by `+OFFSET` in hex.
pub fn resolve(text: &str, symbols: Option<&Symbols>) -> Result<u32> {
    let (name, offset) = text.split_once('+').unwrap_or((text, "0"));
    // A symbol comes first, since `add` and `face` are hex too.
    let base = symbols.and_then(|symbols| symbols.address_of(name.trim())).or_else(|| hex(name));
    base.zip(hex(offset)).and_then(|(base, offset)| base.checked_add(offset)).ok_or_else(|| {
        let advice = match symbols.filter(|symbols| !symbols.is_empty()) {
            Some(_) => "and the file has no such symbol; check its spelling",
            None => "such as 80010000; for a symbol, give --symbols FILE",
        };
        Error::new(format!("`{}` is no hex address, {advice}", printable(text.as_bytes())))
    })
}

fn hex(text: &str) -> Option<u32> {
    let text = text.trim().to_ascii_lowercase();
    u32::from_str_radix(text.strip_prefix("0x").or(text.strip_suffix('h')).unwrap_or(&text), 16).ok()
}

/// Decimal, or hex with `0x`.
pub fn length(text: &str) -> std::result::Result<usize, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let number =
        text.strip_prefix("0x").map_or_else(|| text.parse(), |digits| usize::from_str_radix(digits, 16));
    number.map_err(|_| "give a number of bytes, such as 4096 or 0x1000")
}

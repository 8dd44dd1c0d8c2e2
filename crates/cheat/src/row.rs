//! One line of a code, in all the ways that people spell it.

use std::fmt;

use crate::{Error, Result};

const FIRST_DIGITS: usize = 8;
const NARROW_DIGITS: usize = 12;
const WIDE_DIGITS: usize = 16;

/// Eight digits of type and address, and four or eight of value. Any digit may be a wildcard.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Row {
    /// Upper-case ASCII. Whatever is no hex digit is a wildcard.
    digits: [u8; WIDE_DIGITS],
    wide: bool,
}

impl Row {
    /// A row with a 16-bit value.
    pub fn narrow(first: u32, value: u16) -> Self {
        Self::of(u64::from(first) << 32 | u64::from(value) << 16, false)
    }

    /// A row with a 32-bit value.
    pub fn wide(first: u32, value: u32) -> Self {
        Self::of(u64::from(first) << 32 | u64::from(value), true)
    }

    fn of(bits: u64, wide: bool) -> Self {
        Self { digits: std::array::from_fn(|index| hex_digit(bits >> (60 - 4 * index))), wide }
    }

    pub(crate) fn from_bytes([a, b, c, d, e, f]: [u8; 6]) -> Self {
        Self::narrow(u32::from_be_bytes([a, b, c, d]), u16::from_be_bytes([e, f]))
    }

    /// The six bytes of a narrow row, from the left.
    pub(crate) fn bytes(&self) -> [u8; 6] {
        std::array::from_fn(|index| hex_value(&self.digits[2 * index..][..2]) as u8)
    }

    pub(crate) fn digits(&self) -> &[u8] {
        &self.digits[..if self.wide { WIDE_DIGITS } else { NARROW_DIGITS }]
    }

    pub(crate) fn digits_mut(&mut self) -> &mut [u8] {
        &mut self.digits[..if self.wide { WIDE_DIGITS } else { NARROW_DIGITS }]
    }

    /// The type and the address. A wildcard counts as zero.
    pub fn first(&self) -> u32 {
        hex_value(&self.digits[..FIRST_DIGITS])
    }

    /// The value. A wildcard counts as zero.
    pub fn value(&self) -> u32 {
        hex_value(&self.digits()[FIRST_DIGITS..])
    }

    /// The first byte, which tells the type.
    pub(crate) fn kind(&self) -> u8 {
        (self.first() >> 24) as u8
    }

    pub(crate) fn is_wide(&self) -> bool {
        self.wide
    }

    /// Its wildcards, from the left.
    pub(crate) fn wildcards(&self) -> impl Iterator<Item = u8> {
        self.digits().iter().copied().filter(|digit| !digit.is_ascii_hexdigit())
    }

    /// With the low digits of `value` in the places of the wildcard `letter`.
    pub(crate) fn filled(mut self, letter: u8, mut value: u32) -> Self {
        for digit in self.digits_mut().iter_mut().rev().filter(|digit| **digit == letter) {
            *digit = hex_digit(value.into());
            value >>= 4;
        }
        self
    }

    /// A short value gains zeros in front.
    fn from_words(first: &[u8], value: &[u8]) -> Self {
        let mut row = Self { digits: [b'0'; WIDE_DIGITS], wide: value.len() > NARROW_DIGITS - FIRST_DIGITS };
        let digits = row.digits_mut();
        let start = digits.len() - value.len();
        digits[..FIRST_DIGITS].copy_from_slice(first);
        digits[start..].copy_from_slice(value);
        row
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = String::from_utf8_lossy(self.digits());
        f.pad(&format!("{} {}", &text[..FIRST_DIGITS], &text[FIRST_DIGITS..]))
    }
}

impl fmt::Debug for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn hex_digit(value: u64) -> u8 {
    b"0123456789ABCDEF"[value as usize & 0xF]
}

fn hex_value(digits: &[u8]) -> u32 {
    digits.iter().fold(0, |value, &digit| value << 4 | char::from(digit).to_digit(16).unwrap_or(0))
}

/// The rows in a piece of text, and the slips of the keyboard that were mended on the way.
pub(crate) struct Spelled {
    pub rows: Vec<Row>,
    pub mended: Vec<String>,
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let separates = |c: char| c.is_whitespace() || "+:$-,".contains(c);
    text.split(separates).map(|word| word.strip_prefix("0x").unwrap_or(word)).filter(|word| !word.is_empty())
}

/// Reads one or more rows: `80012345 0063`, `8001+2345+0063`, `$800123450063` and the like.
pub(crate) fn parse(text: &str) -> Result<Spelled> {
    let refuse = |problem: &str| Error::new(format!("`{}` {problem}", excerpt(text)));
    let misshapen = || refuse("is no code; a code has 8 digits, then 4 or 8, as in 80012345 0063");
    let mut mended = Vec::new();
    let mut upper = words(text).collect::<Vec<_>>().join(" ").to_ascii_uppercase();
    if upper.contains('O') {
        mended.push("the letter O is read as a zero".to_owned());
        upper = upper.replace('O', "0");
    }
    if !upper.bytes().all(|digit| digit == b' ' || digit.is_ascii_hexdigit() || is_wildcard(digit)) {
        return Err(misshapen());
    }
    let mut words = upper.split_whitespace().map(str::as_bytes).peekable();
    let mut rows = Vec::new();
    while let Some(word) = words.next() {
        let first = match word.len() {
            FIRST_DIGITS => word.to_vec(),
            4 => [word, words.next_if(|half| half.len() == 4).ok_or_else(misshapen)?].concat(),
            length if length == WIDE_DIGITS || length % NARROW_DIGITS == 0 => {
                let joined = word.chunks(if length == WIDE_DIGITS { length } else { NARROW_DIGITS });
                rows.extend(joined.map(|row| Row::from_words(&row[..FIRST_DIGITS], &row[FIRST_DIGITS..])));
                continue;
            }
            _ => return Err(misshapen()),
        };
        let value = words.next_if(|value| value.len() <= WIDE_DIGITS - FIRST_DIGITS).ok_or_else(misshapen)?;
        let row = Row::from_words(&first, value);
        if value.len() % 4 != 0 {
            mended.push(format!("a value of {} digits is read as {row}", value.len()));
        }
        rows.push(row);
    }
    Ok(Spelled { rows, mended })
}

/// Letters near the hex digits on a keyboard or in shape, such as G, I, L and S, are typing errors.
fn is_wildcard(digit: u8) -> bool {
    matches!(digit, b'?' | b'*' | b'N' | b'W'..=b'Z')
}

/// Whether a line that could be a name is meant as a code, if perhaps a mistyped one.
pub fn looks_like_code(text: &str) -> bool {
    let is_digit = |byte: &u8| byte.is_ascii_hexdigit() || matches!(byte, b'?' | b'O');
    let head: Vec<_> = words(text).take(3).map(str::as_bytes).collect();
    let Some(&first) = head.first() else { return false };
    let strays = first.iter().filter(|byte| !is_digit(byte)).count();
    match first.len() {
        4 => head.len() == 3 && head.iter().all(|word| word.len() == 4 && word.iter().all(is_digit)),
        // A score, as in "9999999 Points", starts a name.
        6 | 7 | 9.. if head.get(1).is_some_and(|word| !word.iter().all(is_digit)) => {
            first.len() == NARROW_DIGITS && strays == 0
        }
        FIRST_DIGITS
            if head.get(1).is_some_and(|word| !word.iter().any(|b| b.is_ascii_digit() || *b == b'?')) =>
        {
            parse(&words(text).take(2).collect::<Vec<_>>().join(" ")).is_ok()
        }
        6.. => {
            strays <= first.len() / 4 && first.iter().filter(|byte| byte.is_ascii_digit()).count() >= 2
                || parse(text).is_ok()
        }
        _ => false,
    }
}

/// Enough of a line to know it by.
pub(crate) fn excerpt(text: &str) -> String {
    const SHOWN: usize = 60;
    match text.trim().char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{}...", &text.trim()[..end]),
        None => text.trim().into(),
    }
}

/// A number as a user types it: decimal, or hex with `0x`. A negative one is its two's complement.
pub fn number(text: &str) -> Result<u32> {
    let lower = text.trim().to_ascii_lowercase();
    let digits = lower.trim_start_matches(['-', '+']);
    let magnitude = match digits.strip_prefix("0x").or(digits.strip_suffix('h')) {
        Some(hex) => u32::from_str_radix(hex, 16).ok(),
        // Lists print hex with zeros in front, so `0063` may mean either.
        None if digits.starts_with('0') && digits.trim_start_matches('0').len() > 1 => None,
        None => digits.parse().ok(),
    };
    let signed = |value: u32| if lower.starts_with('-') { value.wrapping_neg() } else { value };
    magnitude.map(signed).ok_or_else(|| {
        Error::new(format!("`{text}` is no clear number; give decimal, such as 99, or hex, such as 0x63"))
    })
}

//! The Xplorer's ciphers for codes: keys 4 to 7 for a row, and keys 6 and 7 for the data after one.

use crate::{Error, Result, Row};

const KEY_BITS: u8 = 7;
const ROW_BYTES: usize = 6;
/// A hook's address, control word and mask, which come before its code.
const HOOK_HEADER_BYTES: usize = 10;
/// "WB123"
const KEY_5: [u8; 5] = [0x57, 0x42, 0x31, 0x32, 0x33];

/// One of the keys 4 to 7.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key(u8);

impl std::str::FromStr for Key {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let key = text.trim().parse().ok().filter(|key| (4..=7).contains(key));
        key.map(Self).ok_or_else(|| Error::new("the Xplorer's keys are 4, 5, 6 and 7; give one of those"))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Decrypt,
    Encrypt,
}

/// The firmware looks for no key in the types 2, A, C and E.
fn takes_key(row: &Row) -> bool {
    !row.is_wide() && !matches!(row.kind() >> 4, 0x2 | 0xA | 0xC | 0xE)
}

/// The key that a row is encrypted with, if it is.
pub(crate) fn key_of(row: &Row) -> Option<Key> {
    Some(Key(row.kind() & KEY_BITS)).filter(|key| key.0 >= 4 && takes_key(row))
}

/// What keys 4 and 7 mix into byte `index`, from the plain bytes on one side of it.
fn pad(key: Key, plain: &[u8; 6], index: usize) -> u8 {
    let x = |offset: isize| match index.checked_add_signed(offset) {
        Some(index @ 1..=5) => Some(plain[index]),
        _ => None,
    };
    let (constants, side, mask, flip) = match key.0 {
        4 => ([0x25, 0xFA, 0xC0, 0x7E, 0x26], -1, 0x11, 0x12),
        _ => ([0xF5, 0x16, 0x5A, 0xCB, 0xCB], 1, 0x73, 0x90),
    };
    let second = x(2 * side).map_or(0, |byte| byte ^ flip);
    let terms = [
        Some(x(side).unwrap_or(0) & mask),
        Some(if key.0 == 4 { second } else { second.wrapping_neg() }),
        x(3 * side),
        x(4 * side),
    ];
    terms.into_iter().flatten().fold(constants[index - 1], u8::wrapping_add)
}

fn crypt_row(row: Row, key: Key, way: Way) -> Row {
    let input = row.bytes();
    let mut output = input;
    output[0] ^= key.0;
    // Key 7 works from the right.
    for index in (1..ROW_BYTES).map(|index| if key.0 == 7 { ROW_BYTES - index } else { index }) {
        let (byte, plain) = (input[index], if way == Way::Decrypt { &output } else { &input });
        output[index] = match (key.0, way) {
            (4, _) => byte ^ pad(key, plain, index),
            (5, Way::Decrypt) => byte.wrapping_add(KEY_5[index - 1]),
            (5, Way::Encrypt) => byte.wrapping_sub(KEY_5[index - 1]),
            (6, Way::Decrypt) => byte.wrapping_add(0xAB) ^ index as u8,
            (6, Way::Encrypt) => (byte ^ index as u8).wrapping_sub(0xAB),
            (_, Way::Decrypt) => byte.wrapping_add(pad(key, plain, index)),
            (_, Way::Encrypt) => byte.wrapping_sub(pad(key, plain, index)),
        };
    }
    carry_wildcards(row, Row::from_bytes(output), |index| match key.0 {
        4 => index..ROW_BYTES,
        7 => 1..index + 1,
        _ => index..index + 1,
    })
}

/// Makes a wildcard of each byte of `output` that depends on a wildcard in `input`.
fn carry_wildcards(input: Row, mut output: Row, reach: impl Fn(usize) -> std::ops::Range<usize>) -> Row {
    for (index, &digit) in input.digits().iter().enumerate().filter(|(_, digit)| !digit.is_ascii_hexdigit()) {
        let bytes = reach(index / 2);
        output.digits_mut()[2 * bytes.start..2 * bytes.end].fill(digit);
    }
    output
}

fn crypt_data(row: Row, key: u8, way: Way) -> Row {
    let [a, b, c, d, e, f] = row.bytes();
    let (add, sub) = (u8::wrapping_add, u8::wrapping_sub);
    let output = match (key, way) {
        _ if row.is_wide() => return row,
        (6, Way::Decrypt) => [!b, sub(a, 0x34), sub(e, 0x1B), d ^ b, sub(f, 0x55), sub(c, a)],
        (6, Way::Encrypt) => [add(b, 0x34), !a, add(f, add(b, 0x34)), d ^ !a, add(c, 0x1B), add(e, 0x55)],
        (7, Way::Decrypt) => [f, e, d, c, b, a].map(|byte| sub(byte, 0x55)),
        (7, Way::Encrypt) => [f, e, d, c, b, a].map(|byte| add(byte, 0x55)),
        _ => return row,
    };
    carry_wildcards(row, Row::from_bytes(output), |_| 0..ROW_BYTES)
}

/// The number of rows of data that follow a plain row, and their key.
pub(crate) fn data_after(row: &Row) -> (usize, u8) {
    let value = row.value() as usize;
    match row.kind() >> 4 {
        _ if row.is_wide() => (0, 0),
        0x5 => ((value & 0xFFF).div_ceil(ROW_BYTES), (value >> 12) as u8),
        0x6 => ((value + HOOK_HEADER_BYTES).div_ceil(ROW_BYTES), row.first() as u8 & 0xF),
        0xA => (usize::MAX, 0),
        _ => (0, 0),
    }
}

/// The plain form of one cheat's rows. Those that are plain already stay as they are.
pub fn decrypt(rows: &[Row]) -> Vec<Row> {
    let mut plain = Vec::with_capacity(rows.len());
    let mut rest = rows.iter().copied();
    while let Some(row) = rest.next() {
        let key = key_of(&row);
        let row = key.map_or(row, |key| crypt_row(row, key, Way::Decrypt));
        let (count, data_key) = data_after(&row);
        plain.push(row);
        // A plain row still names its data's key, though the data is plain too.
        let data_key = if key.is_some() { data_key } else { 0 };
        plain.extend(rest.by_ref().take(count).map(|row| crypt_data(row, data_key, Way::Decrypt)));
    }
    plain
}

/// One cheat's rows under `key`, whichever they had. Rows with wildcards stay plain, to be filled in.
pub fn encrypt(rows: &[Row], key: Key) -> Result<Vec<Row>> {
    let mut encrypted = Vec::with_capacity(rows.len());
    let mut rest = decrypt(rows).into_iter();
    while let Some(row) = rest.next() {
        if row.is_wide() || takes_key(&row) && row.kind() & KEY_BITS != 0 {
            return Err(Error::new(format!(
                "{row} is no Xplorer code; use `cheat convert --to xplorer` first"
            )));
        }
        let (count, data_key) = data_after(&row);
        let code: Vec<_> = [row].into_iter().chain(rest.by_ref().take(count)).collect();
        if takes_key(&row) && code.iter().all(|row| row.wildcards().next().is_none()) {
            encrypted.push(crypt_row(row, key, Way::Encrypt));
            encrypted.extend(code[1..].iter().map(|&row| crypt_data(row, data_key, Way::Encrypt)));
        } else {
            encrypted.extend(code);
        }
    }
    Ok(encrypted)
}

impl std::fmt::Display for Key {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

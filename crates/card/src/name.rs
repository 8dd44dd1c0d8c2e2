//! The name by which a game finds its save (psx-spx, "Filename Notes").

use std::fmt::{self, Write};

use psxkit_files::text::printable;

use crate::{Error, Result, until_zero};

/// The region and the game's code, as in `BASLUS-00958`.
const PREFIX: usize = 12;
/// Windows opens a device for these, whatever the extension.
const DEVICES: [&str; 6] = ["CON", "PRN", "AUX", "NUL", "COM", "LPT"];

/// A save's name: up to 20 bytes, of any value but zero. It displays with control characters escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name(Vec<u8>);

impl Name {
    /// Bytes in the longest name.
    pub const LONGEST: usize = 20;

    /// A name that a person has chosen.
    pub fn new(bytes: &[u8]) -> Result<Self> {
        if bytes.is_empty() || bytes.len() > Self::LONGEST || bytes.contains(&0) {
            return Err(Error::invalid(format!(
                "`{}` cannot name a save; use 1 to {} characters, as in BASLUS-00958GS2-1",
                printable(bytes),
                Self::LONGEST
            )));
        }
        Ok(Self(bytes.into()))
    }

    /// The name in a field of a card or a file.
    pub(crate) fn stored(field: &[u8]) -> Self {
        Self(until_zero(&field[..field.len().min(Self::LONGEST)]).into())
    }

    /// The name in the stem of a raw save's file: from a game's code on, if there is one, else all of it.
    pub(crate) fn from_stem(stem: &[u8]) -> Result<Self> {
        let mut bytes = Vec::new();
        let mut rest = stem;
        while let [first, tail @ ..] = rest {
            let digit = |index: usize| char::from(*tail.get(index)?).to_digit(16);
            let (byte, length) = match (first, digit(0), digit(1)) {
                (b'%', Some(high), Some(low)) => ((high << 4 | low) as u8, 3),
                _ => (*first, 1),
            };
            bytes.push(byte);
            rest = &rest[length..];
        }
        let has_code = |&start: &usize| Self::stored(&bytes[start..]).serial().is_some();
        Self::new(&bytes[(0..bytes.len()).find(has_code).unwrap_or(0)..])
    }

    /// The name as it is stored.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// Whether it is printable ASCII, as games' names are.
    pub(crate) fn is_plain(&self) -> bool {
        !self.0.is_empty() && self.0.iter().all(|byte| matches!(byte, b' '..=b'~'))
    }

    /// The game's serial number, as in `SLPS-02124`. A PocketStation save has `P` for the hyphen.
    pub fn serial(&self) -> Option<String> {
        let [b'B', b'A' | b'E' | b'I', code @ ..] = self.0.get(..PREFIX)? else { return None };
        let (letters, [b'-' | b'P', digits @ ..]) = code.split_at(4) else { return None };
        (letters.iter().all(u8::is_ascii_uppercase) && digits.iter().all(u8::is_ascii_digit))
            .then(|| format!("{}-{}", letters.escape_ascii(), digits.escape_ascii()))
    }

    /// Where the game was sold.
    pub fn region(&self) -> Option<&'static str> {
        self.serial().map(|_| match self.0[1] {
            b'A' => "America",
            b'E' => "Europe",
            _ => "Japan",
        })
    }

    /// A file name that stays in its folder on any system. Other bytes are written as `%2F`.
    pub fn file_stem(&self) -> String {
        escape(&self.0)
    }

    /// The only name under which a PlayStation 3 imports this save.
    pub(crate) fn psv_file_name(&self) -> String {
        let (prefix, rest) = self.0.split_at(self.0.len().min(PREFIX));
        escape(prefix) + &rest.iter().map(|byte| format!("{byte:02X}")).collect::<String>() + ".PSV"
    }
}

fn escape(bytes: &[u8]) -> String {
    let is_device = bytes.len() <= 4
        && DEVICES.iter().any(|device| bytes.to_ascii_uppercase().starts_with(device.as_bytes()));
    let mut text = String::new();
    for (index, &byte) in bytes.iter().enumerate() {
        let is_safe = byte.is_ascii_alphanumeric() || b"-_+=@#!()[]".contains(&byte);
        _ = match is_safe && !(index == 0 && (is_device || byte == b'-')) {
            true => text.write_char(byte.into()),
            false => write!(text, "%{byte:02X}"),
        };
    }
    if text.is_empty() { "UNNAMED".into() } else { text }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&printable(&self.0))
    }
}

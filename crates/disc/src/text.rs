//! Text files as editors save them.

/// What DOS puts at the end of a text file.
const END_OF_FILE: char = '\x1A';

/// Decodes UTF-8, UTF-16 or else Latin-1, with any line ending, to lines that end in a line feed.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=0xFF, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0xFF, ..] => utf16(u16::from_be_bytes),
        _ => str::from_utf8(bytes)
            .map_or_else(|_| bytes.iter().map(|&b| char::from(b)).collect(), String::from),
    };
    text.replace(['\u{FEFF}', '\0', END_OF_FILE], "").replace("\r\n", "\n").replace('\r', "\n")
}

//! Text from outside: as people save it, and made safe for a terminal.

use std::fmt::Write;

/// The byte order mark, the zero-width space and the word joiner.
const INVISIBLE: [char; 3] = ['\u{FEFF}', '\u{200B}', '\u{2060}'];

/// `bytes` as one line that a terminal shows and does not obey.
///
/// Control characters and bytes that are not UTF-8 become `\x1b`. Marks that reorder or break a line
/// become `\u{202e}`. Backslashes stay as they are, because DOS paths are full of them.
pub fn printable(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            let code = u32::from(character);
            _ = match character {
                _ if character.is_ascii_control() => write!(text, "\\x{code:02x}"),
                _ if character.is_control() || changes_layout(character) => write!(text, "\\u{{{code:x}}}"),
                _ => text.write_char(character),
            };
        }
        for byte in chunk.invalid() {
            _ = write!(text, "\\x{byte:02x}");
        }
    }
    text
}

/// Unicode's direction marks, and its line and paragraph separators.
fn changes_layout(character: char) -> bool {
    matches!(character, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// A path, through [`printable`].
pub fn printable_path(path: &std::path::Path) -> String {
    printable(path.as_os_str().as_encoded_bytes())
}

/// The text of a file in UTF-8, UTF-16 (with or without a byte order mark) or, failing those, Latin-1.
///
/// Every kind of line end becomes `\n`, and a no-break space becomes a space. DOS's end mark is dropped,
/// and so are the invisible marks that come with text from a web page.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(u16::from_be_bytes),
        // Two editors have had their turn: what is not UTF-8 after its mark is Latin-1.
        [0xEF, 0xBB, 0xBF, rest @ ..] => rest
            .utf8_chunks()
            .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().copied().map(char::from)))
            .collect(),
        _ => str::from_utf8(bytes)
            .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), String::from),
    };
    // An editor that does not know the end mark puts a line end after it.
    let marked = text.trim_end().strip_suffix('\x1A');
    let text = marked.unwrap_or(&text).trim_end_matches('\x1A').replace(INVISIBLE, "");
    text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{A0}', " ")
}

#[cfg(test)]
mod tests {
    use super::{decode, printable};

    #[test]
    fn ordinary_text_is_unchanged() {
        assert_eq!(printable("DATA\\é 音.TIM".as_bytes()), "DATA\\é 音.TIM");
    }

    #[test]
    fn controls_and_stray_bytes_are_escaped() {
        assert_eq!(printable(b"\x1b[2J\r\n\x7f\x9b"), r"\x1b[2J\x0d\x0a\x7f\x9b");
        assert_eq!(printable("\u{9b}a\u{202e}".as_bytes()), r"\u{9b}a\u{202e}");
    }

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let utf16 =
            |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
        let files = [
            "\u{FEFF}caf\u{E9}\r\nb\r\n\x1A".as_bytes().to_vec(),
            b"caf\xE9\rb\r".to_vec(),
            b"\xEF\xBB\xBFcaf\xE9\nb\n\x1A\r\n".to_vec(),
            "caf\u{E9}\u{200B}\n\u{2060}b\n".as_bytes().to_vec(),
            utf16("\u{FEFF}caf\u{E9}\r\nb\r\n", u16::to_le_bytes),
            utf16("caf\u{E9}\nb\n", u16::to_be_bytes),
        ];
        for file in files {
            assert_eq!(decode(&file), "caf\u{E9}\nb\n");
        }
    }
}

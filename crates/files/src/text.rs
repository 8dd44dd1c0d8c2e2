//! Text from outside: as people save it, and made safe for a terminal.

use std::borrow::Cow;
use std::fmt::Write;

use encoding_rs::{SHIFT_JIS, WINDOWS_1252};

/// In order: the byte order mark, the zero-width space, the word joiner, line ends and the no-break space.
const REPLACEMENTS: [(&str, &str); 6] =
    [("\u{FEFF}", ""), ("\u{200B}", ""), ("\u{2060}", ""), ("\r\n", "\n"), ("\r", "\n"), ("\u{A0}", " ")];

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

/// A number with its noun: "1 block", "2 blocks".
pub fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// With commas between the thousands.
pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// The number of the line, from 1, that has the byte at `offset`.
pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// What to say when the TOML parser finds `problem` at `offset`: the line, the cause and the next step.
pub fn toml_mistake(text: &str, offset: usize, problem: &str) -> String {
    let number = line_at(text, offset);
    let line = text.lines().nth(number - 1).unwrap_or_default();
    let advice = match line {
        _ if line.contains(['“', '”', '‘', '’']) => "use straight quotes",
        _ if line.contains('\\') => "write a path with /, or in single quotes",
        _ => "mend that line (in TOML, text goes in quotes and numbers do not)",
    };
    format!("line {number}: {}; {advice}", printable(problem.as_bytes()))
}

/// The text of a file in UTF-8, UTF-16 (with or without a byte order mark) or, failing those, Shift-JIS or
/// Windows-1252.
///
/// Every kind of line end becomes `\n`, and a no-break space becomes a space. DOS's end mark is dropped,
/// and so are the invisible marks that come with text from a web page.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let mut text = match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(u16::from_be_bytes),
        // Two editors have had their turn, so some of what follows the mark is not UTF-8.
        [0xEF, 0xBB, 0xBF, rest @ ..] => {
            rest.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), western(chunk.invalid())]).collect()
        }
        _ => str::from_utf8(bytes)
            .map_or_else(|_| japanese(bytes).unwrap_or_else(|| western(bytes)), Cow::from)
            .into(),
    };
    // An editor that does not know the end mark puts a line end after it.
    let marked = text.trim_end().strip_suffix('\x1A');
    text.truncate(marked.unwrap_or(&text).trim_end_matches('\x1A').len());
    for (from, to) in REPLACEMENTS {
        if text.contains(from) {
            text = text.replace(from, to);
        }
    }
    text
}

fn western(bytes: &[u8]) -> Cow<'_, str> {
    WINDOWS_1252.decode_without_bom_handling(bytes).0
}

/// An accented letter and the next one often make a kanji, but they make no kana.
fn japanese(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let text = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes)?;
    text.contains(|character| ('\u{3041}'..='\u{30FF}').contains(&character)).then_some(text)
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
    fn a_windows_code_page_is_told_by_its_kana() {
        assert_eq!(decode(b"\x93Tony\x92s\x94 \x96 \xE9t\xE9s"), "“Tony’s” – étés");
        assert_eq!(decode(b"Pok\xE9mon"), "Pokémon");
        assert_eq!(decode(b"\x83\x51\x81\x5B\x83\x80 \x82\xA0.bin"), "ゲーム あ.bin");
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

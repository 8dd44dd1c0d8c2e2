//! Untrusted text, made safe to show.

use std::fmt::Write;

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

#[cfg(test)]
mod tests {
    use super::printable;

    #[test]
    fn ordinary_text_is_unchanged() {
        assert_eq!(printable("DATA\\é 音.TIM".as_bytes()), "DATA\\é 音.TIM");
    }

    #[test]
    fn controls_and_stray_bytes_are_escaped() {
        assert_eq!(printable(b"\x1b[2J\r\n\x7f\x9b"), r"\x1b[2J\x0d\x0a\x7f\x9b");
        assert_eq!(printable("\u{9b}a\u{202e}".as_bytes()), r"\u{9b}a\u{202e}");
    }
}

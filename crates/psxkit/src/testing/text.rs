//! A program's output in the form in which it is compared, stored and shown.

use std::path::Path;
use std::time::Duration;

use psxkit_files::text::{decode, printable};
use similar::TextDiff;

use crate::Result;

/// The 8 MiB that are kept of an output, were every byte escaped.
const LARGEST_FILE: u64 = 33 << 20;
/// After this long, a difference is shown more coarsely.
const DIFF_PATIENCE: Duration = Duration::from_secs(1);
const DIFF_CONTEXT: usize = 2;
const MOST_DIFF_LINES: usize = 40;
const LONGEST_SHOWN_LINE: usize = 500;

/// Lines that each end in `\n`, the last of them not empty. Controls other than tabs, and bytes that are not
/// UTF-8, are spelled as in `\x1b`. So it is safe to show, and what editors and Git do to a file is undone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text(String);

impl Text {
    pub fn new(bytes: &[u8]) -> Self {
        let line = |mut line: &[u8]| {
            while let [rest @ .., b'\r'] = line {
                line = rest;
            }
            line.split(|&byte| byte == b'\t').map(printable).collect::<Vec<_>>().join("\t") + "\n"
        };
        let text: String = bytes.split(|&byte| byte == b'\n').map(line).collect();
        match text.trim_start_matches('\u{FEFF}').trim_end_matches('\n') {
            "" => Self::default(),
            text => Self(format!("{text}\n")),
        }
    }

    /// Reads a file of expected text. PowerShell's `>` writes UTF-16.
    pub fn open(path: &Path) -> Result<Self> {
        let bytes = psxkit_files::read(path, LARGEST_FILE, "a test's expected output")?;
        Ok(match bytes[..] {
            [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => Self::new(decode(&bytes).as_bytes()),
            _ => Self::new(&bytes),
        })
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether `piece` is in it. A piece that ends in a line end must end a line.
    pub fn contains(&self, piece: &str) -> bool {
        let lines = Self::new(piece.as_bytes()).0;
        self.0.contains(if piece.ends_with('\n') { &lines } else { lines.trim_end_matches('\n') })
    }

    /// Its last lines, with a count of those before.
    pub fn tail(&self, lines: usize) -> String {
        let left_out = self.0.lines().count().saturating_sub(lines);
        let note = (left_out > 0).then(|| format!("({left_out} earlier lines are left out)\n"));
        note.into_iter().chain(self.0.lines().skip(left_out).map(shorten)).collect()
    }

    /// The number of the first line that `other` does not share.
    pub fn first_difference(&self, other: &Self) -> usize {
        1 + self.0.lines().zip(other.0.lines()).take_while(|(ours, theirs)| ours == theirs).count()
    }

    /// The start of a unified diff from this to `other`, which are called by `labels`.
    pub fn diff(&self, other: &Self, labels: [&str; 2]) -> String {
        let diff = TextDiff::configure().timeout(DIFF_PATIENCE).diff_lines(self.as_str(), other.as_str());
        let diff = diff.unified_diff().context_radius(DIFF_CONTEXT).header(labels[0], labels[1]).to_string();
        let left_out = diff.lines().count().saturating_sub(MOST_DIFF_LINES);
        let note = (left_out > 0).then(|| format!("({left_out} more lines are left out)\n"));
        diff.lines().take(MOST_DIFF_LINES).map(shorten).chain(note).collect()
    }
}

fn shorten(line: &str) -> String {
    match line.char_indices().nth(LONGEST_SHOWN_LINE) {
        Some((end, _)) => format!("{}…\n", &line[..end]),
        None => format!("{line}\n"),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::Text;

    #[test]
    fn line_ends_do_not_count_but_every_other_byte_does() {
        assert_eq!(Text::new(b"a\tb\r\n\x1b[0m\x82\xa0 \r\n\r\n").as_str(), "a\tb\n\\x1b[0m\\x82\\xa0 \n");
        assert!(Text::new(b"3 passed\r\n").contains("passed\n"));
        assert!(!Text::new(b"3 passed, 1 failed\r\n").contains("passed\n"));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn what_is_blessed_reads_back_the_same(bytes: Vec<u8>) {
            let text = Text::new(&bytes);
            prop_assert_eq!(&Text::new(text.as_str().replace('\n', "\r\n").as_bytes()), &text);
        }
    }
}

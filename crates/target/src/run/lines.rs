//! Looking for `--until` and `--fail-on` in output that comes in arbitrary pieces.

use regex::bytes::Regex;

use super::Limits;

/// Of a longer line, only the end is kept.
const LONGEST_LINE: usize = 64 << 10;
const ESCAPE: u8 = 0x1B;

#[derive(Debug, PartialEq, Eq)]
pub enum Match {
    Until,
    /// With the line.
    FailOn(Vec<u8>),
}

/// The line that the program has not finished.
#[derive(Debug, Default)]
pub struct Lines {
    line: Vec<u8>,
}

impl Lines {
    /// Takes more output, and finds the first line in it that ends the run. The last may be unfinished.
    pub fn scan(&mut self, bytes: &[u8], limits: &Limits) -> Option<Match> {
        let mut found = None;
        for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
            self.line.drain(..self.line.len().saturating_sub(LONGEST_LINE));
            self.line.extend_from_slice(piece);
            found = found.or_else(|| judge(&self.line, limits));
            if piece.ends_with(b"\n") {
                self.line.clear();
            }
        }
        found
    }
}

/// A line matches as it was printed, or as it looks: without its colour codes.
fn judge(mut line: &[u8], limits: &Limits) -> Option<Match> {
    while let [rest @ .., b'\r' | b'\n'] | [b'\r', rest @ ..] = line {
        line = rest;
    }
    let matches = |pattern: &Option<Regex>| {
        let plain = || line.contains(&ESCAPE).then(|| without_escapes(line));
        pattern
            .as_ref()
            .is_some_and(|regex| regex.is_match(line) || plain().is_some_and(|line| regex.is_match(&line)))
    };
    if matches(&limits.fail_on) {
        return Some(Match::FailOn(without_escapes(line)));
    }
    matches(&limits.until).then_some(Match::Until)
}

/// Drops each `ESC [ parameters letter`.
fn without_escapes(mut line: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(line.len());
    while let [byte, rest @ ..] = line {
        line = match line {
            [ESCAPE, b'[', sequence @ ..] => sequence
                .iter()
                .position(|byte| byte.is_ascii_alphabetic())
                .map_or(&[], |end| &sequence[end + 1..]),
            _ => {
                plain.push(*byte);
                rest
            }
        };
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limits(until: &str, fail_on: &str) -> Limits {
        Limits { until: Regex::new(until).ok(), fail_on: Regex::new(fail_on).ok(), ..Limits::default() }
    }

    #[test]
    fn a_line_is_joined_from_pieces_and_loses_its_cr_and_colours() {
        let (mut lines, limits) = (Lines::default(), limits("^all ok$", "bad"));
        assert_eq!(lines.scan(b"first\r\nall \x1B[32m", &limits), None);
        assert_eq!(lines.scan(b"ok\x1B[0m\r\n", &limits), Some(Match::Until));
    }

    #[test]
    fn a_pattern_never_spans_lines() {
        assert_eq!(Lines::default().scan(b"a\nb\n", &limits(r"a\s*b", "bad")), None);
    }

    #[test]
    fn the_earlier_line_decides_and_on_one_line_failure_does() {
        let limits = limits("done", "bad");
        assert_eq!(Lines::default().scan(b"done\nbad\n", &limits), Some(Match::Until));
        assert_eq!(Lines::default().scan(b"done, bad", &limits), Some(Match::FailOn(b"done, bad".to_vec())));
    }

    #[test]
    fn an_endless_line_takes_bounded_memory() {
        let (mut lines, limits) = (Lines::default(), limits("xy", "bad"));
        assert!((0..100).all(|_| lines.scan(&[b'x'; 4096], &limits).is_none()));
        assert!(lines.line.len() <= LONGEST_LINE + 4096);
        assert_eq!(lines.scan(b"y", &limits), Some(Match::Until));
    }
}

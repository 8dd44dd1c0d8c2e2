//! Looking for `--until` and `--fail-on` in output that comes in arbitrary pieces.

use regex::bytes::Regex;

use super::Limits;

/// Of a longer line, only the end is kept.
const LONGEST_LINE: usize = 64 << 10;
/// A line that keeps growing, such as a row of dots, is tried after this many ticks.
const LONGEST_WAIT: u32 = 30;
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
    /// It has bytes that no pattern has been tried on.
    untried: bool,
    /// It has grown since the last tick.
    growing: bool,
    /// Ticks since those bytes began to come.
    waited: u32,
}

impl Lines {
    /// Takes more output, and finds the first whole line in it that ends the run.
    pub fn scan(&mut self, bytes: &[u8], limits: &Limits) -> Option<Match> {
        let mut found = None;
        for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
            self.line.drain(..self.line.len().saturating_sub(LONGEST_LINE));
            self.line.extend_from_slice(piece);
            (self.untried, self.growing) = (true, true);
            let is_whole = piece.ends_with(b"\n");
            if is_whole || self.line.len() > LONGEST_LINE {
                found = found.or(self.flush(limits));
            }
            if is_whole {
                self.line.clear();
            }
        }
        found
    }

    /// Marks the passing of a frame or so. The unfinished line is tried once the program has left it
    /// alone for a whole tick: a line that is still being printed could match by its first half.
    pub fn tick(&mut self, limits: &Limits) -> Option<Match> {
        self.waited += u32::from(self.untried);
        let growing = std::mem::take(&mut self.growing);
        if growing && self.waited < LONGEST_WAIT { None } else { self.flush(limits) }
    }

    /// Tries the unfinished line as it stands.
    pub fn flush(&mut self, limits: &Limits) -> Option<Match> {
        self.waited = 0;
        std::mem::take(&mut self.untried).then(|| judge(&self.line, limits)).flatten()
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
        assert_eq!(
            Lines::default().scan(b"done, bad\n", &limits),
            Some(Match::FailOn(b"done, bad".to_vec()))
        );
    }

    #[test]
    fn half_a_line_matches_only_once_it_has_stopped_growing() {
        let (mut lines, limits) = (Lines::default(), limits("^> $", "^FAIL$"));
        assert_eq!((lines.scan(b"FAIL", &limits), lines.tick(&limits)), (None, None));
        assert_eq!((lines.scan(b"URES: 0\n> ", &limits), lines.tick(&limits)), (None, None));
        assert_eq!((lines.tick(&limits), lines.tick(&limits)), (Some(Match::Until), None));
    }

    #[test]
    fn a_line_that_never_stops_growing_is_tried_too() {
        let (mut lines, limits) = (Lines::default(), limits("[.]", "bad"));
        let found = (0..LONGEST_WAIT).find_map(|_| lines.scan(b".", &limits).or(lines.tick(&limits)));
        assert_eq!(found, Some(Match::Until));
    }

    #[test]
    fn an_endless_line_takes_bounded_memory() {
        let (mut lines, limits) = (Lines::default(), limits("xy", "bad"));
        assert!((0..100).all(|_| lines.scan(&[b'x'; 4096], &limits).is_none()));
        assert!(lines.line.len() <= LONGEST_LINE + 4096);
        assert_eq!(lines.scan(b"y", &limits), Some(Match::Until));
    }
}

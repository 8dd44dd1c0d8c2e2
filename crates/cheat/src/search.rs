//! Finds where a game keeps a number, by comparing its RAM at several moments.

use std::ops::Range;

use crate::op::{Cell, Op, Write};
use crate::{Dialect, Error, Result, Row, Width, convert, number};

/// What a value must be like now. Those with no number compare it with what it was before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    /// `equal`, `equal=N` or `=N`
    Equal(Option<u32>),
    /// `changed`, or `not=N`
    Changed(Option<u32>),
    /// `greater` or `greater=N`
    Greater(Option<u32>),
    /// `less` or `less=N`
    Less(Option<u32>),
    /// `by=N` or `by=-N`
    By(u32),
}

impl Filter {
    /// `None` if `text` is not meant as a filter.
    pub fn parse(text: &str) -> Option<Result<Self>> {
        let (word, value) = text.split_once('=').map_or((text, None), |(word, value)| (word, Some(value)));
        let make: fn(Option<u32>) -> Self = match (&*word.trim().to_ascii_lowercase(), value) {
            ("equal" | "same", _) | ("", Some(_)) => Self::Equal,
            ("changed", None) | ("not", Some(_)) => Self::Changed,
            ("greater", _) => Self::Greater,
            ("less", _) => Self::Less,
            ("by", Some(value)) => return Some(number(value).map(Self::By)),
            _ => return None,
        };
        Some(value.map(number).transpose().map(make))
    }

    /// The number that it compares with, unless that is the value before.
    pub fn number(self) -> Option<u32> {
        match self {
            Self::Equal(number) | Self::Changed(number) | Self::Greater(number) | Self::Less(number) => {
                number
            }
            Self::By(_) => None,
        }
    }

    fn passes(self, before: u32, now: u32, mask: u32) -> bool {
        let other = self.number().map_or(before, |number| number & mask);
        match self {
            Self::Equal(_) => now == other,
            Self::Changed(_) => now != other,
            Self::Greater(_) => now > other,
            Self::Less(_) => now < other,
            Self::By(step) => now == before.wrapping_add(step) & mask,
        }
    }
}

/// The aligned addresses that have passed every filter so far.
#[derive(Clone, Debug)]
pub struct Search {
    width: Width,
    offsets: Vec<u32>,
    before: Option<Vec<u8>>,
    now: Vec<u8>,
}

fn value_at(ram: &[u8], offset: u32, width: Width) -> u32 {
    ram[offset as usize..][..width.bytes() as usize]
        .iter()
        .rev()
        .fold(0, |value, &byte| value << 8 | u32::from(byte))
}

impl Search {
    /// Starts with every address of `ram`.
    pub fn new(width: Width, ram: Vec<u8>) -> Self {
        let offsets = (0..ram.len() as u32 / width.bytes()).map(|index| index * width.bytes()).collect();
        Self { width, offsets, before: None, now: ram }
    }

    /// Moves on to a later moment.
    pub fn advance(&mut self, ram: Vec<u8>) -> Result<()> {
        if ram.len() != self.now.len() {
            let (new, old) = (ram.len(), self.now.len());
            return Err(Error::new(format!(
                "it has {new} bytes of RAM, and the one before {old}; take all from one console"
            )));
        }
        self.before = Some(std::mem::replace(&mut self.now, ram));
        Ok(())
    }

    fn check_fit(&self, number: u32) -> Result<()> {
        let mask = self.width.mask();
        if number <= mask || number >= !(mask >> 1) {
            return Ok(());
        }
        Err(Error::new(format!(
            "{} does not fit in {} bits; give a larger --width",
            number as i32,
            mask.count_ones()
        )))
    }

    /// Drops the addresses that fail `filter`.
    pub fn keep(&mut self, filter: Filter) -> Result<()> {
        self.check_fit(if let Filter::By(step) = filter { step } else { filter.number().unwrap_or(0) })?;
        let before = self.before.as_ref().or(filter.number().map(|_| &self.now));
        let before = before.ok_or_else(|| {
            Error::new("that test compares two moments; put it after the second, or give it a number")
        })?;
        let (now, width) = (&self.now, self.width);
        self.offsets.retain(|&offset| {
            filter.passes(value_at(before, offset, width), value_at(now, offset, width), width.mask())
        });
        Ok(())
    }

    /// The size of the RAM that is searched.
    pub fn ram_size(&self) -> usize {
        self.now.len()
    }

    /// The parts of RAM that the next moment needs. Those that lie at most `gap` bytes apart are joined.
    pub fn spans(&self, gap: u32) -> Vec<Range<u32>> {
        let mut spans: Vec<Range<u32>> = Vec::new();
        for &offset in &self.offsets {
            let end = offset + self.width.bytes();
            match spans.last_mut().filter(|last| offset - last.end <= gap) {
                Some(last) => last.end = end,
                None => spans.push(offset..end),
            }
        }
        spans
    }

    /// Each address that is left, and its latest value.
    pub fn found(&self) -> impl ExactSizeIterator<Item = (u32, u32)> {
        self.offsets.iter().map(|&offset| {
            (Cell::in_ram(offset, self.width).address, value_at(&self.now, offset, self.width))
        })
    }

    /// A code, for any device, that holds `address` at `value`.
    pub fn code(&self, address: u32, value: u32) -> Result<Vec<Row>> {
        self.check_fit(value)?;
        let write = Write::set(Cell::in_ram(address, self.width), value);
        Ok(convert::encode(&[Op::Write(write)], Dialect::GameShark)?.rows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_cover_what_is_left_and_join_near_addresses() {
        let mut ram = vec![0; 256];
        [2, 8, 100].into_iter().for_each(|offset| ram[offset] = 3);
        let mut search = Search::new(Width::Half, ram);
        search.keep(Filter::Equal(Some(3))).unwrap();
        assert_eq!(search.spans(4), [2..10, 100..102]);
        assert_eq!(search.spans(3), [2..4, 8..10, 100..102]);
    }
}

//! What every decoder reads from and writes to. Neither goes out of bounds.

use super::LARGEST;
use crate::{Error, Result, number};

const CUT_SHORT: Error = Error::Invalid("the data ends too soon");
pub const BAD_HEADER: Error = Error::Invalid("the header is not of that format");
pub const BAD_CODE: Error = Error::Invalid("the data has a code that means nothing");

#[derive(Clone)]
pub struct Input<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    pub fn is_empty(&self) -> bool {
        self.position == self.bytes.len()
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        let Some(bytes) = self.rest().get(..count) else { return Err(CUT_SHORT) };
        self.position += count;
        Ok(bytes)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub fn number(&mut self, size: usize, big_endian: bool) -> Result<usize> {
        Ok(number(self.take(size)?, big_endian) as usize)
    }

    pub fn little(&mut self, size: usize) -> Result<usize> {
        self.number(size, false)
    }

    pub fn big(&mut self, size: usize) -> Result<usize> {
        self.number(size, true)
    }

    /// Goes on to that position, which must not lie behind.
    pub fn skip_to(&mut self, position: usize) -> Result<()> {
        self.take(position.checked_sub(self.position).ok_or(BAD_HEADER)?).map(drop)
    }

    /// Passes `mark` if it comes next.
    pub fn skip(&mut self, mark: &[u8]) -> bool {
        self.rest().starts_with(mark) && self.take(mark.len()).is_ok()
    }

    pub fn expect(&mut self, mark: &[u8]) -> Result<()> {
        if self.skip(mark) { Ok(()) } else { Err(BAD_HEADER) }
    }
}

/// Bits that are fetched a little-endian unit at a time, when the first of them is needed.
pub struct Bits {
    unit: usize,
    high_first: bool,
    value: usize,
    left: usize,
}

impl Bits {
    pub fn new(unit: usize, high_first: bool) -> Self {
        Self { unit, high_first, value: 0, left: 0 }
    }

    pub fn bit(&mut self, input: &mut Input) -> Result<bool> {
        if self.left == 0 {
            (self.value, self.left) = (input.little(self.unit)?, self.unit * 8);
        }
        self.left -= 1;
        let place = if self.high_first { self.left } else { self.unit * 8 - 1 - self.left };
        Ok(self.value >> place & 1 == 1)
    }

    pub fn number(&mut self, input: &mut Input, count: usize) -> Result<usize> {
        (0..count).try_fold(0, |value, place| {
            let bit = usize::from(self.bit(input)?);
            Ok(if self.high_first { value << 1 | bit } else { value | bit << place })
        })
    }

    /// A symbol of a canonical Huffman code. `counts` has the number of codes of each length from 1.
    pub fn symbol(&mut self, input: &mut Input, counts: &[usize], symbols: &[u8]) -> Result<u8> {
        let (mut code, mut first) = (0, 0);
        for &count in counts {
            code = code << 1 | usize::from(self.bit(input)?);
            if code < count {
                return Ok(symbols[first + code]);
            }
            (code, first) = (code - count, first + count);
        }
        Err(BAD_CODE)
    }
}

pub struct Output {
    bytes: Vec<u8>,
    /// What the header has promised.
    size: Option<usize>,
    discarded: usize,
}

impl Output {
    pub fn new() -> Self {
        Self { bytes: Vec::new(), size: None, discarded: 0 }
    }

    /// Holds the decoder to that size. Nothing is reserved, since a header may lie.
    pub fn promise(&mut self, size: usize) -> Result<()> {
        self.size = Some(size);
        if size > LARGEST { Err(too_large()) } else { Ok(()) }
    }

    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    pub fn work(&self) -> usize {
        self.len() + self.discarded
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    pub fn is_full(&self) -> bool {
        self.size == Some(self.len())
    }

    /// Whether there is more to decode, in a format that ends with its promised size or else its input.
    pub fn wants(&self, input: &Input) -> bool {
        if self.size.is_some() { !self.is_full() } else { !input.is_empty() }
    }

    /// `count`, or what is left of the promised size: some packers let their last match run over.
    pub fn clip(&self, count: usize) -> usize {
        self.size.map_or(count, |size| count.min(size - self.len()))
    }

    pub fn restart(&mut self) {
        self.discarded += self.len();
        self.bytes.clear();
    }

    fn admit(&self, count: usize) -> Result<()> {
        match self.size {
            Some(size) if self.len() + count > size => {
                Err(Error::Invalid("it holds more than its header says"))
            }
            None if self.len() + count > LARGEST => Err(too_large()),
            _ => Ok(()),
        }
    }

    pub fn push(&mut self, byte: u8) -> Result<()> {
        self.admit(1).map(|()| self.bytes.push(byte))
    }

    pub fn extend(&mut self, bytes: &[u8]) -> Result<()> {
        self.admit(bytes.len()).map(|()| self.bytes.extend_from_slice(bytes))
    }

    pub fn fill(&mut self, byte: u8, count: usize) -> Result<()> {
        self.admit(count).map(|()| self.bytes.resize(self.len() + count, byte))
    }

    /// Repeats what was written `distance` bytes ago.
    pub fn copy(&mut self, distance: usize, count: usize) -> Result<()> {
        if distance == 0 || distance > self.len() {
            return Err(Error::Invalid("a match points outside the data"));
        }
        self.admit(count)?;
        let (from, end) = (self.len() - distance, self.len() + count);
        while self.len() < end {
            self.bytes.extend_from_within(from..self.len().min(from + end - self.len()));
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Vec<u8>> {
        match self.size {
            Some(size) if size != self.len() => Err(Error::Invalid("it holds less than its header says")),
            _ => Ok(self.bytes),
        }
    }
}

fn too_large() -> Error {
    let limit = LARGEST >> 20;
    Error::TooLarge(format!(
        "it expands to over {limit} MiB, more than psxkit takes; check that it is a game's file"
    ))
}

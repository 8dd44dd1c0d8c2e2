//! The LZSS family: a flag for each literal byte and each 16-bit match.

use std::str::FromStr;

use super::Expanded;
use super::stream::{Bits, Input, Output};
use crate::keys::{Keys, takes};
use crate::{Error, Result};

/// One dialect.
#[derive(Clone, Copy, Debug)]
pub struct Lzss {
    pub flag_bytes: usize,
    pub high_flag_first: bool,
    /// The flag of a literal.
    pub literal: bool,
    pub big_endian: bool,
    /// The lowest bit and the width of a match's length. Its other bits, pushed together, are its place.
    pub length: (usize, usize),
    pub shortest: usize,
    pub window: Window,
    /// The data ends at a match whose bits under this mask have this value.
    pub end: Option<(usize, usize)>,
}

/// What the place of a match means.
#[derive(Clone, Copy, Debug)]
pub enum Window {
    /// A distance, less this.
    Back(usize),
    /// An index in a ring, which is first written at that index.
    Ring(usize, Fill),
}

/// What a ring holds at first.
#[derive(Clone, Copy, Debug)]
pub enum Fill {
    Byte(u8),
    Larc,
}

impl Fill {
    fn at(self, index: usize) -> u8 {
        match (self, index) {
            (Self::Byte(byte), _) => byte,
            (_, ..0xD00) => (index / 13) as u8,
            (_, ..0xE00) => index as u8,
            (_, ..0xF00) => !index as u8,
            (_, 0xF80..0xFEE) => b' ',
            _ => 0,
        }
    }
}

/// LZ5 with a ring of zeros: the commonest dialect, from which the others are told.
pub const USUAL: Lzss = Lzss {
    flag_bytes: 1,
    high_flag_first: false,
    literal: true,
    big_endian: false,
    length: (8, 4),
    shortest: 3,
    window: Window::Ring(0xFEE, Fill::Byte(0)),
    end: None,
};

impl Window {
    /// Writes a match. A ring has `size` bytes.
    pub fn copy(self, output: &mut Output, size: usize, place: usize, length: usize) -> Result<()> {
        let mut length = output.clip(length);
        match self {
            Self::Back(bias) => output.copy(place + bias, length),
            Self::Ring(start, fill) => {
                let distance = (start + output.len() + size - 1 - place) % size + 1;
                while length > 0 && distance > output.len() {
                    output.push(fill.at((start + output.len() + size - distance) % size))?;
                    length -= 1;
                }
                if length > 0 { output.copy(distance, length) } else { Ok(()) }
            }
        }
    }
}

impl Lzss {
    pub fn decode(&self, input: &mut Input, output: &mut Output) -> Result<()> {
        let mut flags = Bits::new(self.flag_bytes, self.high_flag_first);
        let (shift, width) = self.length;
        while output.wants(input) {
            let is_literal = flags.bit(input)? == self.literal;
            // Some packers end with a byte of flags that nothing follows.
            if !output.wants(input) {
                break;
            } else if is_literal {
                output.push(input.byte()?)?;
                continue;
            }
            let word = input.number(2, self.big_endian)?;
            if self.end.is_some_and(|(mask, value)| word & mask == value) {
                break;
            }
            let length = (word >> shift & ((1 << width) - 1)) + self.shortest;
            let place = word & ((1 << shift) - 1) | word >> (shift + width) << shift;
            self.window.copy(output, 1 << (16 - width), place, length)?;
        }
        Ok(())
    }
}

/// A dialect that the user has spelled out.
#[derive(Clone, Debug)]
pub struct Custom {
    dialect: Lzss,
    skip: usize,
    size: Option<usize>,
}

impl Custom {
    /// Decodes all of `bytes`.
    pub fn expand(&self, bytes: &[u8]) -> Result<Expanded> {
        let (mut input, mut output) = (Input::new(bytes), Output::new());
        input.take(self.skip)?;
        self.size.map_or(Ok(()), |size| output.promise(size))?;
        self.dialect.decode(&mut input, &mut output)?;
        Ok(Expanded { bytes: output.finish()?, packed: input.position() })
    }
}

impl FromStr for Custom {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let known = [
            "skip", "size", "flags", "first", "literal", "endian", "length", "min", "bias", "ring", "fill",
            "end",
        ];
        let keys = Keys::parse(text, &known)?;
        let number = |key, most| Ok::<_, Error>(keys.number(key, 0..=most)?.map(|number| number as usize));
        let length = match keys.numbers("length")?.as_deref() {
            None => USUAL.length,
            Some(&[shift, width @ 1..16]) if shift + width <= 16 => (shift as usize, width as usize),
            Some(_) => return Err(takes("length", "LOWEST_BIT:BITS within 16 bits, such as 12:4")),
        };
        let (ring_size, shortest) =
            (1 << (16 - length.1), keys.number("min", 1..=255)?.unwrap_or(3) as usize);
        let window = match (number("bias", 255)?, number("ring", 0xFFFF)?, number("fill", 255)?) {
            (Some(bias), None, None) => Window::Back(bias),
            (Some(_), ..) => {
                return Err(Error::Unfit("`bias` is for distances, so leave out `ring` and `fill`".into()));
            }
            (None, start, fill) => {
                let longest = (1 << length.1) - 1 + shortest;
                let start = start.unwrap_or(ring_size - longest % ring_size);
                Window::Ring(start, Fill::Byte(fill.unwrap_or(0) as u8))
            }
        };
        let dialect = Lzss {
            flag_bytes: match number("flags", 32)? {
                None => 1,
                Some(bits @ (8 | 16 | 32)) => bits / 8,
                Some(_) => return Err(takes("flags", "8, 16 or 32")),
            },
            high_flag_first: keys.choice("first", ["low", "high"])?,
            literal: !keys.choice("literal", ["1", "0"])?,
            big_endian: keys.choice("endian", ["little", "big"])?,
            length,
            shortest,
            window,
            end: number("end", 0xFFFF)?.map(|word| (0xFFFF, word)),
        };
        let most = u32::MAX.into();
        Ok(Self { dialect, skip: number("skip", most)?.unwrap_or(0), size: number("size", most)? })
    }
}

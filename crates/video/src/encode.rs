//! Making a BS picture: as close to its source as a number of bytes allows.

mod search;
mod trellis;

use std::str::FromStr;

use psxkit_media::mdec::{CHROMA_BLOCKS, MACROBLOCK_BLOCKS};

use crate::Planes;
use crate::bs::codes::{self, AC, DC_UNIT};
use crate::bs::{self, END_V2, END_V3, HEADER_BYTES, LEVEL_BITS, LEVEL_MASK, MAGIC, ZIGZAG};
use crate::planes::MIDDLE;
use crate::reconstruct::BASIS;

/// The header has 16 bits for its words of codes.
const MOST_CODES: usize = 2 * 0xFFE0;

/// A block's coefficients, in the order in which they are coded.
type Block = [f32; 64];

/// How DC values are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Version {
    /// As version 2, under the number that the oldest players expect.
    V1,
    /// Whole. Every player reads this.
    #[default]
    V2,
    /// As differences, which leaves more room for detail.
    V3,
    /// As differences that wrap at 10 bits, which only later players read.
    V3Wrapped,
}

impl Version {
    fn number(self) -> u16 {
        match self {
            Self::V1 => 1,
            Self::V2 => 2,
            Self::V3 | Self::V3Wrapped => 3,
        }
    }
}

impl FromStr for Version {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().trim_start_matches('v') {
            "1" => Ok(Self::V1),
            "2" => Ok(Self::V2),
            "3" => Ok(Self::V3),
            "3dc" => Ok(Self::V3Wrapped),
            _ => Err("give 1, 2, 3, or 3dc for version 3 with wrapped DC values"),
        }
    }
}

/// A picture of at most `most_bytes`, in whole words. `None` if even its DC values do not fit.
pub fn picture(planes: &Planes, version: Version, most_bytes: usize) -> Option<Vec<u8>> {
    let blocks = transform(planes);
    let dc = dc_codes(&blocks, version);
    let fixed: usize = dc.iter().map(|&(_, length)| (length + codes::END.1) as usize).sum();
    let room = (most_bytes.min(1 << 24) / 4 * 4).checked_sub(HEADER_BYTES)? * 8;
    let mut budget = room.checked_sub(fixed + LEVEL_BITS as usize)?;
    let spare_codes = MOST_CODES.checked_sub(2 * blocks.len())?;
    let (scale, ac) = loop {
        let (scale, ac) = search::best(&blocks, budget);
        if ac.codes.len() <= spare_codes {
            break (scale, ac);
        }
        budget = (ac.bits as f64 * 0.98 * spare_codes as f64 / ac.codes.len() as f64) as usize;
    };

    let words = bs::words(ac.codes.len() + 2 * blocks.len()) as u16;
    let header = [words, MAGIC, scale.into(), version.number()];
    let mut writer =
        Writer { bytes: header.into_iter().flat_map(u16::to_le_bytes).collect(), held: 0, count: 0 };
    let tables = &*AC;
    for (dc, (_, block)) in dc.into_iter().zip(ac.blocks()) {
        writer.put(dc);
        block.iter().for_each(|&code| writer.put(tables.write(code)));
        writer.put(codes::END);
    }
    writer.put((if version.number() == 3 { END_V3 } else { END_V2 }, LEVEL_BITS));
    writer.put((0, 15));
    writer.bytes.resize(writer.bytes.len().next_multiple_of(4), 0);
    Some(writer.bytes)
}

/// Little-endian halfwords, each filled from its top bit.
struct Writer {
    bytes: Vec<u8>,
    held: u64,
    count: u32,
}

impl Writer {
    fn put(&mut self, (bits, length): (u32, u32)) {
        (self.held, self.count) = (self.held << length | u64::from(bits), self.count + length);
        while self.count >= 16 {
            self.count -= 16;
            self.bytes.extend_from_slice(&((self.held >> self.count) as u16).to_le_bytes());
        }
    }
}

/// The bits for each block's DC value, and their number.
fn dc_codes(blocks: &[Block], version: Version) -> Vec<(u32, u32)> {
    // A coefficient is twice its level.
    let levels = blocks.iter().map(|block| block[0] / 2.0);
    if version.number() < 3 {
        // The highest level is the end code.
        let whole = |level: f32| level.round().clamp(-512.0, 510.0) as i16 as u16 & LEVEL_MASK;
        return levels.map(|level| (whole(level).into(), LEVEL_BITS)).collect();
    }
    let mut last = [0i16; 3];
    let code = |(level, block): (f32, usize)| {
        let units = (level / f32::from(DC_UNIT)).round() as i16;
        let difference = units - std::mem::replace(&mut last[block.min(CHROMA_BLOCKS)], units);
        let wrapped = if version == Version::V3Wrapped { (difference as i8).into() } else { difference };
        codes::write_dc(wrapped, block < CHROMA_BLOCKS)
    };
    levels.zip((0..MACROBLOCK_BLOCKS).cycle()).map(code).collect()
}

fn transform(planes: &Planes) -> Vec<Block> {
    let basis = &*BASIS;
    let transposed: [[f32; 8]; 8] = std::array::from_fn(|x| std::array::from_fn(|u| basis[u][x]));
    let block = |(start, stride): (usize, usize)| {
        let mut samples = [[0.0; 8]; 8];
        for (y, row) in samples.iter_mut().enumerate() {
            let from = &planes.samples[start + y * stride..][..8];
            row.iter_mut().zip(from).for_each(|(to, &from)| *to = f32::from(from) - f32::from(MIDDLE));
        }
        let coefficients = product(&product(basis, &samples), &transposed);
        let mut block = [0.0; 64];
        block.iter_mut().zip(&ZIGZAG).for_each(|(to, place)| *to = coefficients.as_flattened()[place % 64]);
        block
    };
    let mut blocks = Vec::with_capacity(planes.size().macroblocks() * MACROBLOCK_BLOCKS);
    blocks
        .extend((0..planes.size().macroblocks()).flat_map(|macroblock| planes.blocks(macroblock)).map(block));
    blocks
}

#[inline]
fn product(left: &[[f32; 8]; 8], right: &[[f32; 8]; 8]) -> [[f32; 8]; 8] {
    let mut product = [[0.0; 8]; 8];
    for (sums, left) in product.iter_mut().zip(left) {
        for (weight, right) in left.iter().zip(right) {
            sums.iter_mut().zip(right).for_each(|(sum, value)| *sum += weight * value);
        }
    }
    product
}

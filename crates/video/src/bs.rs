//! BS pictures: MDEC codes under a Huffman code, which the console's CPU undoes
//! (psx-spx, "CDROM File Video BS Compression").

pub(crate) mod codes;
mod variants;

use psxkit_media::mdec::{CHROMA_BLOCKS, END_OF_BLOCK, MACROBLOCK_BLOCKS, QuantTable, Tables};

use crate::{Size, halfword};

pub(crate) const HEADER_BYTES: usize = 8;
/// The upper half of the MDEC command that the header's first word is.
pub(crate) const MAGIC: u16 = 0x3800;
/// The same command for 24 bits a pixel, which a few games have in its place.
const MAGIC_24_BIT: u16 = 0x3000;
pub(crate) const LEVEL_BITS: u32 = 10;
pub(crate) const LEVEL_MASK: u16 = (1 << LEVEL_BITS) - 1;
/// What stands in place of a macroblock after the last.
pub(crate) const END_V2: u32 = 0x1FF;
pub(crate) const END_V3: u32 = 0x3FF;
/// The MDEC takes its codes by DMA in blocks of this many words.
const DMA_WORDS: usize = 32;

/// Where each coefficient lies in its block, in the order in which they are coded.
#[rustfmt::skip]
pub(crate) const ZIGZAG: [usize; 64] = [
     0,  1,  8, 16,  9,  2,  3, 10, 17, 24, 32, 25, 18, 11,  4,  5,
    12, 19, 26, 33, 40, 48, 41, 34, 27, 20, 13,  6,  7, 14, 21, 28,
    35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51,
    58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
];

/// Why a picture cannot be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The header is absent.
    #[error("this is no BS picture: it lacks 3800h at offset 2")]
    NotBs,
    /// The header names another version.
    #[error("BS version {0} cannot be read, only 1 to 3; it may be a game's own variant")]
    Version(u16),
    /// The bits are no code.
    #[error("the BS picture is damaged at offset {offset:#x}; try another copy of the file")]
    Damaged {
        /// Where, in bytes from the start.
        offset: usize,
    },
    /// The data ends within a macroblock.
    #[error("the BS picture is cut short; try another copy of the file")]
    Truncated,
}

/// What precedes the bits. The picture's size is not in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// The 32-bit words of MDEC codes that the picture makes, padded to a multiple of 32.
    pub words: u16,
    /// The quantisation scale of every block.
    pub scale: u16,
    /// 1 and 2 store each DC value whole, and 3 as a difference.
    pub version: u16,
}

impl Header {
    /// Reads the start of a picture of version 1 to 3.
    pub fn parse(data: &[u8]) -> Result<Self, Error> {
        let header = Self::of_any_version(data)?;
        if (1..=3).contains(&header.version) { Ok(header) } else { Err(Error::Version(header.version)) }
    }

    fn of_any_version(data: &[u8]) -> Result<Self, Error> {
        let header = data.get(..HEADER_BYTES).ok_or(Error::NotBs)?;
        match std::array::from_fn(|n| halfword(header, 2 * n)) {
            [words, MAGIC | MAGIC_24_BIT, scale, version] => Ok(Self { words, scale, version }),
            _ => Err(Error::NotBs),
        }
    }
}

/// What a header says for so many MDEC codes.
pub fn words(codes: usize) -> usize {
    codes.div_ceil(2 * DMA_WORDS) * DMA_WORDS
}

/// The signed level in an MDEC code.
#[inline(always)]
pub(crate) fn level(code: u16) -> i16 {
    (code << (16 - LEVEL_BITS)) as i16 >> (16 - LEVEL_BITS)
}

/// The MDEC codes of a picture, unpadded: up to its end code, or of its first `macroblocks`.
pub fn decode(data: &[u8], macroblocks: usize) -> Result<Vec<u16>, Error> {
    let mut codes = Vec::new();
    Bitstream::open(data)?.walk(macroblocks, &mut codes).fault.map_or(Ok(codes), Err)
}

/// Takes a picture's blocks, a code at a time.
pub(crate) trait Blocks {
    /// The code with the scale and the DC value.
    fn begin(&mut self, code: u16);
    /// The code for the coefficient at `position`, from 1 to 63.
    fn coefficient(&mut self, position: usize, code: u16);
    /// The block is complete. It is that one of its macroblock.
    fn end(&mut self, block: usize);
}

impl Blocks for Vec<u16> {
    fn begin(&mut self, code: u16) {
        self.push(code);
    }

    fn coefficient(&mut self, _position: usize, code: u16) {
        self.push(code);
    }

    fn end(&mut self, _block: usize) {
        self.push(END_OF_BLOCK);
    }
}

/// How far a picture could be read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Walked {
    pub macroblocks: usize,
    /// Whether the picture's end follows them.
    pub ended: bool,
    pub fault: Option<Error>,
}

/// A picture of any variant, ready to be read.
pub(crate) struct Bitstream {
    pub header: Header,
    /// A game's own variant, by psx-spx's name for it.
    pub variant: Option<&'static str>,
    /// Only iki has one.
    pub size: Option<Size>,
    pub quant: QuantTable,
    /// In iki, the first code of each block, which is not among the bits.
    first_codes: Option<Vec<u16>>,
    /// The bits in reading order, and then `SLACK` zeros.
    bytes: Vec<u8>,
    /// Where they start in the file.
    offset: usize,
}

const SLACK: usize = 8;

impl Bitstream {
    /// A picture whose bits are in little-endian halfwords from `offset` on, each read from its top bit.
    fn new(header: Header, data: &[u8], offset: usize) -> Self {
        let halfwords = data.get(offset..).unwrap_or_default().as_chunks::<2>().0;
        let mut bytes = vec![0; 2 * halfwords.len() + SLACK];
        for (to, &from) in bytes.as_chunks_mut().0.iter_mut().zip(halfwords) {
            *to = u16::from_le_bytes(from).to_be_bytes();
        }
        let quant = Tables::STANDARD.luma;
        Self { header, variant: None, size: None, quant, first_codes: None, bytes, offset }
    }

    /// Gives `blocks` all up to the picture's end, its first fault or `most` macroblocks.
    #[inline(always)]
    pub fn walk(&self, most: usize, blocks: &mut impl Blocks) -> Walked {
        let (tables, differences) = (&*codes::AC, self.header.version == 3);
        let (bytes, length) = (&self.bytes[..], (self.bytes.len() - SLACK) * 8);
        // At least 57 bits, from the top.
        let peek = |at: usize| match bytes.get(at / 8..at / 8 + 8).and_then(<[u8]>::first_chunk) {
            Some(&bytes) => u64::from_be_bytes(bytes) << (at % 8),
            None => 0,
        };
        // Of Cr, Cb and luminance.
        let mut last_dc = [0u16; 3];
        let (mut at, mut macroblocks) = (0, 0);
        'picture: loop {
            let ended = match &self.first_codes {
                Some(codes) => macroblocks * MACROBLOCK_BLOCKS == codes.len(),
                None => (peek(at) >> (64 - LEVEL_BITS)) as u32 == if differences { END_V3 } else { END_V2 },
            };
            if ended || macroblocks == most {
                return Walked { macroblocks, ended, fault: None };
            }
            for block in 0..MACROBLOCK_BLOCKS {
                let scale = self.header.scale << LEVEL_BITS;
                if let Some(codes) = &self.first_codes {
                    blocks.begin(codes[macroblocks * MACROBLOCK_BLOCKS + block]);
                } else if differences {
                    let Some((difference, bits)) = codes::read_dc(peek(at), block < CHROMA_BLOCKS) else {
                        break 'picture;
                    };
                    let dc = &mut last_dc[block.min(CHROMA_BLOCKS)];
                    *dc = dc.wrapping_add_signed(difference);
                    blocks.begin(scale | *dc & LEVEL_MASK);
                    at += bits as usize;
                } else {
                    blocks.begin(scale | (peek(at) >> (64 - LEVEL_BITS)) as u16);
                    at += LEVEL_BITS as usize;
                }
                let mut position = 0;
                'block: loop {
                    // The window holds any two codes.
                    let mut window = peek(at);
                    for _ in 0..2 {
                        let Some((code, bits)) = tables.read(window) else { break 'picture };
                        (window, at) = (window << bits, at + bits as usize);
                        position += usize::from(code >> LEVEL_BITS) + 1;
                        match position {
                            ..64 => blocks.coefficient(position, code),
                            _ if code == END_OF_BLOCK => break 'block,
                            _ => break 'picture,
                        }
                    }
                }
                blocks.end(block);
            }
            if at > length {
                break;
            }
            macroblocks += 1;
        }
        let fault = match at + codes::LONGEST_PREFIX > length {
            true => Error::Truncated,
            false => Error::Damaged { offset: self.offset + at / 16 * 2 },
        };
        Walked { macroblocks, ended: false, fault: Some(fault) }
    }

    /// Reads the whole picture, and counts its MDEC codes.
    pub fn count(&self) -> (Walked, usize) {
        let mut codes = Vec::new();
        (self.walk(usize::from(u16::MAX), &mut codes), codes.len())
    }
}

//! BS pictures, versions 1 to 3: MDEC codes under a Huffman code, which the console's CPU undoes
//! (psx-spx, "CDROM File Video BS Compression").

mod codes;

use codes::Bits;
use psxkit_media::mdec::{CHROMA_BLOCKS, END_OF_BLOCK, MACROBLOCK_BLOCKS};

const HEADER_BYTES: usize = 8;
/// The upper half of the MDEC command that the header's first word is.
const MAGIC: u16 = 0x3800;
const LEVEL_BITS: u32 = 10;
const LEVEL_MASK: u16 = (1 << LEVEL_BITS) - 1;
/// What stands in place of a macroblock after the last.
const END_V2: u32 = 0x1FF;
const END_V3: u32 = 0x3FF;

/// Why a picture cannot be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The header is absent.
    #[error("this is no BS picture: it lacks 3800h at offset 2")]
    NotBs,
    /// The header names another version.
    #[error(
        "BS version {0} cannot be read, only 1 to 3; the picture may be encrypted or a game's own variant"
    )]
    Version(u16),
    /// The bits are no code.
    #[error("the BS picture is damaged at offset {offset:#x}; try another copy of the file")]
    Damaged {
        /// Where, in bytes from the header.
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
    /// Reads the start of a picture.
    pub fn parse(data: &[u8]) -> Result<Self, Error> {
        let header = data.first_chunk::<HEADER_BYTES>().ok_or(Error::NotBs)?;
        match std::array::from_fn(|n| u16::from_le_bytes([header[2 * n], header[2 * n + 1]])) {
            [words, MAGIC, scale, version @ 1..=3] => Ok(Self { words, scale, version }),
            [_, MAGIC, _, version] => Err(Error::Version(version)),
            _ => Err(Error::NotBs),
        }
    }
}

/// The MDEC codes of a picture, unpadded: up to its end code, or of its first `macroblocks`.
pub fn decode(data: &[u8], macroblocks: usize) -> Result<Vec<u16>, Error> {
    let header = Header::parse(data)?;
    let (differences, mut bits) = (header.version == 3, Bits::new(&data[HEADER_BYTES..]));
    let mut codes = Vec::new();
    // Of Cr, Cb and luminance.
    let mut last_dc = [0u16; 3];
    for _ in 0..macroblocks {
        if bits.peek(LEVEL_BITS) == if differences { END_V3 } else { END_V2 } {
            break;
        }
        for block in 0..MACROBLOCK_BLOCKS {
            let dc = &mut last_dc[block.min(CHROMA_BLOCKS)];
            *dc = match differences {
                true => dc.wrapping_add_signed(
                    bits.dc_difference(block < CHROMA_BLOCKS).ok_or_else(|| fault(&bits))?,
                ),
                false => bits.take(LEVEL_BITS) as u16,
            };
            codes.push(header.scale << LEVEL_BITS | *dc & LEVEL_MASK);
            loop {
                let code = bits.ac_code().ok_or_else(|| fault(&bits))?;
                codes.push(code);
                if code == END_OF_BLOCK {
                    break;
                }
            }
        }
        if bits.is_past_end(0) {
            return Err(Error::Truncated);
        }
    }
    Ok(codes)
}

fn fault(bits: &Bits) -> Error {
    if bits.is_past_end(codes::LONGEST_PREFIX) {
        Error::Truncated
    } else {
        Error::Damaged { offset: HEADER_BYTES + bits.offset() }
    }
}

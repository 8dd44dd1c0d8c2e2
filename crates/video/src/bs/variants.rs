//! Finding a picture's header, and the ways in which games have changed it
//! (psx-spx, "BS Compression Headers" and "STR Variants").

use psxkit_media::mdec::MACROBLOCK_BLOCKS;

use super::{Bitstream, Error, HEADER_BYTES, Header, words};
use crate::{Size, halfword};

/// Where the header is: first; after two sizes (Starblade Alpha, Star Wars Demolition); after a camera
/// (Final Fantasy VII); in the second sector (Player Manager).
const OFFSETS: [usize; 4] = [0, 4, 0x28, 0x7E0];
const LARGEST_SCALE: u16 = 63;
/// In the header's scale: the other bits are a factor for the table, in 512ths.
const FRACTIONAL: u16 = 0x8000;
/// What each halfword is XORed with, for versions 2 and 3.
const XOR_KEYS: [u16; 2] = [0xBE67, 0xE67B];
const IKI_HEADER_BYTES: usize = 10;

impl Bitstream {
    pub fn open(data: &[u8]) -> Result<Self, Error> {
        Self::at(data, 0).or_else(|fault| {
            let later = OFFSETS[1..].iter().filter(|_| fault == Error::NotBs);
            later.into_iter().find_map(|&offset| Self::at(data, offset).ok()).ok_or(fault)
        })
    }

    /// Whether [`Self::open`] would find a header, of whatever version.
    pub fn has_header(data: &[u8]) -> bool {
        Header::of_any_version(data).is_ok()
            || OFFSETS.iter().any(|&offset| Header::parse(data.get(offset..).unwrap_or_default()).is_ok())
    }

    /// The size in an iki header, if this may be one.
    pub fn iki_size(data: &[u8]) -> Option<Size> {
        let header = Header::of_any_version(data).ok()?;
        Some(Size::new(header.scale, header.version)).filter(|size| size.is_valid() && size.height > 3)
    }

    fn at(data: &[u8], offset: usize) -> Result<Self, Error> {
        let header = Header::of_any_version(data.get(offset..).unwrap_or_default())?;
        let start = offset + HEADER_BYTES;
        match header.version {
            1..=3 if header.scale & FRACTIONAL != 0 => Some(Self::new(header, data, start).fractional()),
            1..=3 => Some(Self::new(header, data, start)),
            4.. if offset == 0 => Self::iki(header, data).or_else(|| Self::decrypted(header, data)),
            _ => None,
        }
        .ok_or(Error::Version(header.version))
    }

    fn fractional(mut self) -> Self {
        let factor = u32::from(self.header.scale & !FRACTIONAL);
        for step in &mut self.quant.as_flattened_mut()[1..] {
            // The games keep only the low byte.
            *step = (u32::from(*step) * factor / 512).max(1) as u8;
        }
        Self { header: Header { scale: 1, ..self.header }, variant: Some("fraquant"), ..self }
    }

    fn iki(header: Header, data: &[u8]) -> Option<Self> {
        let (size, packed) = (Self::iki_size(data)?, usize::from(halfword(data, HEADER_BYTES)));
        let blocks = size.macroblocks() * MACROBLOCK_BLOCKS;
        let bytes = unpack(data.get(IKI_HEADER_BYTES..)?.get(..packed)?, 2 * blocks)?;
        let (high, low) = bytes.split_at(blocks);
        Some(Self {
            first_codes: Some(
                high.iter().zip(low).map(|(&high, &low)| u16::from_be_bytes([high, low])).collect(),
            ),
            size: Some(size),
            variant: Some("iki"),
            ..Self::new(Header { scale: 0, version: 2, ..header }, data, IKI_HEADER_BYTES + packed)
        })
    }

    /// LucasArts' two ciphers leave no version. The right guess gives as many codes as the header says.
    fn decrypted(header: Header, data: &[u8]) -> Option<Self> {
        if header.scale > LARGEST_SCALE || header.words == 0 {
            return None;
        }
        let plain = |version| Self::new(Header { version, ..header }, data, HEADER_BYTES);
        let swapped = |version| {
            let mut picture = plain(version);
            picture.bytes[..4].rotate_left(2);
            Self { variant: Some("swap"), ..picture }
        };
        let xored = || {
            let top = header.version >> 15;
            let (mut picture, key) = (plain(2 + top), XOR_KEYS[usize::from(top)].to_be_bytes());
            picture.bytes.iter_mut().zip(key.iter().cycle()).for_each(|(byte, key)| *byte ^= key);
            Self { variant: Some("xor"), ..picture }
        };
        [swapped(2), swapped(3), xored()].into_iter().find(|picture| {
            let (walked, codes) = picture.count();
            walked.ended && words(codes) == header.words.into()
        })
    }
}

/// The first `length` bytes of GT-ZIP data.
fn unpack(packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let (mut packed, mut bytes) = (packed.iter().copied(), Vec::new());
    while bytes.len() < length {
        let flags = packed.next()?;
        for bit in 0..8 {
            if bytes.len() >= length {
                break;
            }
            let first = packed.next()?;
            if flags >> bit & 1 == 0 {
                bytes.push(first);
                continue;
            }
            let distance = match usize::from(packed.next()?) {
                high @ 0x80.. => (high - 0x80) << 8 | usize::from(packed.next()?),
                near => near,
            };
            let from = bytes.len().checked_sub(distance + 1)?;
            (from..from + usize::from(first) + 3).for_each(|at| bytes.push(bytes[at]));
        }
    }
    bytes.truncate(length);
    Some(bytes)
}

//! The codecs, as a reader needs them.

use super::lzma::Coder;
use super::{FRAME, bits, flac};
use crate::fields::big;
use crate::image::swap_samples;
use crate::sector::{HEADER, RAW_SIZE, SYNC};
use crate::{Sector, subchannel};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Deflate,
    Lzma,
    Zstd,
    Flac,
    Huffman,
}

/// A codec for CDs packs the sectors of a hunk apart from their subchannels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Codec {
    pub tag: &'static [u8; 4],
    pub method: Method,
}

impl Codec {
    pub const CD_LZMA: Self = Self { tag: b"cdlz", method: Method::Lzma };
    pub const CD_DEFLATE: Self = Self { tag: b"cdzl", method: Method::Deflate };
    pub const CD_FLAC: Self = Self { tag: b"cdfl", method: Method::Flac };
    pub const CD_ZSTD: Self = Self { tag: b"cdzs", method: Method::Zstd };
    pub const DEFLATE: Self = Self { tag: b"zlib", method: Method::Deflate };

    pub fn of_tag(tag: &[u8]) -> Option<Self> {
        let general = [
            (b"lzma", Method::Lzma),
            (b"zstd", Method::Zstd),
            (b"flac", Method::Flac),
            (b"huff", Method::Huffman),
        ];
        let named = [Self::CD_LZMA, Self::CD_DEFLATE, Self::CD_FLAC, Self::CD_ZSTD, Self::DEFLATE];
        named
            .into_iter()
            .chain(general.map(|(tag, method)| Self { tag, method }))
            .find(|codec| codec.tag == tag)
    }
}

/// What a thread keeps from hunk to hunk.
#[derive(Default)]
pub struct Unpacker {
    lzma: Coder,
    deflate: libdeflater::Decompressor,
    zstd: Option<zstd::bulk::Decompressor<'static>>,
    parts: Vec<u8>,
}

impl Unpacker {
    /// `None` if the data is damaged.
    pub fn unpack(&mut self, codec: Codec, packed: &[u8], hunk: &mut [u8]) -> Option<()> {
        if !codec.tag.starts_with(b"cd") {
            return self.plain(codec.method, packed, hunk);
        }
        let mut parts = std::mem::take(&mut self.parts);
        let frames = hunk.len() / FRAME;
        parts.resize(hunk.len(), 0);
        let (sectors, subchannels) = parts.split_at_mut(frames * RAW_SIZE);
        // A bit for each sector whose sync pattern and ECC are left out.
        let (stripped, rest) = if codec.method == Method::Flac {
            (&[][..], packed.get(flac::decode(packed, sectors)?..)?)
        } else {
            let (flags, rest) = packed.split_at_checked(frames.div_ceil(8))?;
            let width = if hunk.len() < 1 << 16 { 2 } else { 3 };
            let (main, rest) = rest.get(width..)?.split_at_checked(big(rest, 0, width) as usize)?;
            self.plain(codec.method, main, sectors)?;
            (flags, rest)
        };
        self.plain(
            if codec.method == Method::Zstd { Method::Zstd } else { Method::Deflate },
            rest,
            subchannels,
        )?;
        let both = sectors.as_chunks().0.iter().zip(subchannels.chunks(subchannel::SIZE));
        for (index, (frame, (&sector, subchannels))) in hunk.chunks_mut(FRAME).zip(both).enumerate() {
            let mut sector = Sector(sector);
            if stripped.get(index / 8).is_some_and(|flags| flags >> (index % 8) & 1 == 1) {
                sector.0[..HEADER].copy_from_slice(&SYNC);
                sector.update_ecc();
            }
            frame[..RAW_SIZE].copy_from_slice(&sector.0);
            frame[RAW_SIZE..].copy_from_slice(subchannels);
        }
        self.parts = parts;
        Some(())
    }

    fn plain(&mut self, method: Method, packed: &[u8], block: &mut [u8]) -> Option<()> {
        let length = match method {
            Method::Lzma => return self.lzma.unpack(packed, block),
            Method::Huffman => return bits::unpack_huffman(packed, block),
            Method::Deflate => self.deflate.deflate_decompress(packed, block).ok()?,
            Method::Zstd => self.zstd.get_or_insert_default().decompress_to_buffer(packed, block).ok()?,
            Method::Flac => {
                let (&order, frames) = packed.split_first()?;
                flac::decode(frames, block)?;
                if order == b'L' {
                    swap_samples(block);
                }
                block.len()
            }
        };
        (length == block.len()).then_some(())
    }
}

//! A whole colour picture, for tools that have no console.

use super::{BlockReader, CHROMA_BLOCKS, MACROBLOCK_BLOCKS, Samples, Tables, idct, rgb};

/// How many macroblocks cover a picture.
pub fn macroblocks(width: u16, height: u16) -> usize {
    usize::from(width.div_ceil(16)) * usize::from(height.div_ceil(16))
}

/// Decoded macroblocks. They run down each column of the picture, from left to right.
#[derive(Clone, Debug)]
pub struct Picture {
    width: u16,
    height: u16,
    blocks: Vec<Samples>,
}

impl Picture {
    /// Decodes `codes`. `None` if they end before the picture does.
    pub fn decode(codes: &[u16], width: u16, height: u16, tables: &Tables) -> Option<Self> {
        let wanted = macroblocks(width, height) * MACROBLOCK_BLOCKS;
        let (mut reader, mut blocks, mut codes) = (BlockReader::default(), Vec::new(), codes.iter());
        while blocks.len() < wanted {
            let quant =
                if blocks.len() % MACROBLOCK_BLOCKS < CHROMA_BLOCKS { &tables.chroma } else { &tables.luma };
            blocks.push(idct(&codes.find_map(|&code| reader.push(code, quant))?, &tables.scale));
        }
        Some(Self { width, height, blocks })
    }

    /// The luminance, Cr and Cb of each pixel, by row. Each 2×2 pixels share their chroma.
    pub fn samples(&self) -> impl Iterator<Item = [i8; 3]> {
        let (width, height) = (usize::from(self.width), usize::from(self.height));
        (0..height).flat_map(move |y| {
            (0..width).map(move |x| {
                let macroblock = &self.blocks[(x / 16 * height.div_ceil(16) + y / 16) * MACROBLOCK_BLOCKS..];
                let luma = &macroblock[CHROMA_BLOCKS + y / 8 % 2 * 2 + x / 8 % 2];
                let chroma = |block: usize| macroblock[block][y / 2 % 8][x / 2 % 8];
                [luma[y % 8][x % 8], chroma(0), chroma(1)]
            })
        })
    }

    /// The pixels by row, as the console puts them out at 24 bits.
    pub fn pixels(&self) -> impl Iterator<Item = [u8; 3]> {
        self.samples().map(|[luma, cr, cb]| rgb(luma, cr, cb))
    }
}

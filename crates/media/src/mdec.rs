//! The arithmetic of the macroblock decoder (psx-spx, "Macroblock Decoder (MDEC)").
//!
//! psx-spx leaves the rounding open. Each step here is fitted to the console dumps of ps1-tests'
//! `mdec` programs, and gives every pixel of them.

mod block;
mod picture;
mod pixel;

pub use block::{BlockReader, Coefficients, Samples, idct};
pub use picture::{Picture, macroblocks};
pub use pixel::{Depth, Format, rgb};

use serde::{Deserialize, Serialize};

/// The code that ends a block, and pads between blocks.
pub const END_OF_BLOCK: u16 = 0xFE00;
/// Blocks in a colour macroblock: Cr, Cb, and the luminance of its four quarters.
pub const MACROBLOCK_BLOCKS: usize = 6;
/// How many of those are chroma.
pub const CHROMA_BLOCKS: usize = 2;

/// A step size for each coefficient, in the order in which they are coded.
pub type QuantTable = [[u8; 8]; 8];
/// The IDCT's matrix, with 16 bits of fraction: a row for each frequency.
pub type ScaleTable = [[i16; 8]; 8];

/// The tables that a program loads. They are zero at power-on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tables {
    /// For luminance and monochrome blocks.
    pub luma: QuantTable,
    /// For Cr and Cb blocks.
    pub chroma: QuantTable,
    /// For all blocks.
    pub scale: ScaleTable,
}

impl Tables {
    /// What the SDKs load, and STR and BS files assume.
    pub const STANDARD: Self = Self { luma: STANDARD_QUANT, chroma: STANDARD_QUANT, scale: STANDARD_SCALE };
}

/// MPEG-1's intra matrix, with a finer step for DC.
const STANDARD_QUANT: QuantTable = [
    [2, 16, 16, 19, 16, 19, 22, 22],
    [22, 22, 22, 22, 26, 24, 26, 27],
    [27, 27, 26, 26, 26, 26, 27, 27],
    [27, 29, 29, 29, 34, 34, 34, 29],
    [29, 29, 27, 27, 29, 29, 32, 32],
    [34, 34, 37, 38, 37, 35, 35, 34],
    [35, 38, 38, 40, 40, 40, 48, 48],
    [46, 46, 56, 56, 58, 69, 69, 83],
];

const STANDARD_SCALE: ScaleTable = [
    [23170, 23170, 23170, 23170, 23170, 23170, 23170, 23170],
    [32138, 27245, 18204, 6392, -6393, -18205, -27246, -32139],
    [30273, 12539, -12540, -30274, -30274, -12540, 12539, 30273],
    [27245, -6393, -32139, -18205, 18204, 32138, 6392, -27246],
    [23170, -23171, -23171, 23170, 23170, -23171, -23171, 23170],
    [18204, -32139, 6392, 27245, -27246, -6393, 32138, -18205],
    [12539, -30274, 30273, -12540, -12540, 30273, -30274, 12539],
    [6392, -18205, 27245, -32139, 32138, -27246, 18204, -6393],
];

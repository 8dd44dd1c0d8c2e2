//! TIM pictures, and their two halves as files of their own: PXL and CLT.

mod encode;
mod indexing;
mod note;
mod placement;
mod read;
mod view;

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use encode::{Encoded, Encoding, Stp};
pub use read::{File, has_header, measure};
pub use view::View;

use crate::png::{self, Png};
use crate::{Area, Block, Error, Result, beside};

const TIM_ID: u8 = 0x10;
/// Games use 11h for CLT and 12h for PXL. Sony's manual has them the other way round.
const CLT_ID: u8 = 0x11;
const PXL_ID: u8 = 0x12;
const HAS_CLUT: u32 = 8;
const SECTION_HEADER: usize = 12;

/// How halfwords are to be shown. In the order of the header's type field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Depth {
    /// Indices of 16 colours.
    Four,
    /// Indices of 256 colours.
    Eight,
    /// Texels.
    Sixteen,
    /// Red, green and blue bytes, for the display only.
    TwentyFour,
    /// Parts of different depths, which the file does not tell apart.
    Mixed,
}

impl Depth {
    /// The depth with this many bits for a pixel.
    pub fn of_bits(bits: usize) -> Option<Self> {
        [Self::Four, Self::Eight, Self::Sixteen, Self::TwentyFour]
            .into_iter()
            .find(|depth| depth.bits() == bits)
    }

    /// Bits for a pixel. Mixed data counts as halfwords.
    pub fn bits(self) -> usize {
        match self {
            Self::Four => 4,
            Self::Eight => 8,
            Self::Sixteen | Self::Mixed => 16,
            Self::TwentyFour => 24,
        }
    }

    /// The entries of a whole palette, if pixels are indices.
    pub fn colours(self) -> Option<usize> {
        (self.bits() <= 8).then(|| 1 << self.bits())
    }

    fn pixels_in(self, halfwords: u16) -> usize {
        usize::from(halfwords) * 16 / self.bits()
    }

    /// The depth that a CLUT with no pixels seems to be for.
    fn of_clut(clut: Area) -> Self {
        if clut.width <= 16 { Self::Four } else { Self::Eight }
    }
}

/// Which of the three formats a file has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    /// Pixels, with or without a CLUT.
    Tim,
    /// Pixels.
    Pxl,
    /// A CLUT.
    Clt,
}

impl fmt::Display for Container {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Tim => "TIM",
            Self::Pxl => "PXL",
            Self::Clt => "CLT",
        })
    }
}

/// Pixels and colours, with their places in VRAM.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tim {
    /// What the header says of the pixels.
    pub depth: Depth,
    /// Any number of palettes. It is never empty.
    pub clut: Option<Block>,
    /// Empty in a file of colours alone.
    pub pixels: Block,
    /// As a PXL or CLT file, it has the ID of Sony's manual and not that of games.
    pub manual_ids: bool,
}

impl Tim {
    /// Pixels in a row.
    pub fn width(&self) -> usize {
        self.depth.pixels_in(self.pixels.area.width)
    }

    /// Rows.
    pub fn height(&self) -> usize {
        self.pixels.area.height.into()
    }

    /// Makes a file.
    pub fn write(&self, container: Container) -> Result<Vec<u8>> {
        let (clt_id, pxl_id) = if self.manual_ids { (PXL_ID, CLT_ID) } else { (CLT_ID, PXL_ID) };
        let (id, flags, sections) = match (container, &self.clut) {
            (Container::Tim, Some(clut)) => (TIM_ID, self.depth as u32 | HAS_CLUT, vec![clut, &self.pixels]),
            (Container::Tim, None) => (TIM_ID, self.depth as u32, vec![&self.pixels]),
            (Container::Pxl, _) if self.pixels.data.is_empty() => {
                return Err(Error::new("there are only colours, and no pixels; convert to CLT or TIM"));
            }
            (Container::Pxl, _) => (pxl_id, self.depth as u32, vec![&self.pixels]),
            (Container::Clt, Some(clut)) => (clt_id, Depth::Sixteen as u32, vec![clut]),
            (Container::Clt, None) => {
                return Err(Error::new("the picture has no palette; give --bpp 4 or --bpp 8 to make one"));
            }
        };
        let mut bytes = [id.into(), flags].map(u32::to_le_bytes).concat();
        for Block { area, data } in sections {
            // The DMA moves words, and Sony's library steps over a section in words.
            let size = (SECTION_HEADER + 2 * data.len()).next_multiple_of(4);
            let end = bytes.len() + size;
            bytes.extend((size as u32).to_le_bytes());
            bytes.extend(
                [area.x, area.y, area.width, area.height]
                    .iter()
                    .chain(data)
                    .flat_map(|half| half.to_le_bytes()),
            );
            bytes.resize(end, 0);
        }
        Ok(bytes)
    }
}

/// The CLUT of a TIM or CLT file, or the colours of a PNG file as one.
pub fn open_clut(path: &Path) -> Result<Block> {
    let bytes = psxkit_files::read(path, crate::LARGEST_FILE, "a palette")?;
    let clut = if bytes.starts_with(png::SIGNATURE) {
        Png::read(&bytes).and_then(|png| encode::palette_of(&png))
    } else {
        File::read(&bytes, Some(Container::Clt), false).and_then(|file| {
            let clut = file.tims.into_iter().find_map(|tim| tim.clut);
            clut.ok_or_else(|| Error::new("it has no CLUT; name a CLT file, or a TIM or PNG with a palette"))
        })
    };
    clut.map_err(|cause| cause.in_file(path))
}

/// The CLT file that has the name of a PXL file.
pub fn clt_beside(pxl: &Path) -> Option<PathBuf> {
    beside::find(pxl, &pxl.with_extension("clt").file_name()?.to_string_lossy())
}

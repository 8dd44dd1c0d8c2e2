//! A save's icons (psx-spx, "Title Frame" and "Pocketstation File Header/Icons").

use std::iter::repeat_n;
use std::ops::Range;

use crate::save::has_title;
use crate::{Error, FRAME_SIZE, Result, word};

const ICON_FLAG: usize = 0x02;
const PALETTE: Range<usize> = 0x60..0x80;
/// Hundredths of a second for each picture of an icon with 1, 2 or 3: 16 and 11 PAL frames.
const DELAYS: [u16; 3] = [0, 32, 22];

const VIEWER_PICTURES: usize = 0x50;
const POCKET_ID: Range<usize> = 0x52..0x56;
const PROGRAM_ICONS: usize = 0x56;
const FUNCTIONS: usize = 0x57;
const FUNCTION_SIZE: usize = 8;
const SNAPSHOT_SIZE: usize = 0x800;
/// Where a PocketStation sees the running file.
const VIRTUAL_FLASH: u32 = 0x0200_0000;
/// A PocketStation counts delays in thirtieths of a second. Its file viewer uses this many.
const VIEWER_DELAY: u32 = 6;
/// More pictures than this are a damaged header.
const MOST_PICTURES: usize = 256;

/// A square picture, or several that alternate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Icon {
    side: u16,
    /// `None` is transparent.
    palette: Vec<Option<[u8; 3]>>,
    /// An index into the palette for each pixel.
    pictures: Vec<Vec<u8>>,
    /// In hundredths of a second.
    delay: u16,
}

impl Icon {
    /// The frames of a save that [`Self::colour`] may need.
    pub(crate) const COLOUR_FRAMES: usize = 4;

    /// The 16×16 icon of the console's menu, from a save's data.
    pub fn colour(data: &[u8]) -> Option<Self> {
        let count = picture_count(data)?;
        let palette = data.get(PALETTE)?.as_chunks().0.iter().map(|&bytes| {
            let colour = u16::from_le_bytes(bytes);
            let channel = |shift: u16| (colour >> shift & 0x1F) as u8;
            (colour != 0).then(|| [0, 5, 10].map(channel).map(|level| level << 3 | level >> 2))
        });
        let pictures = unpack(data, FRAME_SIZE, count, 4)?;
        Some(Self { side: 16, palette: palette.collect(), pictures, delay: DELAYS[count - 1] })
    }

    /// The 32×32 icon of a PocketStation's file viewer, or else the first of a program's own.
    pub fn pocketstation(data: &[u8]) -> Option<Self> {
        let id = data.get(POCKET_ID).filter(|_| Self::is_for_pocketstation(data))?;
        let snapshot = if id == b"MCX1" { SNAPSHOT_SIZE } else { 0 };
        let functions = (usize::from(*data.get(FUNCTIONS)?) * FUNCTION_SIZE).next_multiple_of(FRAME_SIZE);
        let start = (1 + picture_count(data)?) * FRAME_SIZE + snapshot + functions;
        let (offset, count, delay) = match word(data, VIEWER_PICTURES)? & 0xFFFF {
            0 if data[PROGRAM_ICONS] == 0 => return None,
            0 => {
                let (timing, address) = (word(data, start)?, word(data, start + 4)?);
                (address.checked_sub(VIRTUAL_FLASH)? as usize, timing & 0xFFFF, timing >> 16)
            }
            count => (start, count, VIEWER_DELAY),
        };
        let count = Some(count as usize).filter(|count| (1..=MOST_PICTURES).contains(count))?;
        Some(Self {
            side: 32,
            palette: vec![Some([0xFF; 3]), Some([0; 3])],
            pictures: unpack(data, offset, count, 1)?,
            delay: (delay * 100 / 30).try_into().unwrap_or(u16::MAX),
        })
    }

    /// Whether a title frame is that of a program, a program with a snapshot, or data with a mono icon.
    pub(crate) fn is_for_pocketstation(title: &[u8]) -> bool {
        matches!(title.get(POCKET_ID), Some(b"MCX0" | b"MCX1" | b"CRD0"))
    }

    /// Its width and height.
    pub fn side(&self) -> u16 {
        self.side
    }

    /// How many pictures alternate.
    pub fn pictures(&self) -> usize {
        self.pictures.len()
    }

    /// One picture, counted from 0, with each pixel `scale` times as wide and high.
    pub fn png(&self, picture: usize, scale: u8) -> Result<Vec<u8>> {
        let pixels = self.pictures.get(picture).ok_or_else(|| {
            Error::invalid(format!(
                "the icon has only {}",
                psxkit_files::text::counted(self.pictures(), "picture")
            ))
        })?;
        let rgba = self.enlarge(pixels, scale).into_iter().flat_map(|index| {
            self.palette[usize::from(index)].map_or([0; 4], |[red, green, blue]| [red, green, blue, 0xFF])
        });
        let side = u32::from(self.side) * u32::from(scale);
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, side, side);
        encoder.set_color(png::ColorType::Rgba);
        let mut writer = encoder.write_header().map_err(unencodable)?;
        writer.write_image_data(&rgba.collect::<Vec<_>>()).map_err(unencodable)?;
        writer.finish().map_err(unencodable)?;
        Ok(bytes)
    }

    /// All the pictures, at the console's pace.
    pub fn gif(&self, scale: u8) -> Result<Vec<u8>> {
        let side = self.side * u16::from(scale);
        let palette: Vec<u8> = self.palette.iter().flat_map(|colour| colour.unwrap_or_default()).collect();
        // A GIF has one transparent index, and an icon may have many.
        let transparent = self.palette.iter().position(Option::is_none).map(|index| index as u8);
        let merge = |index: u8| transparent.filter(|_| self.palette[usize::from(index)].is_none());
        let mut encoder = gif::Encoder::new(Vec::new(), side, side, &palette).map_err(unencodable)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(unencodable)?;
        for pixels in &self.pictures {
            let pixels = self.enlarge(pixels, scale).into_iter().map(|index| merge(index).unwrap_or(index));
            let mut frame = gif::Frame::from_indexed_pixels(side, side, Vec::from_iter(pixels), transparent);
            (frame.delay, frame.dispose) = (self.delay, gif::DisposalMethod::Background);
            encoder.write_frame(&frame).map_err(unencodable)?;
        }
        encoder.into_inner().map_err(unencodable)
    }

    fn enlarge(&self, pixels: &[u8], scale: u8) -> Vec<u8> {
        let rows = pixels.chunks(self.side.into()).flat_map(|row| repeat_n(row, scale.into()));
        rows.flatten().flat_map(|&pixel| repeat_n(pixel, scale.into())).collect()
    }
}

fn unencodable(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("cannot encode the icon: {cause}"))
}

fn picture_count(data: &[u8]) -> Option<usize> {
    let count = usize::from(data.get(ICON_FLAG)? & 0x0F);
    (has_title(data) && (1..=DELAYS.len()).contains(&count)).then_some(count)
}

/// Pictures of one frame each, whose leftmost pixels are in the low bits.
fn unpack(data: &[u8], offset: usize, count: usize, depth: u8) -> Option<Vec<Vec<u8>>> {
    let pixels = |&byte: &u8| (0..8 / depth).map(move |index| byte >> (index * depth) & ((1 << depth) - 1));
    let frames = data.get(offset..)?.get(..count * FRAME_SIZE)?.chunks(FRAME_SIZE);
    Some(frames.map(|frame| frame.iter().flat_map(pixels).collect()).collect())
}

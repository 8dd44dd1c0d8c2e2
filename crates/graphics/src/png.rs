//! PNG files of every colour type, with their palettes.

use std::io::Cursor;

use png::{BitDepth, ColorType, Compression, Transformations};

use crate::image::Rgba;
use crate::{Error, Image, Result};

/// How a PNG file starts.
pub const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1A\n";
/// The most bytes that a file should have.
pub const LARGEST_FILE: u64 = 128 << 20;
const MOST_PIXELS: u64 = 4096 * 4096;
/// The keyword of the text chunk that holds a [`Png::note`]. Editors keep text more often than other chunks.
const NOTE_KEYWORD: &str = "psxkit-tim";
const LONGEST_NOTE: usize = 8 << 20;

/// A picture, with all else that a TIM can be made from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Png {
    /// What a viewer shows.
    pub image: Image,
    /// The same, if the file has a palette.
    pub indexed: Option<Indexed>,
    /// What a TIM held that a picture cannot.
    pub note: Option<String>,
}

/// Pixels as places in a palette.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Indexed {
    /// Up to 256 colours.
    pub palette: Vec<Rgba>,
    /// One for each pixel, and each within the palette.
    pub indices: Vec<u8>,
}

impl Png {
    /// Reads a file. Of an animation, this is the still picture.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let mut decoder = png::Decoder::new(Cursor::new(bytes));
        decoder.set_ignore_iccp_chunk(true);
        let header = decoder.read_header_info().map_err(damaged)?;
        let ((width, height), has_palette) = (header.size(), header.color_type == ColorType::Indexed);
        if u64::from(width) * u64::from(height) > MOST_PIXELS {
            return Err(Error::new(format_args!(
                "the picture is {width}x{height}, which is more than 4096x4096 pixels; scale it down"
            )));
        }
        if !has_palette {
            decoder.set_transformations(Transformations::normalize_to_color8());
        }
        let mut reader = decoder.read_info().map_err(damaged)?;
        let mut samples = vec![0; reader.output_buffer_size().ok_or_else(|| damaged("it is too large"))?];
        let frame = reader.next_frame(&mut samples).map_err(damaged)?;
        samples.truncate(frame.buffer_size());
        // Text may follow the pixels. Damage there does not touch them.
        _ = reader.finish();
        let indexed = has_palette.then(|| indexed(reader.info(), &frame, &samples)).transpose()?;
        let pixels = match (&indexed, frame.color_type) {
            (Some(Indexed { palette, indices }), _) => {
                indices.iter().map(|&index| palette[usize::from(index)]).collect()
            }
            (_, ColorType::Rgba) => samples.as_chunks().0.to_vec(),
            (_, ColorType::Rgb) => samples.as_chunks().0.iter().map(|&[r, g, b]| [r, g, b, 255]).collect(),
            (_, ColorType::GrayscaleAlpha) => {
                samples.as_chunks().0.iter().map(|&[y, a]| [y, y, y, a]).collect()
            }
            _ => samples.iter().map(|&y| [y, y, y, 255]).collect(),
        };
        let image = Image { width: frame.width, height: frame.height, pixels };
        Ok(Self { image, indexed, note: note(reader.info()) })
    }

    /// Makes a file. A palette of up to 16 colours gives 4 bits a pixel.
    pub fn write(&self) -> Result<Vec<u8>> {
        let Image { width, height, pixels } = &self.image;
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, *width, *height);
        if let Some(note) = &self.note {
            encoder.add_ztxt_chunk(NOTE_KEYWORD.into(), note.clone()).map_err(unwritable)?;
        }
        let (colour_type, samples) = match &self.indexed {
            Some(Indexed { palette, indices }) => {
                encoder
                    .set_palette(palette.iter().flat_map(|colour| &colour[..3]).copied().collect::<Vec<_>>());
                if let Some(last) = palette.iter().rposition(|colour| colour[3] != u8::MAX) {
                    encoder.set_trns(palette[..=last].iter().map(|colour| colour[3]).collect::<Vec<_>>());
                }
                if palette.len() <= 16 {
                    encoder.set_depth(BitDepth::Four);
                    let pairs = indices.chunks((*width).max(1) as usize).flat_map(|row| row.chunks(2));
                    (ColorType::Indexed, pairs.map(|pair| pair[0] << 4 | pair.get(1).unwrap_or(&0)).collect())
                } else {
                    (ColorType::Indexed, indices.clone())
                }
            }
            None if self.image.is_opaque() => (ColorType::Rgb, self.image.rgb()),
            None => (ColorType::Rgba, pixels.as_flattened().to_vec()),
        };
        encoder.set_color(colour_type);
        finish(encoder, &samples)?;
        Ok(bytes)
    }
}

impl From<Image> for Png {
    fn from(image: Image) -> Self {
        Self { image, indexed: None, note: None }
    }
}

/// Reads the picture of a file.
pub fn read(bytes: &[u8]) -> Result<Image> {
    Ok(Png::read(bytes)?.image)
}

/// The width and height of a file's picture.
pub fn size(bytes: &[u8]) -> Result<(u32, u32)> {
    Ok(png::Decoder::new(Cursor::new(bytes)).read_header_info().map_err(damaged)?.size())
}

/// Makes a file, which has an alpha channel only if it needs one.
pub fn write(image: &Image) -> Result<Vec<u8>> {
    Png::from(image.clone()).write()
}

/// Quickly makes a file from three bytes for each pixel.
pub fn write_rgb(width: u32, height: u32, rgb: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(ColorType::Rgb);
    encoder.set_compression(Compression::Fast);
    finish(encoder, rgb)?;
    Ok(bytes)
}

fn finish(encoder: png::Encoder<&mut Vec<u8>>, samples: &[u8]) -> Result<()> {
    let mut writer = encoder.write_header().map_err(unwritable)?;
    writer.write_image_data(samples).and_then(|()| writer.finish()).map_err(unwritable)
}

fn indexed(info: &png::Info, frame: &png::OutputInfo, samples: &[u8]) -> Result<Indexed> {
    let colours = info.palette.as_deref().ok_or_else(|| damaged("it lacks its palette"))?;
    let alphas = info.trns.as_deref().unwrap_or_default().iter().copied().chain(std::iter::repeat(u8::MAX));
    let colours = colours.as_chunks().0.iter().take(256);
    let mut palette: Vec<_> = colours.zip(alphas).map(|(&[r, g, b], alpha)| [r, g, b, alpha]).collect();
    let bits = frame.bit_depth as usize;
    let index = |row: &[u8], x: usize| row[x * bits / 8] << (x * bits % 8) >> (8 - bits);
    let rows = samples.chunks_exact(frame.line_size);
    let indices: Vec<_> =
        rows.flat_map(|row| (0..frame.width as usize).map(move |x| index(row, x))).collect();
    // Viewers show an index past the palette as black.
    let needed = indices.iter().max().map_or(0, |&highest| usize::from(highest) + 1);
    palette.resize(palette.len().max(needed), [0, 0, 0, u8::MAX]);
    Ok(Indexed { palette, indices })
}

/// An editor may have moved the note to any of the three kinds of text chunk.
fn note(info: &png::Info) -> Option<String> {
    if let Some(chunk) = info.uncompressed_latin1_text.iter().find(|chunk| chunk.keyword == NOTE_KEYWORD) {
        return Some(chunk.text.clone());
    }
    if let Some(chunk) = info.compressed_latin1_text.iter().find(|chunk| chunk.keyword == NOTE_KEYWORD) {
        let mut chunk = chunk.clone();
        return chunk.decompress_text_with_limit(LONGEST_NOTE).and_then(|()| chunk.get_text()).ok();
    }
    let mut chunk = info.utf8_text.iter().find(|chunk| chunk.keyword == NOTE_KEYWORD)?.clone();
    chunk.decompress_text_with_limit(LONGEST_NOTE).and_then(|()| chunk.get_text()).ok()
}

fn damaged(cause: impl ToString) -> Error {
    let cause = cause.to_string();
    let cause = cause.trim_end_matches('.').replace(char::is_control, "?");
    Error::new(format_args!("this is no whole PNG file ({cause}); save the picture as PNG again"))
}

fn unwritable(cause: png::EncodingError) -> Error {
    Error::new(format_args!("the picture cannot be a PNG file: {cause}"))
}

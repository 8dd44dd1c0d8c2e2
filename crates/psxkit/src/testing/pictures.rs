//! Reading golden pictures, and showing how two pictures differ.

use std::io::Cursor;
use std::path::Path;

use crate::{Error, Picture, Result};

const LARGEST_FILE: u64 = 32 << 20;
/// No picture from a console is over 1024 pixels either way.
const LONGEST_SIDE: u32 = 2048;
const GAP: u32 = 4;
const BACKGROUND: [u8; 3] = [64, 64, 96];
const CHANGED: [u8; 3] = [255, 0, 255];

/// Reads a PNG file of any colour type, since optimisers change that. Transparency is ignored.
pub fn open(path: &Path) -> Result<Picture> {
    let bytes = psxkit_files::read(path, LARGEST_FILE, "a screenshot")?;
    decode(&bytes).map_err(|cause| {
        let advice = "restore it, or delete it and give --bless";
        Error::in_file(path, format_args!("it is no PNG file of a console's picture ({cause}); {advice}"))
    })
}

fn decode(bytes: &[u8]) -> std::result::Result<Picture, Box<dyn std::error::Error>> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let mut reader = decoder.read_info()?;
    let (width, height) = reader.info().size();
    let size = reader.output_buffer_size().filter(|_| width.max(height) <= LONGEST_SIDE);
    let mut samples = vec![0; size.ok_or("it is too large")?];
    let frame = reader.next_frame(&mut samples)?;
    let pixels = samples[..frame.buffer_size()].chunks_exact(frame.color_type.samples());
    let rgb = pixels.flat_map(|pixel| match *pixel {
        [red, green, blue, ..] => [red, green, blue],
        _ => [pixel[0]; 3],
    });
    Ok(Picture(psxkit_target::Picture { width: frame.width, height: frame.height, rgb: rgb.collect() }))
}

/// How two pictures that are not the same differ, in words.
pub fn describe(a: &Picture, b: &Picture) -> String {
    let (width, height) = (a.width(), a.height());
    if (width, height) != (b.width(), b.height()) {
        return format!("{width}x{height} against {}x{}", b.width(), b.height());
    }
    let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    let (mut count, mut left, mut top, mut right, mut bottom) = (0, width, height, 0, 0);
    for (x, y) in places.filter(|&(x, y)| a.pixel(x, y) != b.pixel(x, y)) {
        (count, left, top, right, bottom) = (count + 1, left.min(x), top.min(y), right.max(x), bottom.max(y));
    }
    let step = a.rgb().iter().zip(b.rgb()).map(|(a, b)| a.abs_diff(*b)).max().unwrap_or(0);
    format!(
        "{count} of {} pixels, from ({left}, {top}) to ({right}, {bottom}), by up to {step} of 255",
        width * height
    )
}

/// Three panels: `a`, `b`, and a dim `a` with each pixel that differs in magenta.
pub fn difference(a: &Picture, b: &Picture) -> Picture {
    let (panel, height) = (a.width().max(b.width()) + GAP, a.height().max(b.height()));
    let width = 3 * panel - GAP;
    let pixel = |column: u32, y| {
        let (a, b) = (a.pixel(column % panel, y), b.pixel(column % panel, y));
        match column / panel {
            0 => a,
            1 => b,
            _ if a != b => Some(CHANGED),
            _ => a.map(|[red, green, blue]| [red / 6 + green / 3 + blue / 12; 3]),
        }
    };
    let rgb = (0..height).flat_map(|y| (0..width).flat_map(move |x| pixel(x, y).unwrap_or(BACKGROUND)));
    Picture(psxkit_target::Picture { width, height, rgb: rgb.collect() })
}

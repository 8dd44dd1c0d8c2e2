//! A picture as a TIM.

use super::indexing::Indexing;
use super::note::Note;
use super::placement::{self, USUAL_CLUT};
use super::{Container, Depth, Tim, View, view};
use crate::colour::{self, OPAQUE, STP, TRANSPARENT};
use crate::image::Rgba;
use crate::png::Png;
use crate::{Area, Block, Error, Image, Result, quantise, vram};

/// Opacity goes to the nearest of the GPU's three: none below this...
const LEAST_VISIBLE: u8 = 64;
/// ...and half below this.
const LEAST_OPAQUE: u8 = 192;

/// Which colours get the STP bit. Black always does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stp {
    /// Those that are about half opaque.
    Alpha,
    /// All that are drawn.
    All,
    /// No others.
    None,
}

/// How to make a TIM. What is not set comes from the picture's note, or else from a default.
#[derive(Clone, Copy, Debug, Default)]
pub struct Encoding<'a> {
    /// By default 4 or 8 bits for a picture with a palette, and 16 for others.
    pub depth: Option<Depth>,
    /// The place of the pixels in VRAM.
    pub at: Option<(u16, u16)>,
    /// The place of the CLUT.
    pub clut_at: Option<(u16, u16)>,
    /// A CLUT to keep, and the number of the palette in it that the pixels are matched to.
    pub palette: Option<(&'a Block, usize)>,
    /// Spread the error of each pixel over its neighbours.
    pub dither: bool,
    /// A colour that is to be transparent.
    pub key: Option<[u8; 3]>,
    /// Which colours get the STP bit.
    pub stp: Option<Stp>,
}

/// A new TIM.
#[derive(Debug)]
pub struct Encoded {
    /// The result.
    pub tim: Tim,
    /// What was lost or looks like a mistake.
    pub warnings: Vec<String>,
}

/// A picture in the GPU's colours.
struct Texels {
    pixels: Vec<u16>,
    palette: Option<Vec<u16>>,
}

impl Encoding<'_> {
    /// Makes a TIM, to be written as `container`.
    pub fn encode(&self, png: &Png, container: Container) -> Result<Encoded> {
        let mut warnings = Vec::new();
        let note = png.note.as_deref().and_then(Note::read);
        if png.note.is_some() && note.is_none() {
            warnings.push(
                "the picture's record of its TIM is damaged or from a later psxkit, and is ignored".into(),
            );
        }
        let note = note.as_ref();
        let is_strip = container == Container::Clt && png.indexed.is_none() && self.depth.is_none();
        let mut tim = if note.map_or(is_strip && self.palette.is_none(), Note::shows_clut) {
            self.colours_alone(png, note)?
        } else {
            self.picture(png, note, &mut warnings)?
        };
        placement::place(&mut tim, self, note, &mut warnings)?;
        Ok(Encoded { tim, warnings })
    }

    /// Makes a TIM from another. Without [`Self::palette`], `palette` is the one of its own to go by.
    pub fn recode(&self, mut tim: Tim, palette: usize, container: Container) -> Result<Encoded> {
        // Indices with no colours take those given, as they are.
        if let (None, Some(_), Some((clut, _))) = (&tim.clut, tim.depth.colours(), self.palette) {
            tim.clut = Some(clut.clone());
            return Self { palette: None, ..*self }.recode(tim, palette, container);
        }
        let view = View { palette: if self.palette.is_some() { 0 } else { palette }, ..View::default() };
        self.encode(&tim.to_png(&view)?, container)
    }

    /// The picture's rows are those of a CLUT.
    fn colours_alone(&self, png: &Png, note: Option<&Note>) -> Result<Tim> {
        let Image { width, height, .. } = png.image;
        let is_plausible = note.is_some() || width <= 256 && (height == 1 || [16, 256].contains(&width));
        if !is_plausible || width as usize > vram::WIDTH || height as usize > vram::HEIGHT {
            return Err(Error::new(format_args!(
                "a picture of {width}x{height} is no rows of 16 or 256 colours; give --bpp 4 or --bpp 8 to make a palette for it"
            )));
        }
        let place = note.and_then(|note| note.clut.as_ref()).map_or(USUAL_CLUT, |clut| clut.area);
        let area = Area { width: width as u16, height: height as u16, ..place };
        Ok(Tim {
            depth: self.depth.or(note.map(|note| note.depth)).unwrap_or(Depth::of_clut(area)),
            clut: Some(Block { area, data: self.texels(png, note).pixels }),
            pixels: Block { area: note.map(|note| note.pixels).unwrap_or_default(), data: Vec::new() },
            manual_ids: note.is_some_and(|note| note.manual_ids),
        })
    }

    fn depth(&self, png: &Png, note: Option<&Note>) -> Result<Depth> {
        let remembered = note.map(|note| note.shown);
        let Some((clut, _)) = self.palette else {
            let own = png
                .indexed
                .as_ref()
                .map(|own| if own.palette.len() <= 16 { Depth::Four } else { Depth::Eight });
            return Ok(self.depth.or(remembered).or(own).unwrap_or(Depth::Sixteen));
        };
        let depth = self.depth.or(remembered.filter(|depth| depth.colours().is_some()));
        Some(depth.unwrap_or(Depth::of_clut(clut.area)))
            .filter(|depth| depth.colours().is_some())
            .ok_or_else(|| Error::new("only 4 and 8 bits have a palette; leave out --palette or --bpp"))
    }

    fn picture(&self, png: &Png, note: Option<&Note>, warnings: &mut Vec<String>) -> Result<Tim> {
        let (image, depth) = (&png.image, self.depth(png, note)?);
        let (width, height) = (image.width as usize, image.height as usize);
        let same_depth = note.filter(|note| note.shown == depth);
        let halfwords = match same_depth.filter(|note| note.size() == (width, height)) {
            Some(note) => note.pixels.width.into(),
            None if width * depth.bits() > 16 * vram::WIDTH || height > vram::HEIGHT => {
                let (bits, widest) = (depth.bits(), depth.pixels_in(vram::WIDTH as u16));
                return Err(Error::new(format_args!(
                    "the picture is {width}x{height}, and at {bits} bits VRAM holds {widest}x512; scale it down or split it"
                )));
            }
            None => (width * depth.bits()).div_ceil(16),
        };
        let texels = self.texels(png, note);
        let mut clut = same_depth.and_then(|note| note.clut.clone());
        let data = if let Some(capacity) = depth.colours() {
            let (indices, blank);
            (clut, indices, blank) = self.index(png, &texels, capacity, note, warnings)?;
            let padded = depth.pixels_in(halfwords as u16);
            if padded > width {
                let filling = if blank.is_some() { "transparency" } else { "its last column" };
                warnings.push(format!(
                    "rows are whole halfwords, so {filling} widens the picture from {width} to {padded}"
                ));
            }
            pack(&indices, width, padded, depth.bits(), blank)
        } else if depth == Depth::TwentyFour {
            if !image.is_opaque() || self.key.is_some() || self.stp.is_some_and(|stp| stp != Stp::None) {
                warnings.push("24 bits have no transparency and no STP bit, so every pixel is opaque".into());
            }
            let pair = |row: &[u8], at: usize| [at, at + 1].map(|at| row.get(at).copied().unwrap_or(0));
            let rgb = image.rgb();
            let rows = rgb.chunks(3 * width);
            rows.flat_map(|row| (0..halfwords).map(move |x| u16::from_le_bytes(pair(row, 2 * x)))).collect()
        } else if self.dither {
            quantise::diffuse(image, &texels.pixels, |texel| texel)
        } else {
            texels.pixels
        };
        let area = Area { x: 0, y: 0, width: halfwords as u16, height: height as u16 };
        Ok(Tim {
            depth: same_depth.filter(|_| self.depth.is_none()).map_or(depth, |note| note.depth),
            clut,
            pixels: Block { area, data },
            manual_ids: note.is_some_and(|note| note.manual_ids),
        })
    }

    /// The CLUT, the indices, and the index of transparency.
    fn index(
        &self,
        png: &Png,
        texels: &Texels,
        capacity: usize,
        note: Option<&Note>,
        warnings: &mut Vec<String>,
    ) -> Result<(Option<Block>, Vec<u8>, Option<u8>)> {
        let same_depth = note.filter(|note| note.shown.colours() == Some(capacity));
        let had_no_colours = same_depth.is_some_and(|note| note.clut.is_none());
        if had_no_colours && let Some(indices) = grey_indices(&png.image, capacity) {
            return Ok((self.palette.map(|(clut, _)| clut.clone()), indices, None));
        }
        let own = texels.palette.as_deref().zip(png.indexed.as_ref().map(|own| &own.indices[..]));
        let mut indexing = Indexing {
            image: &png.image,
            texels: &texels.pixels,
            own,
            capacity,
            dither: self.dither,
            warnings,
        };
        let remembered = same_depth.and_then(|note| note.clut.as_ref().zip(note.palette.clone()));
        let (clut, range, indices) = match (self.palette, remembered) {
            (Some((clut, number)), _) => {
                indexing.onto(clut, view::choose(&view::palettes(clut, capacity, 0), number)?)
            }
            (None, Some((clut, range))) => indexing.again(clut, range),
            (None, None) => indexing.afresh(note.and_then(|note| note.clut.as_ref()).map(|clut| clut.area)),
        };
        let others = note.and_then(|note| note.clut.as_ref().zip(note.palette.as_ref()));
        if same_depth.is_none() && others.is_some_and(|(clut, range)| clut.data.len() > range.len()) {
            warnings.push("the CLUT's other palettes are for another depth, and are left out".into());
        }
        let blank = clut.data[range].iter().position(|&entry| entry == TRANSPARENT);
        Ok((Some(clut), indices, blank.map(|index| index as u8)))
    }

    fn texels(&self, png: &Png, note: Option<&Note>) -> Texels {
        let texel = |[red, green, blue, alpha]: Rgba, place: Option<usize>| {
            if alpha < LEAST_VISIBLE || self.key == Some([red, green, blue]) {
                return TRANSPARENT;
            }
            // The top five bits, which suit pictures whose low bits are zeros as well as those that fill them.
            let plain = colour::visible([red, green, blue].map(|level| level >> 3), false);
            let stp = match self.stp {
                Some(Stp::All) => true,
                Some(Stp::None) => false,
                _ if alpha < LEAST_OPAQUE => true,
                Some(Stp::Alpha) => false,
                None => note.is_some_and(|note| note.stp.has_stp(plain, place)),
            };
            if stp { plain | STP } else { plain }
        };
        let all = |colours: &[Rgba], in_place: bool| -> Vec<u16> {
            colours
                .iter()
                .enumerate()
                .map(|(place, &colour)| texel(colour, in_place.then_some(place)))
                .collect()
        };
        let size = (png.image.width as usize, png.image.height as usize);
        let was_direct = note.is_some_and(|note| note.shown.colours().is_none());
        let palette = png.indexed.as_ref().map(|own| all(&own.palette, !was_direct));
        let pixels = match png.indexed.as_ref().zip(palette.as_ref()).filter(|_| !was_direct) {
            Some((own, palette)) => own.indices.iter().map(|&index| palette[usize::from(index)]).collect(),
            None => all(&png.image.pixels, was_direct && note.is_some_and(|note| note.size() == size)),
        };
        Texels { pixels, palette }
    }
}

/// The indices of a picture that still has the greys which stood for them.
fn grey_indices(image: &Image, capacity: usize) -> Option<Vec<u8>> {
    let step = view::grey_step(capacity);
    let index = |&pixel: &Rgba| {
        let level = pixel[0];
        (pixel == [level, level, level, OPAQUE] && level % step == 0).then_some(level / step)
    };
    image.pixels.iter().map(index).collect()
}

/// Halfwords, with the leftmost pixel lowest. Rows grow from `width` to `padded` pixels.
fn pack(indices: &[u8], width: usize, padded: usize, bits: usize, blank: Option<u8>) -> Vec<u16> {
    let mut data = Vec::new();
    for row in indices.chunks(width) {
        let mut row = row.to_vec();
        row.resize(padded, blank.unwrap_or(row[width - 1]));
        let half =
            |pixels: &[u8]| pixels.iter().rev().fold(0, |half, &index| half << bits | u16::from(index));
        data.extend(row.chunks(16 / bits).map(half));
    }
    data
}

/// The CLUT that a PNG file came with, or its palette, or its colours in order of appearance.
pub(super) fn palette_of(png: &Png) -> Result<Block> {
    let options = Encoding::default();
    let note = png.note.as_deref().and_then(Note::read);
    if note.as_ref().is_some_and(|note| note.clut.is_some())
        && let Some(clut) = options.encode(png, Container::Tim)?.tim.clut
    {
        return Ok(clut);
    }
    let Texels { pixels, palette } = options.texels(png, note.as_ref());
    let mut data = palette.unwrap_or_else(|| {
        let mut seen = std::collections::BTreeSet::new();
        pixels.into_iter().filter(|&texel| seen.insert(texel)).collect()
    });
    if data.len() > 256 {
        return Err(Error::new(format_args!("it has {} colours; name a palette of at most 256", data.len())));
    }
    data.resize(if data.len() <= 16 { 16 } else { 256 }, TRANSPARENT);
    Ok(Block { area: Area { width: data.len() as u16, height: 1, ..USUAL_CLUT }, data })
}

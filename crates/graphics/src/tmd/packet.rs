//! The packets that describe primitives.

use super::Vector;
use crate::bytes::{half, slice};

const UNLIT: u8 = 1;
const DOUBLE_SIDED: u8 = 2;
/// A lit polygon with no texture has a colour for each corner.
const GRADATION: u8 = 4;

// The mode is a GP0 command.
const SEMI_TRANSPARENT: u8 = 2;
const TEXTURED: u8 = 4;
const QUAD: u8 = 8;
const GOURAUD: u8 = 0x10;

/// The colour that leaves a texture as it is.
pub const NEUTRAL: u8 = 128;

/// What a primitive draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Its corners run clockwise as seen from the front.
    Triangle,
    /// A triangle, and another from its last three corners.
    Quad,
    /// A straight line.
    Line,
    /// A rectangle of texels that faces the screen.
    Sprite {
        /// In texels.
        width: u16,
        /// In texels.
        height: u16,
    },
}

/// Where in VRAM a primitive's texels are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Texture {
    /// From 0 to 31.
    pub page: u8,
    /// 4, 8 or 16.
    pub bits: u8,
    /// X and Y, unless there are 16 bits.
    pub clut: Option<(u16, u16)>,
}

impl std::fmt::Display for Texture {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (x, y) = self.origin();
        write!(formatter, "{}-bit page {} at {x},{y}", self.bits, self.page)?;
        self.clut.map_or(Ok(()), |(x, y)| write!(formatter, " with its CLUT at {x},{y}"))
    }
}

impl Texture {
    /// The page's top left corner, in halfwords.
    pub fn origin(self) -> (usize, usize) {
        (usize::from(self.page % 16) * 64, usize::from(self.page / 16) * 256)
    }
}

/// A vertex, as one primitive uses it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Corner {
    /// Within the object.
    pub position: Vector,
    /// Zero unless the primitive is lit.
    pub normal: Vector,
    /// With a texture, 128 is full brightness.
    pub colour: [u8; 3],
    /// Within the texture page.
    pub uv: [u8; 2],
}

/// A polygon, a line or a sprite.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Primitive {
    /// What it draws.
    pub shape: Shape,
    /// Whether lights shade it.
    pub is_lit: bool,
    /// Whether it shows from behind too.
    pub is_double_sided: bool,
    /// The GPU's mode of semi-transparency, from 0 to 3.
    pub blend: Option<u8>,
    /// Its texels.
    pub texture: Option<Texture>,
    corners: [Corner; 4],
}

/// What the mode and the flags put in a packet. After the header come the texture coordinates and the
/// colours, a word each, and then the indices, a halfword each.
struct Layout {
    corners: usize,
    uvs: usize,
    colours: usize,
    normals: usize,
}

impl Layout {
    fn of(flags: u8, mode: u8) -> Option<Self> {
        let (is_lit, is_textured) = (flags & UNLIT == 0, mode & TEXTURED != 0);
        let corners = match mode >> 5 {
            1 if mode & QUAD != 0 => 4,
            1 => 3,
            2 => 2,
            _ => return None,
        };
        let shades = if mode & GOURAUD != 0 { corners } else { 1 };
        let uvs = if is_textured { corners } else { 0 };
        Some(match is_lit {
            _ if corners == 2 => Self { corners, uvs: 0, colours: shades, normals: 0 },
            true if is_textured => Self { corners, uvs, colours: 0, normals: shades },
            true => Self {
                corners,
                uvs,
                colours: if flags & GRADATION != 0 { corners } else { 1 },
                normals: shades,
            },
            false => Self { corners, uvs, colours: shades, normals: 0 },
        })
    }
}

/// The side of a sprite, or `Some(None)` if its packet gives the size.
fn sprite_side(mode: u8) -> Option<Option<u16>> {
    (mode >> 5 == 3).then(|| [None, Some(1), Some(8), Some(16)][usize::from(mode >> 3 & 3)])
}

/// The words that must follow the header.
fn words(flags: u8, mode: u8) -> Option<usize> {
    let sprite = sprite_side(mode).map(|side| if side.is_some() { 2 } else { 3 });
    let layout = Layout::of(flags, mode);
    sprite
        .or(layout.map(|layout| layout.uvs + layout.colours + (layout.corners + layout.normals).div_ceil(2)))
}

/// psx-spx starts a textured polygon with a GPU command and colour, and Sony's tools do not. This gives such
/// a body in Sony's order. The command shows by a word too many, or by a CLUT where a page should be.
fn without_command(flags: u8, mode: u8, body: &[u8], needed: usize) -> Option<Vec<u8>> {
    const PAGES: u16 = 0x200;
    let layout = Layout::of(flags, mode).filter(|layout| layout.uvs > 0 && body[3] == mode)?;
    let (command, rest) = body.split_at(4);
    let (uvs, after) = rest.split_at_checked(4 * layout.uvs)?;
    match layout.colours {
        0 => (rest.len() == 4 * needed).then(|| rest.into()),
        _ => (half(body, 6)? >= PAGES).then(|| [uvs, command, after].concat()),
    }
}

/// The packet that starts at `offset`.
pub fn at(bytes: &[u8], offset: usize, is_mapped: bool) -> Option<&[u8]> {
    let &[_, stated, flags, mode] = bytes.get(offset..)?.first_chunk()?;
    // Linking a model in RAM may put a count of like packets in place of the lengths.
    let words = words(flags, mode).filter(|_| is_mapped).unwrap_or(stated.into());
    slice(bytes, offset, 4 + 4 * words)
}

impl Primitive {
    /// One for a sprite, and two to four for the others.
    pub fn corners(&self) -> &[Corner] {
        &self.corners[..match self.shape {
            Shape::Sprite { .. } => 1,
            Shape::Line => 2,
            Shape::Triangle => 3,
            Shape::Quad => 4,
        }]
    }

    /// Reads a packet, or says what is wrong with it.
    pub(super) fn read(packet: &[u8], vertices: &[[u8; 8]], normals: &[[u8; 8]]) -> Result<Self, String> {
        let (flags, mode, body) = (packet[2], packet[3], &packet[4..]);
        let needed = words(flags, mode).ok_or_else(|| format!("has the unknown mode {mode:02X}h"))?;
        if body.len() < 4 * needed {
            return Err(format!("has {} words, and mode {mode:02X}h needs {needed}", body.len() / 4));
        }
        let reordered = without_command(flags, mode, body, needed);
        let body = reordered.as_deref().unwrap_or(body);
        let field = |offset| half(body, offset).unwrap_or(0);
        let vector = |list: &[[u8; 8]], offset, name| match list.get(usize::from(field(offset))) {
            Some(entry) => Ok([0, 2, 4].map(|at| i16::from_le_bytes([entry[at], entry[at + 1]]))),
            None => Err(format!("uses {name} {} of {}", field(offset), list.len())),
        };
        let mut corners = [Corner { colour: [NEUTRAL; 3], ..Corner::default() }; 4];
        let (shape, is_lit, attributes) = if let Some(layout) = Layout::of(flags, mode) {
            let mut index = 4 * (layout.uvs + layout.colours);
            let mut normal = Vector::default();
            for (number, corner) in corners[..layout.corners].iter_mut().enumerate() {
                if number < layout.normals {
                    (normal, index) = (vector(normals, index, "normal")?, index + 2);
                }
                (corner.position, corner.normal) = (vector(vertices, index, "vertex")?, normal);
                index += 2;
                if layout.uvs > 0 {
                    corner.uv = field(4 * number).to_le_bytes();
                }
                if let Some(last) = layout.colours.checked_sub(1) {
                    corner.colour.copy_from_slice(&body[4 * (layout.uvs + number.min(last))..][..3]);
                }
            }
            let shape = [Shape::Line, Shape::Triangle, Shape::Quad][layout.corners - 2];
            (shape, layout.normals > 0, (layout.uvs > 0).then(|| (field(6), field(2))))
        } else {
            (corners[0].position, corners[0].uv) = (vector(vertices, 0, "vertex")?, field(4).to_le_bytes());
            let [width, height] = sprite_side(mode).flatten().map_or([field(8), field(10)], |side| [side; 2]);
            // The GPU has 10 bits for the width and 9 for the height.
            (Shape::Sprite { width: width % 1024, height: height % 512 }, false, Some((field(2), field(6))))
        };
        let texture = attributes.map(|(tsb, cba)| {
            let bits = 4 << (tsb >> 7 & 3).min(2);
            Texture {
                page: tsb as u8 & 31,
                bits,
                clut: (bits < 16).then_some((cba % 64 * 16, cba >> 6 & 511)),
            }
        });
        let blend =
            (mode & SEMI_TRANSPARENT != 0).then(|| attributes.map_or(0, |(tsb, _)| tsb as u8 >> 5 & 3));
        let is_double_sided = flags & DOUBLE_SIDED != 0 || matches!(shape, Shape::Sprite { .. });
        Ok(Self { shape, is_lit, is_double_sided, blend, texture, corners })
    }
}

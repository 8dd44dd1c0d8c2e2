//! A packet as one line.

use std::fmt::{Display, Formatter, Result};

use super::{Area, DrawMode, Packet, Style, Texture, Vertex};
use crate::bit_names;

/// The bits of the draw mode from 9 up.
const MODE_FLAGS: [&str; 5] = ["dither", "draw-to-display", "", "flip-x", "flip-y"];

struct Pair<T>([T; 2]);

impl<T: Display> Display for Pair<T> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "({},{})", self.0[0], self.0[1])
    }
}

struct Colour([u8; 3]);

impl Display for Colour {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "#{:02X}{:02X}{:02X}", self.0[0], self.0[1], self.0[2])
    }
}

impl Display for Area {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{}x{} {}", self.size[0], self.size[1], Pair(self.corner))
    }
}

impl Display for DrawMode {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "page{} {}-bit {}", Pair(self.page()), self.bits_per_texel(), self.blend())
    }
}

impl Display for Packet {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str(self.kind())?;
        match self {
            Packet::Polygon { style, vertices } | Packet::Line { style, vertices, .. } => {
                primitive(f, style, vertices)
            }
            Packet::Rectangle { style, corner, size: [width, height] } => {
                write!(f, " {width}x{height}")?;
                primitive(f, style, &[*corner])
            }
            Packet::Fill { colour, area } => write!(f, " {area} {}", Colour(*colour)),
            Packet::Copy { from, to } => write!(f, " {from} to {}", Pair(*to)),
            Packet::Upload(area) | Packet::Download(area) => write!(f, " {area}"),
            Packet::DrawMode(mode) => {
                write!(f, " {mode}")?;
                bit_names(u32::from(mode.0 >> 9), &MODE_FLAGS)
                    .iter()
                    .try_for_each(|flag| write!(f, " {flag}"))
            }
            Packet::TextureWindow { mask, offset } => {
                write!(f, " mask{} offset{}", Pair(*mask), Pair(*offset))
            }
            Packet::AreaTopLeft(corner) => write!(f, " from {}", Pair(*corner)),
            Packet::AreaBottomRight(corner) => write!(f, " to {}", Pair(*corner)),
            Packet::Offset(offset) => write!(f, " {}", Pair(*offset)),
            Packet::Mask { set, check } => write!(f, " set={} check={}", u8::from(*set), u8::from(*check)),
            Packet::ClearCache | Packet::Interrupt | Packet::Nop(_) => Ok(()),
        }
    }
}

fn primitive(f: &mut Formatter, style: &Style, vertices: &[Vertex]) -> Result {
    let is_raw = style.texture.is_some_and(|texture| texture.raw);
    let flags = [
        (style.shaded, "shaded"),
        (style.texture.is_some(), "textured"),
        (is_raw, "raw"),
        (style.blended, "blended"),
    ];
    flags.iter().filter(|(is_set, _)| *is_set).try_for_each(|(_, name)| write!(f, " {name}"))?;
    for (index, vertex) in vertices.iter().enumerate() {
        write!(f, " {}", Pair(vertex.position))?;
        if style.texture.is_some() {
            write!(f, " uv{}", Pair(vertex.uv))?;
        }
        if !is_raw && (style.shaded || index + 1 == vertices.len()) {
            write!(f, " {}", Colour(vertex.colour))?;
        }
    }
    let Some(Texture { clut, page, .. }) = style.texture else { return Ok(()) };
    page.iter().try_for_each(|page| write!(f, " {page}"))?;
    match page.map(DrawMode::bits_per_texel) {
        Some(15) => Ok(()),
        _ => write!(f, " clut{}", Pair(clut)),
    }
}

//! The packets of GP0 (psx-spx, "GPU Render Polygon Commands" and the sections after it).
//!
//! ```
//! use psxkit_trace::gp0::Packet;
//!
//! let (packet, used) = Packet::decode(&[0x6000_00FF, 0x0014_000A, 0x0008_0010]).unwrap();
//! assert_eq!((packet.to_string().as_str(), used), ("rectangle 16x8 (10,20) #FF0000", 3));
//! ```

pub mod cover;
mod text;

const RAW_TEXTURE: u32 = 1 << 24;
const BLENDED: u32 = 1 << 25;
const TEXTURED: u32 = 1 << 26;
const QUAD: u32 = 1 << 27;
const POLYLINE: u32 = 1 << 27;
const SHADED: u32 = 1 << 28;

pub(crate) const POLYLINE_END_MASK: u32 = 0xF000_F000;
pub(crate) const POLYLINE_END: u32 = 0x5000_5000;

/// A corner of a primitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vertex {
    /// X and Y, before the drawing offset.
    pub position: [i16; 2],
    /// Red, green and blue.
    pub colour: [u8; 3],
    /// U and V; zero without a texture.
    pub uv: [u8; 2],
}

/// What a primitive's command says of its pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style {
    /// Each vertex has its own colour.
    pub shaded: bool,
    /// It is semi-transparent.
    pub blended: bool,
    /// Its texture.
    pub texture: Option<Texture>,
}

/// Where a primitive's texels come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Texture {
    /// The colour does not tint it.
    pub raw: bool,
    /// The palette's place in VRAM.
    pub clut: [u16; 2],
    /// A polygon names its page. A rectangle uses that of the draw mode.
    pub page: Option<DrawMode>,
}

/// The bits of GP0(E1h). A polygon's page has the low 9.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DrawMode(pub u16);

impl DrawMode {
    /// The texture page's corner in VRAM.
    pub fn page(self) -> [u16; 2] {
        [(self.0 & 0xF) * 64, (self.0 >> 4 & 1) * 256 + (self.0 >> 11 & 1) * 512]
    }

    /// 4, 8 or 15.
    fn bits_per_texel(self) -> u8 {
        [4, 8, 15, 15][usize::from(self.0 >> 7 & 3)]
    }

    /// How the background B and a semi-transparent foreground F combine.
    pub fn blend(self) -> &'static str {
        ["B/2+F/2", "B+F", "B-F", "B+F/4"][usize::from(self.0 >> 5 & 3)]
    }
}

/// A rectangle in VRAM, as the GPU rounds and wraps it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Area {
    /// The top left corner.
    pub corner: [u16; 2],
    /// The width and height.
    pub size: [u16; 2],
}

impl Area {
    /// Of a copy or a transfer, where a size of zero means the largest.
    pub(crate) fn of_transfer(position: u32, size: u32) -> Self {
        let side = |side: u32, mask: u32| (side.wrapping_sub(1) & mask) as u16 + 1;
        Self { corner: halves(position, 0x3FF, 0x1FF), size: [side(size, 0x3FF), side(size >> 16, 0x1FF)] }
    }

    /// The words of data in a transfer of it.
    pub fn words(self) -> usize {
        (usize::from(self.size[0]) * usize::from(self.size[1])).div_ceil(2)
    }
}

/// A command with its parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields are the documented parameters")]
pub enum Packet {
    /// Three or four vertices.
    Polygon {
        style: Style,
        vertices: Vec<Vertex>,
    },
    /// Two vertices, or more in a polyline.
    Line {
        style: Style,
        is_polyline: bool,
        vertices: Vec<Vertex>,
    },
    Rectangle {
        style: Style,
        corner: Vertex,
        size: [u16; 2],
    },
    Fill {
        colour: [u8; 3],
        area: Area,
    },
    Copy {
        from: Area,
        to: [u16; 2],
    },
    /// CPU to VRAM. [`Area::words`] of pixels follow the packet.
    Upload(Area),
    /// VRAM to CPU.
    Download(Area),
    DrawMode(DrawMode),
    /// In texels.
    TextureWindow {
        mask: [u8; 2],
        offset: [u8; 2],
    },
    AreaTopLeft([u16; 2]),
    AreaBottomRight([u16; 2]),
    Offset([i16; 2]),
    Mask {
        set: bool,
        check: bool,
    },
    ClearCache,
    Interrupt,
    /// Any other command: it does nothing.
    Nop(u8),
}

impl Packet {
    /// The packet at the start of `words` and its length, unless they end before it does.
    ///
    /// A polyline runs to its end mark, or as far as `words` have whole vertices.
    pub fn decode(words: &[u32]) -> Option<(Packet, usize)> {
        let mut reader = Reader { words, used: 0 };
        let command = reader.word()?;
        let packet = match command >> 29 {
            1 => reader.polygon(command)?,
            2 => reader.line(command)?,
            3 => reader.rectangle(command)?,
            4 => {
                let (from, to, size) = (reader.word()?, reader.word()?, reader.word()?);
                Packet::Copy { from: Area::of_transfer(from, size), to: Area::of_transfer(to, size).corner }
            }
            5 => Packet::Upload(Area::of_transfer(reader.word()?, reader.word()?)),
            6 => Packet::Download(Area::of_transfer(reader.word()?, reader.word()?)),
            _ if command >> 24 == 0x02 => {
                let (corner, [width, height]) =
                    (halves(reader.word()?, 0x3F0, 0x1FF), halves(reader.word()?, 0x3FF, 0x1FF));
                let area = Area { corner, size: [width.next_multiple_of(16), height] };
                Packet::Fill { colour: colour(command), area }
            }
            _ => Packet::setting(command),
        };
        Some((packet, reader.used))
    }

    fn setting(command: u32) -> Packet {
        let corner = [command & 0x3FF, command >> 10 & 0x3FF].map(|field| field as u16);
        let texels = |shift: u32| (command >> shift << 3) as u8;
        match (command >> 24) as u8 {
            0x01 => Packet::ClearCache,
            0x1F => Packet::Interrupt,
            0xE1 => Packet::DrawMode(DrawMode(command as u16 & 0x3FFF)),
            0xE2 => Packet::TextureWindow { mask: [0, 5].map(texels), offset: [10, 15].map(texels) },
            0xE3 => Packet::AreaTopLeft(corner),
            0xE4 => Packet::AreaBottomRight(corner),
            0xE5 => Packet::Offset([command, command >> 11].map(signed_11)),
            0xE6 => Packet::Mask { set: command & 1 != 0, check: command & 2 != 0 },
            other => Packet::Nop(other),
        }
    }

    /// What it is, in a word or two: for counting by kind.
    pub fn kind(&self) -> &'static str {
        match self {
            Packet::Polygon { vertices, .. } if vertices.len() == 3 => "triangle",
            Packet::Polygon { .. } => "quad",
            Packet::Line { is_polyline: true, .. } => "polyline",
            Packet::Line { .. } => "line",
            Packet::Rectangle { .. } => "rectangle",
            Packet::Fill { .. } => "fill",
            Packet::Copy { .. } => "copy",
            Packet::Upload(_) => "upload",
            Packet::Download(_) => "download",
            Packet::DrawMode(_) => "draw mode",
            Packet::TextureWindow { .. } => "texture window",
            Packet::AreaTopLeft(_) | Packet::AreaBottomRight(_) => "drawing area",
            Packet::Offset(_) => "drawing offset",
            Packet::Mask { .. } => "mask",
            Packet::ClearCache => "clear cache",
            Packet::Interrupt => "interrupt",
            Packet::Nop(_) => "nop",
        }
    }
}

struct Reader<'a> {
    words: &'a [u32],
    used: usize,
}

impl Reader<'_> {
    fn word(&mut self) -> Option<u32> {
        let word = *self.words.get(self.used)?;
        self.used += 1;
        Some(word)
    }

    /// A vertex, and the upper half of its texture word.
    fn vertex(&mut self, command: u32, has_colour: bool, textured: bool) -> Option<(Vertex, u16)> {
        let colour = colour(if has_colour { self.word()? } else { command });
        let position = self.word()?;
        let texture = if textured { self.word()? } else { 0 };
        let (position, uv) =
            ([position, position >> 16].map(signed_11), [texture as u8, (texture >> 8) as u8]);
        Some((Vertex { position, colour, uv }, (texture >> 16) as u16))
    }

    fn polygon(&mut self, command: u32) -> Option<Packet> {
        let (shaded, textured) = (command & SHADED != 0, command & TEXTURED != 0);
        let corners = 0..3 + usize::from(command & QUAD != 0);
        let (vertices, attributes): (Vec<_>, Vec<_>) = corners
            .map(|index| self.vertex(command, shaded && index > 0, textured))
            .collect::<Option<_>>()?;
        let texture = texture(command, attributes[0], Some(DrawMode(attributes[1])));
        Some(Packet::Polygon { style: Style { shaded, blended: command & BLENDED != 0, texture }, vertices })
    }

    fn line(&mut self, command: u32) -> Option<Packet> {
        let (shaded, is_polyline) = (command & SHADED != 0, command & POLYLINE != 0);
        let mut vertices =
            vec![self.vertex(command, false, false)?.0, self.vertex(command, shaded, false)?.0];
        while is_polyline && let Some(word) = self.words.get(self.used) {
            if word & POLYLINE_END_MASK == POLYLINE_END {
                self.used += 1;
                break;
            }
            vertices.extend(self.vertex(command, shaded, false).map(|(vertex, _)| vertex));
        }
        let style = Style { shaded, blended: command & BLENDED != 0, texture: None };
        Some(Packet::Line { style, is_polyline, vertices })
    }

    fn rectangle(&mut self, command: u32) -> Option<Packet> {
        let (corner, clut) = self.vertex(command, false, command & TEXTURED != 0)?;
        let size = match command >> 27 & 3 {
            0 => halves(self.word()?, 0x3FF, 0x1FF),
            1 => [1; 2],
            2 => [8; 2],
            _ => [16; 2],
        };
        let style =
            Style { shaded: false, blended: command & BLENDED != 0, texture: texture(command, clut, None) };
        Some(Packet::Rectangle { style, corner, size })
    }
}

fn texture(command: u32, clut: u16, page: Option<DrawMode>) -> Option<Texture> {
    let clut = [(clut & 0x3F) * 16, clut >> 6 & 0x1FF];
    (command & TEXTURED != 0).then_some(Texture { raw: command & RAW_TEXTURE != 0, clut, page })
}

fn colour(word: u32) -> [u8; 3] {
    let [red, green, blue, _] = word.to_le_bytes();
    [red, green, blue]
}

fn halves(word: u32, low_mask: u32, high_mask: u32) -> [u16; 2] {
    [(word & low_mask) as u16, (word >> 16 & high_mask) as u16]
}

fn signed_11(field: u32) -> i16 {
    (field as i16) << 5 >> 5
}

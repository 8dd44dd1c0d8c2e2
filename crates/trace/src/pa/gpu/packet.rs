//! A packet as the analyzer saw it.

use std::fmt;

use super::words::{Port, Word};
use crate::pa::Kind;
use crate::pa::bus::kinds;
use crate::{gp0, gp1};

kinds! {
    /// What words on the GPU's bus are. Those of a packet whose start or end is missing are unclassified.
    GpuKind, "GPU packets":
    Triangle = "triangle",
    Quad = "quad",
    Line = "line",
    Polyline = "polyline",
    Rectangle = "rectangle",
    Fill = "fill",
    Copy = "copy",
    /// With its pixels.
    Upload = "upload",
    Download = "download",
    /// GP0(E1h) to GP0(E6h), clearing the cache, and the interrupt.
    Setting = "setting",
    Nop = "nop",
    /// The header of a node in an ordering table.
    Link = "link",
    /// Pixels that DMA takes from the GPU.
    ReadBack = "read-back",
    Gp1 = "GP1",
}

/// As many as a shaded, textured quad has.
const KEPT_WORDS: usize = 12;

/// The kind and the words of each GP0 command. A polyline and an upload have more.
pub(super) static SHAPES: [(GpuKind, u8); 256] = {
    let mut shapes = [(GpuKind::Nop, 1); 256];
    let mut index = 0;
    while index < shapes.len() {
        let code = index as u8;
        let (textured, is_long, shaded) = (code >> 2 & 1, code >> 3 & 1, code >> 4 & 1);
        shapes[index] = match code {
            0x02 => (GpuKind::Fill, 3),
            0x01 | 0x1F | 0xE1..=0xE6 => (GpuKind::Setting, 1),
            0x20..=0x3F => {
                let kind = if is_long == 1 { GpuKind::Quad } else { GpuKind::Triangle };
                (kind, 1 - shaded + (3 + is_long) * (1 + textured + shaded))
            }
            0x40..=0x5F => (if is_long == 1 { GpuKind::Polyline } else { GpuKind::Line }, 3 + shaded),
            0x60..=0x67 => (GpuKind::Rectangle, 3 + textured),
            0x68..=0x7F => (GpuKind::Rectangle, 2 + textured),
            0x80..=0x9F => (GpuKind::Copy, 4),
            0xA0..=0xBF => (GpuKind::Upload, 3),
            0xC0..=0xDF => (GpuKind::Download, 3),
            _ => (GpuKind::Nop, 1),
        };
        index += 1;
    }
    shapes
};

/// A command with its parameters, or other words on the GPU's bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GpuPacket {
    /// The frame of its first word.
    pub start: u32,
    /// The frames from that to its last word, both included.
    pub cycles: u32,
    /// Never idle.
    pub kind: GpuKind,
    /// Its address in RAM, if DMA moved it.
    pub source: Option<u32>,
    /// Its words, with any pixels.
    pub length: u32,
    words: [u32; KEPT_WORDS],
}

impl GpuPacket {
    #[inline]
    pub(super) fn new(kind: GpuKind, first: &Word) -> Self {
        let mut words = [0; KEPT_WORDS];
        words[0] = first.value;
        let source = matches!(first.port, Port::Dma | Port::ReadBack).then_some(first.address);
        Self { start: first.at, cycles: 1, kind, source, length: 1, words }
    }

    #[inline]
    pub(super) fn push(&mut self, word: &Word) {
        if let Some(kept) = self.words.get_mut(self.length as usize) {
            *kept = word.value;
        }
        self.length += 1;
        self.cycles = word.at + 1 - self.start;
    }

    /// The frame of its last word.
    pub fn last(&self) -> u32 {
        self.start + self.cycles - 1
    }

    /// Its first 12 words.
    #[inline]
    pub fn words(&self) -> &[u32] {
        &self.words[..KEPT_WORDS.min(self.length as usize)]
    }

    /// Its parameters, if it is a whole GP0 command. A long polyline has only its first vertices.
    pub fn decode(&self) -> Option<gp0::Packet> {
        let is_command =
            !matches!(self.kind, GpuKind::Link | GpuKind::ReadBack | GpuKind::Gp1 | GpuKind::Unclassified);
        Some(gp0::Packet::decode(self.words()).filter(|_| is_command)?.0)
    }

    /// A primitive's name in Sony's library, such as `POLY_FT4`; or else the name of its kind.
    pub fn name(&self) -> &'static str {
        const POLYGONS: [&str; 8] =
            ["POLY_F3", "POLY_FT3", "POLY_F4", "POLY_FT4", "POLY_G3", "POLY_GT3", "POLY_G4", "POLY_GT4"];
        // The analyzer's document has 70h, 74h and 7Ch wrong. These follow the GPU's.
        const RECTANGLES: [&str; 8] =
            ["TILE", "SPRT", "TILE_1", "SPRT_1", "TILE_8", "SPRT_8", "TILE_16", "SPRT_16"];
        let variant = (self.words[0] >> 26 & 7) as usize;
        match (self.kind, self.is_shaded(), self.length) {
            (GpuKind::Triangle | GpuKind::Quad, ..) => POLYGONS[variant],
            (GpuKind::Rectangle, ..) => RECTANGLES[variant],
            (GpuKind::Line, false, _) => "LINE_F2",
            (GpuKind::Line, true, _) => "LINE_G2",
            (GpuKind::Polyline, false, 5) => "LINE_F3",
            (GpuKind::Polyline, false, 6) => "LINE_F4",
            (GpuKind::Polyline, true, 7) => "LINE_G3",
            (GpuKind::Polyline, true, 9) => "LINE_G4",
            (kind, ..) => kind.name(),
        }
    }

    #[inline]
    pub(super) fn is_shaded(&self) -> bool {
        self.words[0] >> 28 & 1 != 0
    }
}

impl fmt::Display for GpuPacket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let first = self.words[0];
        match (self.kind, self.decode()) {
            (GpuKind::Polyline, Some(packet)) if self.length as usize > KEPT_WORDS => {
                write!(f, "{packet} ...")
            }
            (_, Some(packet)) => write!(f, "{packet}"),
            (GpuKind::Gp1, _) => write!(f, "GP1 {}", gp1::describe(first)),
            (GpuKind::Link, _) if first & 1 << 23 != 0 => write!(f, "link: {} words, the last", first >> 24),
            (GpuKind::Link, _) => write!(f, "link: {} words, then {:06X}", first >> 24, first & 0xFF_FFFF),
            (kind, _) => write!(f, "{}: {} words", kind.name(), self.length),
        }
    }
}

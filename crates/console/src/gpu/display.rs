//! The display registers, GP1(03h) and GP1(05h..08h), and the picture that they select.

use serde::{Deserialize, Serialize};

use super::vram::{self, Vram};

/// An image, in rows from the top, three bytes a pixel.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    /// Pixels in a row.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// Red, green and blue of each pixel.
    pub rgb: Vec<u8>,
}

impl Picture {
    pub(super) fn of_vram(vram: &Vram) -> Self {
        let rgb = vram.pixels().iter().flat_map(|&pixel| channels(pixel).map(|level| level << 3)).collect();
        Self { width: vram::WIDTH, height: vram::HEIGHT, rgb }
    }
}

fn channels(pixel: u16) -> [u8; 3] {
    [0, 5, 10].map(|shift| (pixel >> shift) as u8 & 31)
}

/// GP1(08h).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mode(pub u8);

impl Mode {
    const WIDTH: u8 = 3;
    const TALL: u8 = 1 << 2;
    const PAL: u8 = 1 << 3;
    const TRUE_COLOUR: u8 = 1 << 4;
    const INTERLACE: u8 = 1 << 5;
    const WIDTH_368: u8 = 1 << 6;
    const REVERSE: u8 = 1 << 7;

    fn has(self, bits: u8) -> bool {
        self.0 & bits == bits
    }

    /// Whether the signal is PAL.
    pub fn is_pal(self) -> bool {
        self.has(Self::PAL)
    }

    /// Whether the signal has two kinds of field.
    pub fn is_interlaced(self) -> bool {
        self.has(Self::INTERLACE)
    }

    /// Whether the two fields show alternate VRAM rows.
    pub fn has_480_lines(self) -> bool {
        self.has(Self::INTERLACE | Self::TALL)
    }

    /// Video clocks in a dot.
    pub fn dot_clocks(self) -> u32 {
        if self.has(Self::WIDTH_368) { 7 } else { [10, 8, 5, 4][usize::from(self.0 & Self::WIDTH)] }
    }

    /// GPUSTAT bits 14 and 16 to 22.
    pub fn status_bits(self) -> u32 {
        u32::from(self.0 & (Self::WIDTH_368 - 1)) << 17
            | u32::from(self.has(Self::WIDTH_368)) << 16
            | u32::from(self.has(Self::REVERSE)) << 14
    }
}

/// The registers that shape the video signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timing {
    /// The resolution and the video standard.
    pub mode: Mode,
    /// Where a line's picture starts, in video clocks from the sync pulse.
    pub left: u16,
    /// Where it ends.
    pub right: u16,
    /// The first scanline of the picture.
    pub top: u16,
    /// The first scanline after it.
    pub bottom: u16,
}

impl Default for Timing {
    fn default() -> Self {
        Self { mode: Mode(0), left: 0x200, right: 0xC00, top: 0x10, bottom: 0x100 }
    }
}

impl Timing {
    /// The length of a scanline in half video clocks, from the refresh rates in "GPU Timings".
    pub fn line_half_clocks(&self) -> u32 {
        if self.mode.is_pal() { 6810 } else { 6825 }
    }

    /// Scanlines in a field. Interlaced fields have half a line each, here given to the even one.
    pub fn lines(&self, odd_field: bool) -> u32 {
        match (self.mode.is_pal(), self.mode.is_interlaced()) {
            (false, false) => 263,
            (true, false) => 314,
            (false, true) => 263 - u32::from(odd_field),
            (true, true) => 313 - u32::from(odd_field),
        }
    }

    /// The size of the picture in pixels, or `None` if a range is empty.
    pub fn size(&self) -> Option<(u32, u32)> {
        let clocks = u32::from(self.right).min(self.line_half_clocks() / 2).saturating_sub(self.left.into());
        let width = (clocks / self.mode.dot_clocks() + 2) & !3;
        let lines = u32::from(self.bottom).min(self.lines(false)).saturating_sub(self.top.into());
        (width > 0 && lines > 0).then_some((width, lines << u32::from(self.mode.has_480_lines())))
    }
}

/// All display registers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Display {
    pub enabled: bool,
    pub start_x: u16,
    pub start_y: u16,
    pub timing: Timing,
}

impl Display {
    /// What the screen shows, with both fields of an interlaced picture.
    pub fn picture(&self, vram: &Vram) -> Picture {
        const BLANK_SIZE: (u32, u32) = (320, 240);
        let size = self.timing.size();
        let (width, height) = size.unwrap_or(BLANK_SIZE);
        let mut rgb = vec![0; (width * height * 3) as usize];
        if self.enabled && size.is_some() {
            for (line, y) in rgb.chunks_exact_mut(width as usize * 3).zip(u32::from(self.start_y)..) {
                self.scan_out(vram, y, line);
            }
        }
        Picture { width, height, rgb }
    }

    fn scan_out(&self, vram: &Vram, y: u32, line: &mut [u8]) {
        let halfwords = (u32::from(self.start_x)..).map(|x| vram.get(x, y));
        if self.timing.mode.has(Mode::TRUE_COLOUR) {
            for (bytes, halfword) in line.chunks_exact_mut(2).zip(halfwords) {
                bytes.copy_from_slice(&halfword.to_le_bytes());
            }
        } else {
            for (bytes, pixel) in line.chunks_exact_mut(3).zip(halfwords) {
                bytes.copy_from_slice(&channels(pixel).map(|level| level << 3));
            }
        }
    }
}

//! VRAM and the screen, from the agent (psx-spx, "GPU Display Control Commands").

use psxkit_target::{Error, Picture, Result};

use super::protocol::{self as p, capability};
use super::session::malformed;
use super::{Channel, Frame, Monitor};

const VRAM_WIDTH: u32 = 1024;
const VRAM_HEIGHT: u32 = 512;
/// The size of a screen whose ranges are empty.
const BLANK_SIZE: (u32, u32) = (320, 240);

/// Bits of GPUSTAT.
mod status {
    pub const WIDTH_368: u32 = 1 << 16;
    pub const WIDTH_SHIFT: u32 = 17;
    pub const LINES_480: u32 = 1 << 19 | 1 << 22;
    pub const PAL: u32 = 1 << 20;
    pub const TRUE_COLOUR: u32 = 1 << 21;
    pub const DISPLAY_OFF: u32 = 1 << 23;
}

/// The size of the picture, from GPUSTAT and the arguments of GP1(06h) and GP1(07h).
fn display_size(status: u32, horizontal: u32, vertical: u32) -> Option<(u32, u32)> {
    let (line_clocks, field_lines) = if status & status::PAL != 0 { (3406, 314) } else { (3412, 263) };
    let dot_clocks = match status & status::WIDTH_368 {
        0 => [10, 8, 5, 4][(status >> status::WIDTH_SHIFT & 3) as usize],
        _ => 7,
    };
    let clocks = (horizontal >> 12 & 0xFFF).min(line_clocks).saturating_sub(horizontal & 0xFFF);
    let lines = (vertical >> 10 & 0x3FF).min(field_lines).saturating_sub(vertical & 0x3FF);
    let width = (clocks / dot_clocks + 2) & !3;
    let height = lines << u32::from(status & status::LINES_480 == status::LINES_480);
    (width > 0 && height > 0).then_some((width, height))
}

/// The red, green and blue of each pixel, in the top 5 bits.
fn colours(vram: &[u8]) -> Vec<u8> {
    let pixels = vram.chunks_exact(2).map(|pixel| u16::from_le_bytes([pixel[0], pixel[1]]));
    pixels.flat_map(|pixel| [0, 5, 10].map(|shift| (pixel >> shift << 3) as u8)).collect()
}

impl<C: Channel> Monitor<C> {
    pub(super) fn start_tracking(&mut self) -> Result<()> {
        self.require(capability::GPU, "take a screenshot")?;
        self.session.request(p::ACK, &Frame::new(p::TRACK_DISPLAY))?;
        self.tracks_display = true;
        Ok(())
    }

    /// The bytes of a rectangle of even width, which wraps at the edges of VRAM.
    fn read_rectangle(&mut self, left: u32, top: u32, width: u32, height: u32) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        while bytes.len() < (2 * width * height) as usize {
            let done = bytes.len() as u32 / 2;
            let (column, row) = (done % width, done / width);
            let mut size = (0, 0);
            let reply = self.session.exchange(p::DATA, |chunk| {
                // A row of 24-bit colour can be wider than any transfer.
                let pixels = (chunk as u32 / 2).min(if width > VRAM_WIDTH { VRAM_WIDTH } else { u32::MAX });
                let rows = if column == 0 { (pixels / width).clamp(1, height - row) } else { 1 };
                size = (pixels.min(width - column), rows);
                let corner = ((top + row) % VRAM_HEIGHT) << 16 | ((left + column) % VRAM_WIDTH);
                Frame::new(p::READ_VRAM).longs(&[corner, size.1 << 16 | size.0])
            })?;
            let busy =
                |_| Error::Failed("the GPU does not give up its VRAM; end the run at another moment".into());
            let reply = reply.map_err(busy)?;
            let data = reply.counted_at(0).filter(|data| data.len() as u32 == 2 * size.0 * size.1);
            bytes.extend(data.ok_or_else(|| malformed(&reply))?);
        }
        Ok(bytes)
    }

    pub(super) fn read_all_vram(&mut self) -> Result<Picture> {
        self.require(capability::GPU, "read VRAM")?;
        let vram = self.read_rectangle(0, 0, VRAM_WIDTH, VRAM_HEIGHT)?;
        let rgb = colours(&vram);
        Ok(Picture { width: VRAM_WIDTH, height: VRAM_HEIGHT, rgb })
    }

    pub(super) fn read_screen(&mut self) -> Result<Picture> {
        self.require(capability::GPU, "take a screenshot")?;
        if !self.tracks_display {
            return Err(Error::Failed(
                "the GPU cannot say which part of VRAM it shows; ask for the screenshot before the run, or read VRAM"
                    .into(),
            ));
        }
        let reply = self.session.request(p::VALUES, &Frame::new(p::GET_DISPLAY))?;
        let [status, start, horizontal, vertical] = reply.longs_at(0).ok_or_else(|| malformed(&reply))?;
        let size = display_size(status, horizontal, vertical);
        let (width, height) = size.unwrap_or(BLANK_SIZE);
        let (left, top) = (start & 0x3FF, start >> 10 & 0x1FF);
        let rgb = if size.is_none() || status & status::DISPLAY_OFF != 0 {
            vec![0; (3 * width * height) as usize]
        } else if status & status::TRUE_COLOUR != 0 {
            self.read_rectangle(left, top, width * 3 / 2, height)?
        } else {
            colours(&self.read_rectangle(left, top, width, height)?)
        };
        Ok(Picture { width, height, rgb })
    }
}

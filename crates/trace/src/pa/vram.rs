//! The VRAM bus.
//!
//! The lines give a direction and a column. How Sony's viewer tells texture and palette reads, block
//! writes and read-modify-write apart, and how it follows the row, is not known.

use super::bus::{self, Bus, Span, kinds};
use super::{Field, Frame};

kinds! {
    /// What VRAM is doing. A transfer during which neither port is strobed is unclassified.
    VramKind, "VRAM bus":
    Read = "read",
    Write = "write",
}

const BUSY: u8 = 1 << 0;
const STROBED: u8 = 1 << 1;
const READS: u8 = 1 << 2;

/// Each stretch of reading or writing, in order.
pub fn spans(frames: &[Frame]) -> impl Iterator<Item = Span<VramKind>> {
    bus::spans(frames)
}

#[inline(always)]
fn clues(frame: &Frame) -> u32 {
    let strobed = frame.get(Field::VRAM_STROBE_0) | frame.get(Field::VRAM_STROBE_1);
    let busy = strobed | frame.get(Field::VRAM_ACTIVE_A) | frame.get(Field::VRAM_ACTIVE_B);
    let reads = strobed & frame.get(Field::VRAM_READ);
    (busy * u32::from(BUSY)) | (strobed * u32::from(STROBED)) | (reads * u32::from(READS))
}

impl Bus for VramKind {
    const IS_STEADY: bool = true;

    #[inline(always)]
    fn sample(frame: &Frame, next: &Frame) -> (u8, bool) {
        let now = clues(frame);
        (now as u8, (now != 0) & (now == clues(next)))
    }

    fn classify(clues: u8) -> Self {
        match (clues & STROBED != 0, clues & READS != 0) {
            (true, true) => Self::Read,
            (true, false) => Self::Write,
            (false, _) => Self::Unclassified,
        }
    }

    #[inline]
    fn details(frames: &[Frame]) -> (u32, u32) {
        let is_second = frames[0].is(Field::VRAM_STROBE_1) & !frames[0].is(Field::VRAM_STROBE_0);
        let column = if is_second { frames[0].get(Field::VRAM_X_1) } else { frames[0].get(Field::VRAM_X_0) };
        (2 * column, 0)
    }
}

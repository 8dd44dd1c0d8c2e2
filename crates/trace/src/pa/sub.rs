//! The sub bus, which joins the CPU to the CD controller, the SPU, the ROM and the parallel port.
//!
//! An access lasts while the selects and the direction stay the same, up to the end of a bus cycle.

use super::bus::{self, Bus, Span, kinds};
use super::{Field, Frame};

kinds! {
    /// What the sub bus is doing. Reads and writes are the device's.
    SubKind, "sub bus":
    PioRead = "PIO read",
    PioWrite = "PIO write",
    CdRead = "CD read",
    CdWrite = "CD write",
    SpuRead = "SPU read",
    SpuWrite = "SPU write",
    /// Of a device whose select is not captured, such as the ROM.
    OtherRead = "other read",
    OtherWrite = "other write",
}

const SELECTED: u8 = 1 << 0;
const READS: u8 = 1 << 1;
const PIO: u8 = 1 << 2;
const CD: u8 = 1 << 3;
const SPU: u8 = 1 << 4;

/// Each access on the sub bus, in order.
pub fn spans(frames: &[Frame]) -> impl Iterator<Item = Span<SubKind>> {
    bus::spans(frames)
}

#[inline(always)]
fn clues(frame: &Frame) -> u32 {
    let line = |field, clue: u8| frame.get(field) * u32::from(clue);
    let devices = line(Field::PIO_SELECT, PIO) | line(Field::CD_SELECT, CD) | line(Field::SPU_SELECT, SPU);
    let selected = u32::from(devices | frame.get(Field::SUB_SELECT) != 0);
    (u32::from(SELECTED) | devices | line(Field::SUB_READ, READS)) & selected.wrapping_neg()
}

impl Bus for SubKind {
    const IS_STEADY: bool = true;

    #[inline(always)]
    fn sample(frame: &Frame, next: &Frame) -> (u8, bool) {
        let now = clues(frame);
        (now as u8, (now != 0) & (now == clues(next)) & !frame.ends_cycle())
    }

    fn classify(clues: u8) -> Self {
        let [read, write] = match clues & (PIO | CD | SPU) {
            0 => [Self::OtherRead, Self::OtherWrite],
            PIO => [Self::PioRead, Self::PioWrite],
            CD => [Self::CdRead, Self::CdWrite],
            SPU => [Self::SpuRead, Self::SpuWrite],
            _ => return Self::Unclassified,
        };
        if clues & READS != 0 { read } else { write }
    }

    #[inline]
    fn details(frames: &[Frame]) -> (u32, u32) {
        (frames[0].get(Field::ADDRESS), 0)
    }
}

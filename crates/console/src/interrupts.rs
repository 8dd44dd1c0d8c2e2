//! The interrupt controller: I_STAT (1F801070h) and I_MASK (1F801074h).

use serde::{Deserialize, Serialize};

/// An interrupt source. Its value is its bit in I_STAT.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant is the chip of that name")]
pub enum Irq {
    Vblank,
    Gpu,
    Cdrom,
    Dma,
    Timer0,
    Timer1,
    Timer2,
    Sio0,
    Sio1,
    Spu,
    Lightpen,
}

impl Irq {
    /// The source's bit in I_STAT and I_MASK.
    pub const fn bit(self) -> u32 {
        1 << self as u32
    }
}

/// I_MASK keeps a bit for each source, and no more.
const MASK_BITS: u32 = 0x7FF;

/// The interrupt controller.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Interrupts {
    status: u32,
    mask: u32,
}

impl Interrupts {
    /// Latches a request. The inputs are edge-triggered: call this when a chip's line rises.
    pub fn raise(&mut self, irq: Irq) {
        self.status |= irq.bit();
    }

    /// The line to the CPU: Cause bit 10.
    #[inline]
    pub fn pending(&self) -> bool {
        self.status & self.mask != 0
    }

    /// Reads I_STAT.
    pub fn status(&self) -> u32 {
        self.status
    }

    /// Writes I_STAT: a zero bit clears its request.
    pub fn acknowledge(&mut self, keep: u32) {
        self.status &= keep;
    }

    /// Reads I_MASK.
    pub fn mask(&self) -> u32 {
        self.mask
    }

    /// Writes I_MASK.
    pub fn set_mask(&mut self, mask: u32) {
        self.mask = mask & MASK_BITS;
    }
}

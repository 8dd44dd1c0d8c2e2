//! The way into and out of sound RAM (psx-spx, "SPU Memory Access").
//!
//! Data moves at once. The FIFO then counts as busy for as long as the chip would take over it.

use serde::{Deserialize, Serialize};

use super::memory::{self, HALFWORDS, Ram, UNIT};
use super::{Spu, control};
use crate::backplane::Backplane;
use crate::scheduler::{Cycles, NEVER};

/// Halfwords in the FIFO.
const FIFO_SIZE: usize = 32;
/// The FIFO gets one RAM access in each voice's share of a sample.
const HALFWORD_CYCLES: Cycles = 32;

/// Bits of SPUSTAT.
const DMA_REQUEST: u16 = 1 << 7;
const DMA_WRITE_REQUEST: u16 = 1 << 8;
const DMA_READ_REQUEST: u16 = 1 << 9;
const BUSY: u16 = 1 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Stop,
    ManualWrite,
    DmaWrite,
    DmaRead,
}

impl Mode {
    pub fn of(control: u16) -> Self {
        [Self::Stop, Self::ManualWrite, Self::DmaWrite, Self::DmaRead]
            [usize::from(control >> control::MODE_SHIFT & 3)]
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Transfer {
    /// 1F801DACh.
    pub control: u16,
    /// The halfword that moves next.
    cursor: u32,
    /// What waits for a mode that writes.
    fifo: Vec<u16>,
    busy_until: Cycles,
    /// When the transfer reaches the IRQ address.
    pub irq_at: Cycles,
}

impl Default for Transfer {
    fn default() -> Self {
        Self { control: 0, cursor: 0, fifo: Vec::new(), busy_until: 0, irq_at: NEVER }
    }
}

impl Transfer {
    pub fn set_address(&mut self, address: u16) {
        self.cursor = memory::halfword(address) as u32;
    }

    /// Whether SPUSTAT and the interrupt notice the capture buffers.
    pub fn shows_capture(&self) -> bool {
        self.control & 0b1100 != 0
    }

    /// The transfer type, as the size of a group of halfwords and the one that stands for them all.
    fn grouping(&self) -> Option<(usize, usize)> {
        match self.control >> 1 & 7 {
            2 => Some((1, 0)),
            3 => Some((2, 0)),
            4 => Some((4, 0)),
            5 => Some((8, 7)),
            _ => None,
        }
    }

    /// Takes the next halfword's turn, no sooner than `start`.
    fn access<'a>(&mut self, ram: &'a mut Ram, start: Cycles, irq_address: Option<u16>) -> &'a mut i16 {
        let at = self.cursor as usize % HALFWORDS;
        self.cursor = at as u32 + 1;
        self.busy_until = self.busy_until.max(start).saturating_add(HALFWORD_CYCLES);
        if irq_address == Some((at / UNIT) as u16) {
            self.irq_at = self.irq_at.min(self.busy_until);
        }
        &mut ram[at]
    }
}

impl Spu {
    /// The moment from which the SPU asks for a block of DMA.
    pub(crate) fn dma_request(&self) -> Cycles {
        match Mode::of(self.control) {
            Mode::DmaWrite | Mode::DmaRead => self.transfer.busy_until.max(self.control_applies_at),
            Mode::Stop | Mode::ManualWrite => NEVER,
        }
    }

    /// Takes words from DMA. The SPU must have caught up.
    pub(crate) fn dma_write(&mut self, words: &[u32], backplane: &mut Backplane) {
        for words in words.chunks(FIFO_SIZE / 2) {
            words
                .iter()
                .flat_map(|&word| [word as u16, (word >> 16) as u16])
                .for_each(|half| self.push_fifo(half));
            self.drain_fifo(backplane.clock.now());
        }
        self.book(backplane);
    }

    /// Gives words to DMA. The SPU must have caught up.
    pub(crate) fn dma_read(&mut self, words: &mut [u32], backplane: &mut Backplane) {
        let (now, irq_address) = (backplane.clock.now(), self.armed_address());
        let (repeats, _) = self.transfer.grouping().unwrap_or((1, 0));
        let (mut count, mut half) = (0, 0);
        let mut next = || {
            if count % repeats == 0 {
                half = *self.transfer.access(&mut self.ram, now, irq_address) as u16;
            }
            count += 1;
            u32::from(half)
        };
        words.fill_with(|| next() | next() << 16);
        self.book(backplane);
    }

    pub(super) fn push_fifo(&mut self, halfword: u16) {
        if self.transfer.fifo.len() < FIFO_SIZE {
            self.transfer.fifo.push(halfword);
        }
    }

    /// Writes the FIFO to RAM, if the mode allows.
    pub(super) fn drain_fifo(&mut self, now: Cycles) {
        if !matches!(Mode::of(self.control), Mode::ManualWrite | Mode::DmaWrite) {
            return;
        }
        let (start, irq_address) = (now.max(self.control_applies_at), self.armed_address());
        let (count, transfer) = (self.transfer.fifo.len(), &mut self.transfer);
        let (group, chosen) = transfer.grouping().unwrap_or((FIFO_SIZE, FIFO_SIZE - 1));
        for n in 0..count {
            let halfword = transfer.fifo[((n & !(group - 1)) + chosen).min(count - 1)];
            *transfer.access(&mut self.ram, start, irq_address) = halfword as i16;
        }
        transfer.fifo.clear();
    }

    /// Before it asks for a read, the chip fills its FIFO.
    pub(super) fn begin_dma_read(&mut self) {
        let start = self.transfer.busy_until.max(self.control_applies_at);
        self.transfer.busy_until = start.saturating_add(FIFO_SIZE as Cycles * HALFWORD_CYCLES);
    }

    /// Bits 7 to 10 of SPUSTAT.
    pub(super) fn transfer_status(&self, mode: Mode, now: Cycles) -> u16 {
        match (mode, now < self.transfer.busy_until) {
            (Mode::Stop | Mode::ManualWrite, false) => 0,
            (Mode::DmaWrite, false) => DMA_REQUEST | DMA_WRITE_REQUEST,
            (Mode::DmaRead, false) => DMA_REQUEST | DMA_READ_REQUEST,
            (Mode::DmaWrite, true) => DMA_REQUEST | BUSY,
            (_, true) => BUSY,
        }
    }
}

//! GP1: display and control commands, which bypass the FIFO.

use super::display::{Display, Mode};
use super::gp0::{Input, Packet};
use super::settings::Settings;
use super::{DmaDirection, Gpu};
use crate::backplane::Backplane;
use crate::journal::Activity;
use crate::scheduler::{Cycles, NEVER};

const RESET: u32 = 0x00;
const CLEAR_FIFO: u32 = 0x01;
const ACKNOWLEDGE_IRQ: u32 = 0x02;
const DISPLAY_OFF: u32 = 0x03;
const DMA_DIRECTION: u32 = 0x04;
const DISPLAY_START: u32 = 0x05;
const HORIZONTAL_RANGE: u32 = 0x06;
const VERTICAL_RANGE: u32 = 0x07;
const DISPLAY_MODE: u32 = 0x08;
const SECOND_BANK: u32 = 0x09;
const INFO_FIRST: u32 = 0x10;
const INFO_LAST: u32 = 0x1F;
/// Commands from 40h up are mirrors.
const COMMAND_MASK: u32 = 0x3F;

/// The registers of GP1(10h).
mod info {
    pub const TEXTURE_WINDOW: u32 = 2;
    pub const AREA_TOP_LEFT: u32 = 3;
    pub const AREA_BOTTOM_RIGHT: u32 = 4;
    pub const OFFSET: u32 = 5;
    pub const VERSION: u32 = 7;
    pub const ZERO: u32 = 8;
}

const GPU_VERSION: u32 = 2;

impl Gpu {
    /// Writes GP1.
    pub fn write_gp1(&mut self, word: u32, bp: &mut Backplane) {
        use DmaDirection::{FifoHasRoom, FromGpu, Off, ToGpu};
        let field = |shift: u32, bits: u32| (word >> shift & ((1 << bits) - 1)) as u16;
        bp.journal.note(|| Activity::Gp1 { word, at: bp.clock.now() });
        let display = &mut self.display;
        match word >> 24 & COMMAND_MASK {
            RESET => self.reset(bp.clock.now()),
            CLEAR_FIFO => self.clear_fifo(bp.clock.now()),
            ACKNOWLEDGE_IRQ => self.irq = false,
            DISPLAY_OFF => display.enabled = word & 1 == 0,
            DMA_DIRECTION => self.dma_direction = [Off, FifoHasRoom, ToGpu, FromGpu][word as usize & 3],
            DISPLAY_START => (display.start_x, display.start_y) = (field(0, 10), field(10, 10)),
            HORIZONTAL_RANGE => (display.timing.left, display.timing.right) = (field(0, 12), field(12, 12)),
            VERTICAL_RANGE => (display.timing.top, display.timing.bottom) = (field(0, 10), field(10, 10)),
            DISPLAY_MODE => display.timing.mode = Mode(word as u8),
            SECOND_BANK => self.renderer.allow_second_bank(word & 1 != 0),
            INFO_FIRST..=INFO_LAST => self.latch_info(word & 0xF),
            _ => {}
        }
        self.beam.retime(self.display.timing, bp.clock.now());
        self.book_event(bp);
    }

    fn reset(&mut self, now: Cycles) {
        self.clear_fifo(now);
        self.irq = false;
        self.dma_direction = DmaDirection::Off;
        self.display = Display::default();
        self.renderer.settings = Settings::default();
    }

    fn clear_fifo(&mut self, now: Cycles) {
        self.fifo.clear(now);
        self.input = Input::Command;
        self.packet = Packet::default();
        self.download = None;
        self.irq_due = NEVER;
        self.renderer.clear_caches();
    }

    fn latch_info(&mut self, register: u32) {
        const KEPT_BITS: u32 = !0xF_FFFF;
        let settings = &self.renderer.settings;
        let kept = self.last_read & KEPT_BITS;
        self.last_read = match register {
            info::TEXTURE_WINDOW => kept | settings.window,
            info::AREA_TOP_LEFT => kept | settings.top_left,
            info::AREA_BOTTOM_RIGHT => kept | settings.bottom_right,
            info::OFFSET => self.last_read & !0x3F_FFFF | settings.offset,
            info::VERSION => GPU_VERSION,
            info::ZERO => 0,
            _ => return,
        };
        self.info = self.last_read;
    }
}

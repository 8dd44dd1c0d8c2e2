//! The GPU (the later, 208-pin chip with 1 MB of VRAM): GP0, GP1, GPUREAD and GPUSTAT.
//!
//! A command takes effect as soon as its last word arrives. The time that the console would need
//! for it goes into a model of the FIFO, which the ready bits and the DMA request follow.

mod beam;
mod cost;
mod display;
mod fifo;
mod gp0;
mod gp1;
mod raster;
mod record;
mod settings;
#[cfg(test)]
mod tests;
mod texture;
mod vram;

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

pub use self::beam::Beam;
use self::display::Display;
pub use self::display::{Mode, Picture, Timing};
use self::fifo::{Fifo, LONGEST_BACKLOG};
use self::gp0::{Input, Packet};
use self::raster::Renderer;
pub use self::raster::{Drawing, Instructions, Threading};
use self::vram::Transfer;
use crate::backplane::Backplane;
use crate::interrupts::Irq;
use crate::region::Region;
use crate::scheduler::{Cycles, Event, NEVER};

/// The bits of GPUSTAT that are no copy of a setting.
mod status {
    pub const FIELD: u32 = 1 << 13;
    pub const DISPLAY_OFF: u32 = 1 << 23;
    pub const IRQ: u32 = 1 << 24;
    pub const DMA_REQUEST: u32 = 1 << 25;
    pub const READY_FOR_COMMAND: u32 = 1 << 26;
    pub const READY_TO_SEND: u32 = 1 << 27;
    pub const READY_FOR_BLOCK: u32 = 1 << 28;
    pub const DMA_DIRECTION_SHIFT: u32 = 29;
    pub const ODD_LINE: u32 = 1 << 31;
}

/// GP1(04h): what drives the DMA request line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum DmaDirection {
    Off,
    FifoHasRoom,
    ToGpu,
    FromGpu,
}

/// A VRAM-to-CPU transfer that is under way.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Download {
    transfer: Transfer,
    /// When the first word can be read.
    ready: Cycles,
}

const BACKLOG_CHECK_WORDS: usize = 64;

/// The GPU.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gpu {
    renderer: Renderer,
    display: Display,
    beam: Beam,
    fifo: Fifo,
    /// What the next GP0 word means.
    input: Input,
    packet: Packet,
    download: Option<Download>,
    /// What GPUREAD gives outside a transfer: the answer to GP1(10h).
    info: u32,
    /// The last word of a transfer or answer. An answer of under 32 bits keeps the rest of it.
    last_read: u32,
    dma_direction: DmaDirection,
    irq: bool,
    /// When the GPU reaches a GP0(1Fh) that waits in the FIFO.
    irq_due: Cycles,
}

impl Gpu {
    /// A GPU fresh from reset, with the video crystal of `region`. Books its first event.
    pub fn new(region: Region, bp: &mut Backplane) -> Self {
        let display = Display::default();
        let gpu = Self {
            renderer: Renderer::default(),
            beam: Beam::new(region, display.timing, bp.clock.now()),
            display,
            fifo: Fifo::default(),
            input: Input::Command,
            packet: Packet::default(),
            download: None,
            info: 0,
            last_read: 0,
            dma_direction: DmaDirection::Off,
            irq: false,
            irq_due: NEVER,
        };
        gpu.book_event(bp);
        gpu
    }

    /// The CPU writes GP0. A full FIFO stalls it, so that no word is lost.
    pub fn write_gp0(&mut self, word: u32, bp: &mut Backplane) {
        let is_full = self.fifo_is_full_for(word, bp.clock.now());
        if is_full {
            bp.clock.wait_until(self.fifo.has_room_at());
        }
        if bp.journal.is_on() {
            return self.record_word(word, is_full, bp);
        }
        self.receive(&[word], bp.clock.now(), bp);
    }

    /// DMA writes GP0. The caller paces itself by the request line.
    ///
    /// A block far larger than the FIFO overruns it on a console. Here words are lost only once the GPU
    /// is a second behind, which bounds the host's time for one block.
    pub fn dma_write(&mut self, words: &[u32], bp: &mut Backplane) {
        self.dma_write_at(words, bp.clock.now(), bp);
    }

    /// The same at `moment`, which may lie ahead.
    #[inline]
    pub(crate) fn dma_write_at(&mut self, words: &[u32], moment: Cycles, bp: &mut Backplane) {
        for words in words.chunks(BACKLOG_CHECK_WORDS) {
            if self.fifo.idle_at() > moment + LONGEST_BACKLOG {
                return;
            }
            if bp.journal.is_on() {
                self.record_words(words, moment, bp);
            } else {
                self.receive(words, moment, bp);
            }
        }
    }

    /// The moment from which the DMA request line is up, or [`NEVER`].
    ///
    /// Any access to the GPU can change the answer.
    pub(crate) fn dma_request(&self) -> Cycles {
        match self.dma_direction {
            DmaDirection::Off => NEVER,
            DmaDirection::FifoHasRoom => self.fifo.has_room_at(),
            DmaDirection::ToGpu => self.fifo.empty_at(),
            DmaDirection::FromGpu if self.download.is_some() => self.fifo.idle_at(),
            DmaDirection::FromGpu => NEVER,
        }
    }

    /// Reads GPUREAD: the next two pixels of a transfer, or else the answer to GP1(10h).
    pub fn read_data(&mut self, bp: &mut Backplane) -> u32 {
        self.send_word(bp.clock.now())
    }

    /// DMA reads GPUREAD at `moment`, which may lie ahead.
    pub(crate) fn dma_read_at(&mut self, words: &mut [u32], moment: Cycles) {
        words.fill_with(|| self.send_word(moment));
    }

    #[inline]
    fn send_word(&mut self, now: Cycles) -> u32 {
        let Some(Download { transfer, .. }) = &mut self.download else { return self.info };
        (self.last_read, self.info) = (transfer.read_word(&self.renderer.painter.canvas().vram), 0);
        self.fifo.work(cost::DOWNLOAD_WORD, now);
        if transfer.is_done() {
            self.download = None;
        }
        self.last_read
    }

    /// Reads GPUSTAT.
    pub fn read_status(&self, bp: &Backplane) -> u32 {
        let now = bp.clock.now();
        let ready_for_command =
            self.awaits_command() && self.download.is_none() && self.fifo.idle_at() <= now;
        let ready_to_send = self.download.as_ref().is_some_and(|download| download.ready <= now);
        let ready_for_block = self.fifo.empty_at() <= now && !self.awaits_vertices();
        let dma_request = match self.dma_direction {
            DmaDirection::Off => false,
            DmaDirection::FifoHasRoom => self.fifo.has_room_at() <= now,
            DmaDirection::ToGpu => ready_for_block,
            DmaDirection::FromGpu => ready_to_send,
        };
        let flag = |on: bool, bit: u32| if on { bit } else { 0 };
        self.renderer.settings.status_bits()
            | self.display.timing.mode.status_bits()
            | flag(!self.beam.in_odd_field(), status::FIELD)
            | flag(!self.display.enabled, status::DISPLAY_OFF)
            | flag(self.irq, status::IRQ)
            | flag(dma_request, status::DMA_REQUEST)
            | flag(ready_for_command, status::READY_FOR_COMMAND)
            | flag(ready_to_send, status::READY_TO_SEND)
            | flag(ready_for_block, status::READY_FOR_BLOCK)
            | (self.dma_direction as u32) << status::DMA_DIRECTION_SHIFT
            | flag(!self.beam.in_vblank() && self.shows_odd_row(now), status::ODD_LINE)
    }

    /// The first moment after `now` at which time alone can change GPUSTAT, events aside.
    pub(crate) fn status_steady_until(&self, now: Cycles) -> Cycles {
        let download = self.download.as_ref().map_or(NEVER, |download| download.ready);
        let moments = [self.fifo.has_room_at(), self.fifo.empty_at(), self.fifo.idle_at(), download];
        moments.into_iter().filter(|&moment| moment > now).fold(self.beam.next_line_at(now), Cycles::min)
    }

    /// Handles [`Event::Gpu`].
    pub fn on_event(&mut self, bp: &mut Backplane) {
        let now = bp.clock.now();
        if self.beam.next_stage_at() <= now && self.beam.enter_next_stage() {
            bp.irq.raise(Irq::Vblank);
        }
        self.deliver_irq(bp);
    }

    /// Whether a GP0(1Fh) still waits in the FIFO.
    pub(crate) fn will_interrupt(&self) -> bool {
        self.irq_due != NEVER
    }

    /// Vertical blanks since power-on: one a field, whatever the display ranges are.
    pub fn frames(&self) -> u64 {
        self.beam.frames()
    }

    /// Whether the field has begun within `near`, and the backlog ends by then.
    pub(crate) fn keeps_time(&self, near: RangeInclusive<Cycles>) -> bool {
        self.fifo.is_done_by(*near.end()) && self.beam.field_starts_within(near)
    }

    /// The video timing, for the root counters and light guns.
    pub fn beam(&self) -> &Beam {
        &self.beam
    }

    /// The display mode and ranges, which place the picture on a television.
    pub fn timing(&self) -> Timing {
        self.display.timing
    }

    /// How the host draws.
    pub fn drawing(&self) -> Drawing {
        self.renderer.painter.drawing()
    }

    /// Chooses how the host draws, which changes nothing but its speed.
    pub fn set_drawing(&mut self, drawing: Drawing) {
        self.renderer.painter.set_drawing(drawing);
    }

    /// A copy of VRAM: 512 rows of 1024 pixels.
    pub fn vram(&self) -> Vec<u16> {
        self.renderer.painter.show(|canvas| canvas.vram.pixels())
    }

    /// The display area at its native size. It is black while the display is off, and never empty.
    pub fn screen(&self) -> Picture {
        self.renderer.painter.show(|canvas| self.display.picture(&canvas.vram))
    }

    /// All of VRAM, with each 5-bit channel shifted left by 3.
    pub fn vram_picture(&self) -> Picture {
        self.renderer.painter.show(|canvas| Picture::of_vram(&canvas.vram))
    }

    /// Whether the VRAM row that is being sent to the screen is an odd one.
    fn shows_odd_row(&self, now: Cycles) -> bool {
        (u32::from(self.display.start_y) + self.beam.picture_row(now)) % 2 == 1
    }

    /// Raises the interrupt of GP0(1Fh) if its time has come, and books the next event.
    fn deliver_irq(&mut self, bp: &mut Backplane) {
        if self.irq_due <= bp.clock.now() {
            self.irq_due = NEVER;
            if !std::mem::replace(&mut self.irq, true) {
                bp.irq.raise(Irq::Gpu);
            }
        }
        self.book_event(bp);
    }

    fn book_event(&self, bp: &mut Backplane) {
        bp.clock.schedule(Event::Gpu, self.beam.next_stage_at().min(self.irq_due));
    }
}

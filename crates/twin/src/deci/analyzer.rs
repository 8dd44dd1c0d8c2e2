//! The Performance Analyzer's registers (psx-spx, "PA Control Register" and "PA Register Banks").

mod lines;
mod recording;

use super::processor::Processor;
pub use recording::Recording;

/// The frames that its memory holds.
pub const CAPACITY: u32 = 1 << 22;
const FRAME_BYTES: u32 = 16;

const COMMAND: u16 = 0xF;
const START: u16 = 1;
const CANCEL: u16 = 2;
const BANK_SHIFT: u16 = 4;
const TEST: u16 = 1 << 15;
const ID: u16 = 0x1000;
const TEST_ECHO: u16 = 1 << 7;

mod bank {
    pub const STATE: u16 = 0x0;
    pub const CAPTURE_POINTER: u16 = 0x1;
    pub const END_POINTER: u16 = 0x2;
    pub const POINTERS_HIGH: u16 = 0x3;
    pub const ADDRESS_LOW: u16 = 0xB;
    pub const ADDRESS_HIGH: u16 = 0xC;
}

/// The document gives the state's two bits, and not their values.
#[derive(Clone, Copy)]
enum State {
    Idle = 0,
    Capturing = 1,
    Complete = 2,
}

/// How the next capture uses the memory.
#[derive(Clone, Copy)]
pub struct Extent {
    /// The place of its first frame.
    pub start: u32,
    /// Fewer than [`CAPACITY`], so that its two pointers differ.
    pub frames: u32,
}

pub struct Analyzer {
    control: u16,
    /// The byte that the data port gives next.
    address: u32,
    extent: Extent,
    is_cancelled: bool,
}

impl Analyzer {
    pub fn new(extent: Extent) -> Self {
        Self { control: 0, address: 0, extent, is_cancelled: false }
    }

    pub fn status(&self) -> u16 {
        if self.control & TEST != 0 { ID | TEST_ECHO } else { ID }
    }

    pub fn write_control(&mut self, value: u16, processor: &mut Processor) {
        self.control = value;
        match value & COMMAND {
            START => {
                self.extent.start = self.end_pointer(processor);
                self.is_cancelled = false;
                processor.start_recording(self.extent.frames);
            }
            CANCEL => {
                self.is_cancelled = true;
                processor.stop_recording();
            }
            _ => {}
        }
    }

    /// The trigger banks take anything: every capture begins at once.
    pub fn write_data(&mut self, value: u16) {
        match self.bank() {
            bank::ADDRESS_LOW => self.address = self.address & !0xFFFF | u32::from(value),
            bank::ADDRESS_HIGH => self.address = self.address & 0xFFFF | u32::from(value & 0x3FF) << 16,
            _ => {}
        }
    }

    pub fn read_data(&mut self, processor: &Processor) -> u16 {
        match self.bank() {
            bank::STATE => self.state(processor) as u16,
            bank::CAPTURE_POINTER => self.extent.start as u16,
            bank::END_POINTER => self.end_pointer(processor) as u16,
            bank::POINTERS_HIGH => (self.extent.start >> 16 | self.end_pointer(processor) >> 16 << 8) as u16,
            bank::ADDRESS_LOW | bank::ADDRESS_HIGH => self.next_word(processor),
            _ => 0,
        }
    }

    /// Whether the data port gives the frames of a capture that is over, on which time has no effect.
    pub fn is_read_out(&self, processor: &Processor) -> bool {
        matches!(self.bank(), bank::ADDRESS_LOW | bank::ADDRESS_HIGH)
            && !matches!(self.state(processor), State::Capturing)
    }

    pub fn next_word(&mut self, processor: &Processor) -> u16 {
        let index = (self.address / FRAME_BYTES + CAPACITY - self.extent.start) % CAPACITY;
        let frame = processor.recording().and_then(|recording| recording.frame(index)).unwrap_or(0);
        let word = (frame >> (8 * ((self.address % FRAME_BYTES) & !1))) as u16;
        self.address = (self.address + 2) % (CAPACITY * FRAME_BYTES);
        word
    }

    fn bank(&self) -> u16 {
        self.control >> BANK_SHIFT & 0xF
    }

    fn state(&self, processor: &Processor) -> State {
        match processor.recording().filter(|_| !self.is_cancelled) {
            None => State::Idle,
            Some(recording) if recording.is_running() => State::Capturing,
            Some(_) => State::Complete,
        }
    }

    fn end_pointer(&self, processor: &Processor) -> u32 {
        (self.extent.start + processor.recording().map_or(0, Recording::length)) % CAPACITY
    }
}

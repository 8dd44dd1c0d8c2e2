//! One channel: its three registers, and the block that it moves next.

use serde::{Deserialize, Serialize};

use super::{Channel, Devices, Memory};
use crate::backplane::Backplane;
use crate::scheduler::{Cycles, NEVER};

/// Bits of CHCR.
mod control {
    pub const FROM_RAM: u32 = 1 << 0;
    pub const BACKWARDS: u32 = 1 << 1;
    pub const CHOPPING: u32 = 1 << 8;
    pub const MODE_SHIFT: u32 = 9;
    pub const DMA_WINDOW_SHIFT: u32 = 16;
    pub const CPU_WINDOW_SHIFT: u32 = 20;
    pub const START: u32 = 1 << 24;
    /// Start without the chip's request.
    pub const FORCE: u32 = 1 << 28;
    pub const PAUSE: u32 = 1 << 29;
    pub const WRITABLE: u32 = 0x7177_0703;
    pub const WRITABLE_FOR_ORDERING_TABLE: u32 = 0x5100_0000;
}

const MADR: u32 = 0;
const BCR: u32 = 4;

const ADDRESS: u32 = 0x00FF_FFFF;
const END_OF_LIST: u32 = 0x00FF_FFFF;
const COUNT: u32 = 0xFFFF;

// Times from the console logs of ps1-tests' `dma/chopping` and `dma/chain-looping`.
/// Taking the bus and opening a row of RAM, for each block or node.
const SETUP_CYCLES: Cycles = 3;
/// The CPU's turn after a slice.
const SLICE_PAUSE: Cycles = 7;
/// The CPU's turn after a node.
const NODE_PAUSE: Cycles = 5;
/// The CPU's turn after a chopped window, beside the one asked for.
const CHOP_PAUSE: Cycles = 3;
/// RAM needs one more cycle for this many words.
const WORDS_PER_ROW_CYCLE: Cycles = 16;

/// An ordering table is mostly empty nodes. They move together for up to this long, which the CPU
/// can tell only by the moment within that time at which its share of the bus comes.
const NODE_BATCH_CYCLES: Cycles = 256;
/// Words handed to a chip at once. A list node always fits.
const CHUNK: usize = 256;

/// Where a transfer stands after a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Progress {
    More,
    Done,
    /// It left RAM, which also ends it.
    BusError,
    /// The program has rewritten CHCR since.
    Abandoned,
}

/// What moving a block came to.
pub struct Moved {
    /// How long it holds the bus.
    pub held: Cycles,
    /// How long the controller rests after that.
    pub pause: Cycles,
    pub progress: Progress,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Burst,
    Slice,
    List,
    Reserved,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Registers {
    /// MADR.
    address: u32,
    /// BCR.
    counts: u32,
    /// CHCR.
    control: u32,
    /// A chopped burst has begun, and needs no further request.
    bursting: bool,
}

impl Registers {
    pub fn new(channel: Channel) -> Self {
        let control = if channel == Channel::OrderingTable { control::BACKWARDS } else { 0 };
        Self { address: 0, counts: 0, control, bursting: false }
    }

    pub fn read(&self, offset: u32) -> u32 {
        match offset {
            MADR => self.address,
            BCR => self.counts,
            _ => self.control,
        }
    }

    /// Returns whether the write was to CHCR. Only BCR heeds the byte enables.
    pub fn write(&mut self, channel: Channel, offset: u32, word: u32, lanes: u32) -> bool {
        match offset {
            MADR => self.address = word & ADDRESS,
            BCR => self.counts = self.counts & !lanes | word & lanes,
            _ => {
                self.control = match channel {
                    Channel::OrderingTable => {
                        word & control::WRITABLE_FOR_ORDERING_TABLE | control::BACKWARDS
                    }
                    _ => word & control::WRITABLE,
                };
                self.bursting &= self.is_started();
                return true;
            }
        }
        false
    }

    pub fn is_started(&self) -> bool {
        self.control & control::START != 0
    }

    pub fn reads_ram(&self) -> bool {
        self.control & control::FROM_RAM != 0
    }

    pub fn stop(&mut self) {
        self.control &= !control::START;
        self.bursting = false;
    }

    /// The moment from which the next block can move, given that of the chip's request.
    pub fn ready_at(&self, request: impl FnOnce() -> Cycles) -> Cycles {
        let forced = self.control & control::FORCE != 0;
        match self.mode() {
            Mode::Reserved => NEVER,
            Mode::Slice if self.control & control::CHOPPING != 0 => NEVER,
            Mode::Burst if forced && self.control & control::PAUSE != 0 => NEVER,
            _ if forced || self.bursting => 0,
            _ => request(),
        }
    }

    /// Moves the next block; of a list, several nodes unless `one_at_a_time`.
    pub fn transfer(
        &mut self,
        channel: Channel,
        one_at_a_time: bool,
        memory: Memory,
        devices: &mut impl Devices,
        backplane: &mut Backplane,
    ) -> Moved {
        if self.mode() == Mode::Burst || self.control & control::PAUSE == 0 {
            self.control &= !control::FORCE;
        }
        let word_cycles = devices.word_cycles(channel, self.reads_ram());
        let mut path = Path { channel, control: self.control, memory, devices, backplane, word_cycles };
        match self.mode() {
            Mode::Burst if self.control & control::CHOPPING != 0 => self.chopped_window(&mut path),
            Mode::Burst | Mode::Reserved => self.burst(&mut path),
            Mode::Slice => self.slice(&mut path),
            Mode::List => self.nodes(&mut path, one_at_a_time),
        }
    }

    fn burst(&mut self, path: &mut Path<impl Devices>) -> Moved {
        let words = count(self.counts);
        let end = path.copy(self.address, words);
        Moved { held: path.cycles(words), pause: 0, progress: progress(end, true) }
    }

    fn chopped_window(&mut self, path: &mut Path<impl Devices>) -> Moved {
        let left = count(self.counts);
        let words = left.min(1 << (self.control >> control::DMA_WINDOW_SHIFT & 7));
        let end = path.copy(self.address, words);
        self.address = end.unwrap_or(self.address);
        self.counts = self.counts & !COUNT | (left - words);
        self.bursting = true;
        let pause = CHOP_PAUSE + (1 << (self.control >> control::CPU_WINDOW_SHIFT & 7));
        Moved { held: path.cycles(words), pause, progress: progress(end, words == left) }
    }

    fn slice(&mut self, path: &mut Path<impl Devices>) -> Moved {
        let (words, slices_left) = (count(self.counts), count(self.counts >> 16) - 1);
        let end = path.copy(self.address, words);
        self.address = end.unwrap_or(self.address);
        self.counts = slices_left << 16 | self.counts & COUNT;
        Moved { held: path.cycles(words), pause: SLICE_PAUSE, progress: progress(end, slices_left == 0) }
    }

    fn nodes(&mut self, path: &mut Path<impl Devices>, one_at_a_time: bool) -> Moved {
        let mut moved = Moved { held: 0, pause: 0, progress: Progress::More };
        loop {
            let Some(header) = path.read_ram(self.address & !3) else {
                moved.progress =
                    if self.address == END_OF_LIST { Progress::Done } else { Progress::BusError };
                return moved;
            };
            let words = header >> 24;
            let end = if words == 0 { Some(0) } else { path.copy((self.address & !3) + 4, words) };
            self.address = header & ADDRESS;
            moved.held += path.cycles(words);
            moved.pause += NODE_PAUSE;
            moved.progress = progress(end, self.address == END_OF_LIST);
            let batch_full = one_at_a_time || moved.held + moved.pause >= NODE_BATCH_CYCLES;
            if moved.progress != Progress::More || batch_full || words != 0 && !path.is_requested() {
                return moved;
            }
        }
    }

    fn mode(&self) -> Mode {
        [Mode::Burst, Mode::Slice, Mode::List, Mode::Reserved]
            [(self.control >> control::MODE_SHIFT & 3) as usize]
    }
}

/// A 16-bit count, in which zero is the largest.
fn count(field: u32) -> u32 {
    (field.wrapping_sub(1) & COUNT) + 1
}

fn progress(end: Option<u32>, last: bool) -> Progress {
    match (end, last) {
        (None, _) => Progress::BusError,
        (_, true) => Progress::Done,
        (_, false) => Progress::More,
    }
}

/// The way between RAM and one chip.
struct Path<'a, 'b, D> {
    channel: Channel,
    control: u32,
    memory: Memory<'b>,
    devices: &'a mut D,
    backplane: &'a mut Backplane,
    word_cycles: Cycles,
}

impl<D: Devices> Path<'_, '_, D> {
    fn cycles(&self, words: u32) -> Cycles {
        SETUP_CYCLES + Cycles::from(words) * self.word_cycles + Cycles::from(words) / WORDS_PER_ROW_CYCLE
    }

    fn is_requested(&mut self) -> bool {
        self.devices.request(self.channel, self.backplane) <= self.backplane.clock.now()
    }

    fn read_ram(&self, address: u32) -> Option<u32> {
        (address < self.memory.window).then(|| self.memory.ram.load(address, 4))
    }

    /// Moves `words` from `start` on. Returns the address after them, or `None` if they leave RAM.
    fn copy(&mut self, start: u32, words: u32) -> Option<u32> {
        let step = if self.control & control::BACKWARDS != 0 { 4u32.wrapping_neg() } else { 4 };
        let address_of = |index: u32| (start & !3).wrapping_add(index.wrapping_mul(step)) & ADDRESS;
        let in_ram =
            (0..words).position(|index| address_of(index) >= self.memory.window).map_or(words, |n| n as u32);
        let mut buffer = [0; CHUNK];
        for first in (0..in_ram).step_by(CHUNK) {
            let chunk = &mut buffer[..CHUNK.min((in_ram - first) as usize)];
            if self.control & control::FROM_RAM != 0 {
                chunk
                    .iter_mut()
                    .zip(first..)
                    .for_each(|(word, n)| *word = self.memory.ram.load(address_of(n), 4));
                self.devices.write(self.channel, chunk, self.backplane);
                continue;
            }
            if self.channel == Channel::OrderingTable {
                let link = |index: u32| if index + 1 == words { END_OF_LIST } else { address_of(index + 1) };
                chunk.iter_mut().zip(first..).for_each(|(word, index)| *word = link(index));
            } else {
                self.devices.read(self.channel, chunk, self.backplane);
            }
            chunk
                .iter()
                .zip(first..)
                .for_each(|(&word, index)| self.memory.ram.store(address_of(index), 4, word));
        }
        (in_ram == words).then(|| address_of(words))
    }
}

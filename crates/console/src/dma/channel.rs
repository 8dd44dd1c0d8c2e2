//! One channel: its three registers, and the block that it moves next.

use serde::{Deserialize, Serialize};

use super::path::{ADDRESS, END_OF_LIST, Path};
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

const COUNT: u32 = 0xFFFF;

// Times from the console logs of ps1-tests' `dma/chopping` and `dma/chain-looping`.
/// The CPU's turn after a slice.
const SLICE_PAUSE: Cycles = 7;
/// The CPU's turn after a node.
const NODE_PAUSE: Cycles = 5;
/// The CPU's turn after a chopped window, beside the one asked for.
const CHOP_PAUSE: Cycles = 3;

/// The GPU's slices and list nodes are worked out this far ahead, each for its own moment.
const LOOKAHEAD_CYCLES: Cycles = 8192;
/// They hold the bus in one piece, so their number is also limited by how long that may grow.
const LONGEST_HOLD: Cycles = 256;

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
    /// How long all channels rest after that.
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
    /// When the slices or nodes that have moved ahead of their time are over.
    #[serde(default)]
    rests_until: Cycles,
}

impl Registers {
    pub fn new(channel: Channel) -> Self {
        let control = if channel == Channel::OrderingTable { control::BACKWARDS } else { 0 };
        Self { address: 0, counts: 0, control, bursting: false, rests_until: 0 }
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
                self.rests_until = 0;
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
    #[inline(always)]
    pub fn ready_at(&self, request: impl FnOnce() -> Cycles) -> Cycles {
        let forced = self.control & control::FORCE != 0;
        match self.mode() {
            Mode::Reserved => NEVER,
            Mode::Slice if self.control & control::CHOPPING != 0 => NEVER,
            Mode::Burst if forced && self.control & control::PAUSE != 0 => NEVER,
            _ if forced || self.bursting => self.rests_until,
            _ => request().max(self.rests_until),
        }
    }

    /// Moves the next block, which gets the bus at `start`. With `look_ahead`, the slices or nodes that
    /// follow soon move too, but never the last: that and the interrupt keep their own moment.
    pub fn transfer(
        &mut self,
        channel: Channel,
        start: Cycles,
        look_ahead: bool,
        memory: Memory,
        devices: &mut impl Devices,
        backplane: &mut Backplane,
    ) -> Moved {
        if self.mode() == Mode::Burst || self.control & control::PAUSE == 0 {
            self.control &= !control::FORCE;
        }
        let limit = if look_ahead { start + LOOKAHEAD_CYCLES } else { 0 };
        let path = &mut Path {
            channel,
            from_ram: self.reads_ram(),
            backwards: self.control & control::BACKWARDS != 0,
            is_list: self.mode() == Mode::List,
            word_cycles: devices.word_cycles(channel, self.reads_ram()),
            memory,
            devices,
            backplane,
            moment: start,
        };
        match self.mode() {
            Mode::Burst if self.control & control::CHOPPING != 0 => self.chopped_window(path),
            Mode::Burst | Mode::Reserved => self.burst(path),
            Mode::Slice => self.slices(path, limit),
            Mode::List => self.nodes(path, limit),
        }
    }

    /// Moves a slice, and those after it that start before `limit`.
    fn slices(&mut self, path: &mut Path<impl Devices>, limit: Cycles) -> Moved {
        let (start, mut held) = (path.moment, 0);
        loop {
            let moved = self.slice(path);
            held += moved.held;
            self.rests_until = path.moment + moved.held + moved.pause;
            if moved.progress != Progress::More {
                return Moved { held, pause: self.rests_until - start - held, ..moved };
            }
            let limit = limit.min(path.steady_until());
            if self.rests_until < limit && held < LONGEST_HOLD && count(self.counts >> 16) > 1 {
                path.moment = self.ready_at(|| path.request());
                if path.moment < limit {
                    continue;
                }
            }
            return Moved { held, ..moved };
        }
    }

    /// Moves a node, and those after it that start before `limit` and plainly lead on to another.
    fn nodes(&mut self, path: &mut Path<impl Devices>, limit: Cycles) -> Moved {
        let first = self.node(path);
        self.rests_until = path.moment + first.held + first.pause;
        let is_plain =
            self.control & (control::FROM_RAM | control::BACKWARDS | control::FORCE) == control::FROM_RAM;
        if first.progress != Progress::More || !is_plain || path.channel != Channel::Gpu {
            return first;
        }
        let (mut address, mut held, mut free_at) = (self.address, first.held, self.rests_until);
        let (mut asks_at, mut header) = (path.gpu_request(), path.read_ram(address & !3));
        let mut limit = limit.min(path.steady_until());
        while let Some(word) = header {
            let (words, next, moment) = (word >> 24, word & ADDRESS, free_at.max(asks_at));
            // Read before the packet is drawn, the next node has time to reach the host's cache.
            header = path.read_ram(next & !3);
            if moment >= limit || held >= LONGEST_HOLD || next == END_OF_LIST || header.is_none() {
                break;
            }
            if address.checked_sub(4) == Some(word) {
                let (hold, each) = (path.cycles(0), path.cycles(0) + NODE_PAUSE);
                let most = (limit - moment).div_ceil(each).min((LONGEST_HOLD - held).div_ceil(hold));
                let nodes = path.empty_entries(next, most - 1) + 1;
                path.note_empty_nodes(address, nodes, moment, each);
                (address, held, free_at) =
                    (address - 4 * nodes as u32, held + nodes * hold, moment + nodes * each);
                header = path.read_ram(address & !3);
                continue;
            }
            if words != 0 {
                if !path.send_packet((address & !3) + 4, words, moment) {
                    break;
                }
                (asks_at, limit) = (path.gpu_request(), limit.min(path.steady_until()));
            } else {
                path.note(address + 4, 0, moment);
            }
            held += path.cycles(words);
            (address, free_at) = (next, moment + path.cycles(words) + NODE_PAUSE);
        }
        (self.address, self.rests_until) = (address, free_at);
        Moved { held, ..first }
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

    #[inline(always)]
    fn slice(&mut self, path: &mut Path<impl Devices>) -> Moved {
        let (words, slices_left) = (count(self.counts), count(self.counts >> 16) - 1);
        let end = path.copy(self.address, words);
        self.address = end.unwrap_or(self.address);
        self.counts = slices_left << 16 | self.counts & COUNT;
        Moved { held: path.cycles(words), pause: SLICE_PAUSE, progress: progress(end, slices_left == 0) }
    }

    fn node(&mut self, path: &mut Path<impl Devices>) -> Moved {
        let Some(header) = path.read_ram(self.address & !3) else {
            let progress = if self.address == END_OF_LIST { Progress::Done } else { Progress::BusError };
            return Moved { held: 0, pause: 0, progress };
        };
        let words = header >> 24;
        let end = if words == 0 {
            path.note(self.address + 4, 0, path.moment);
            Some(0)
        } else {
            path.copy(self.address + 4, words)
        };
        self.address = header & ADDRESS;
        Moved {
            held: path.cycles(words),
            pause: NODE_PAUSE,
            progress: progress(end, self.address == END_OF_LIST),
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

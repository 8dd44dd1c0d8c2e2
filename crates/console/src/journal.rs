//! What the chips do on their own, written down for a [`Probe`](crate::cpu::Probe) that asks.
//!
//! No chip reads the journal, so keeping it changes nothing. It is no part of a snapshot.

use psxkit_cd::Lba;

use crate::dma::Channel;
use crate::scheduler::Cycles;

/// Something that a chip has done. DMA to the GPU runs ahead of the clock, so a moment may lie ahead.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Activity {
    /// DMA has moved a block.
    Dma(DmaBlock),
    /// The GPU has taken a packet.
    Gp0(GpuPacket),
    /// The CPU has written GP1.
    Gp1 {
        /// The command and its parameter.
        word: u32,
        /// When.
        at: Cycles,
    },
    /// The CPU has given the drive a command.
    CdCommand {
        /// Its number.
        code: u8,
        /// What was in the parameter FIFO.
        parameters: Vec<u8>,
        /// When.
        at: Cycles,
    },
    /// The drive has answered.
    CdResponse {
        /// 1 to 5, for INT1 to INT5.
        interrupt: u8,
        /// What is in the result FIFO.
        bytes: Vec<u8>,
        /// The sector that it offers.
        sector: Option<Lba>,
        /// When.
        at: Cycles,
    },
}

/// A burst, a slice, a chopped window or a node of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DmaBlock {
    /// Its channel.
    pub channel: Channel,
    /// The physical address of the first word of data.
    pub address: u32,
    /// The words of data. An empty node has none.
    pub words: u32,
    /// Whether it writes RAM.
    pub to_ram: bool,
    /// Whether the addresses go down.
    pub backwards: bool,
    /// Whether it is a node, whose header is the word before `address`.
    pub is_node: bool,
    /// When it gets the bus.
    pub start: Cycles,
    /// How long it holds it.
    pub cycles: Cycles,
}

impl DmaBlock {
    /// The physical address of each word of data, in the order of the transfer.
    pub fn addresses(self) -> impl Iterator<Item = u32> {
        (0..self.words).map(move |index| self.address_of(index))
    }

    fn address_of(self, index: u32) -> u32 {
        let step = if self.backwards { 4u32.wrapping_neg() } else { 4 };
        self.address.wrapping_add(index.wrapping_mul(step)) & crate::dma::ADDRESS
    }
}

/// What a [`GpuPacket`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// A command with its parameters. Of a polyline, that is the first segment.
    Command,
    /// A further segment of a polyline, in the form of the first.
    Segment,
    /// Some pixels of a CPU-to-VRAM transfer. The words are not kept.
    Pixels,
}

/// A piece of work for the GPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GpuPacket {
    /// What it is.
    pub part: Part,
    pub(crate) words: [u32; 12],
    pub(crate) length: u8,
    /// The physical address of its first word, if DMA brought that.
    pub source: Option<u32>,
    /// When its last word came.
    pub arrived: Cycles,
    /// When the GPU begins with it.
    pub start: Cycles,
    /// When the GPU is done with it.
    pub end: Cycles,
    /// The pixels that it draws, fills, copies or uploads, transparent texels included. A line counts in
    /// full if any of it is in the drawing area, and an upload in whole words.
    pub pixels: u32,
    /// The lines of the texture cache that it is charged for.
    pub texture_misses: u32,
    /// A triangle or line of it is left out, being 1024 pixels wide or 512 high.
    pub too_large: bool,
    /// A word of it found the FIFO full. A console would have lost that word.
    pub overran: bool,
    /// The drawing offset after it: X and Y.
    pub offset: [i16; 2],
    /// The drawing area after it: left, top, right and bottom, inclusive.
    pub clip: [u16; 4],
    /// The bits of GP0(E1h) after it.
    pub draw_mode: u16,
}

impl GpuPacket {
    /// The command and its parameters.
    pub fn words(&self) -> &[u32] {
        &self.words[..usize::from(self.length)]
    }
}

/// How the words of a packet came, so far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Arrival {
    pub source: Option<u32>,
    pub overran: bool,
}

/// The activities that the probe has yet to see.
#[derive(Debug, Default)]
pub struct Journal {
    is_on: bool,
    pub(crate) entries: Vec<Activity>,
    /// The block that is moving, and how many of its words the GPU has had.
    block: Option<(DmaBlock, u32)>,
    /// Of the packet that is not yet whole.
    pub(crate) arrival: Option<Arrival>,
}

/// A copy of a console has no probe.
impl Clone for Journal {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Journal {
    #[inline(always)]
    pub(crate) fn is_on(&self) -> bool {
        self.is_on
    }

    pub(crate) fn set_on(&mut self, is_on: bool) {
        self.is_on = is_on;
    }

    #[inline(always)]
    pub(crate) fn note(&mut self, activity: impl FnOnce() -> Activity) {
        if self.is_on {
            std::hint::cold_path();
            self.entries.push(activity());
        }
    }

    pub(crate) fn begin_block(&mut self, block: DmaBlock) {
        self.block = Some((block, 0));
        self.entries.push(Activity::Dma(block));
    }

    /// The GPU's next word is the CPU's.
    pub(crate) fn end_block(&mut self) {
        self.block = None;
    }

    /// The GPU takes `count` words. If they are DMA's, returns the first one's address and place in its block.
    pub(crate) fn take_words(&mut self, count: usize) -> Option<(u32, u32)> {
        let (block, taken) = self.block.as_mut()?;
        let index = std::mem::replace(taken, *taken + count as u32);
        Some((block.address_of(index), index))
    }
}

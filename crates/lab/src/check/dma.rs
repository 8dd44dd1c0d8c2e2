//! DMA, followed from its registers: what a transfer fills, what it reads, and who changes that meanwhile.

use std::ops::Range;

use psxkit_console::bus::Bus;
use psxkit_console::scheduler::Cycles;

use super::access::NULL_PAGE;
use super::gpu::Burst;
use super::shadow::mark;
use super::{Checker, Rule, Step};

/// MADR, BCR and CHCR of each channel, 16 bytes apart.
pub const REGISTERS: Range<u32> = 0x1F80_1080..0x1F80_10F0;
const MADR: u32 = 0;
const BCR: u32 = 4;
const CHCR: u32 = 8;

const NAMES: [&str; 7] = [
    "to the MDEC",
    "from the MDEC",
    "of the GPU",
    "of the CD drive",
    "of the SPU",
    "of the expansion port",
    "that clears an ordering table",
];
const GPU: usize = 2;
const ORDERING_TABLE: usize = 6;

/// Bits of CHCR.
const FROM_RAM: u32 = 1 << 0;
const BACKWARDS: u32 = 1 << 1;
const MODE_SHIFT: u32 = 9;
const START: u32 = 1 << 24;
const BURST: u32 = 0;
const SLICES: u32 = 1;
const LIST: u32 = 2;

const ADDRESS: u32 = 0x00FF_FFFF;
/// No RAM answers with this bit set, so it ends a list.
const END_OF_LIST: u32 = 0x0080_0000;

/// The virtual console moves blocks up to this far ahead of their time, so MADR says little before then.
const LOOKAHEAD: Cycles = 8192;

/// A transfer that was under way when last looked at.
#[derive(Default)]
struct Transfer {
    /// The places of each node of a list, or of the one buffer.
    pieces: Vec<Range<u32>>,
    /// How many of those are behind it.
    passed: usize,
    control: u32,
    started_by: u32,
    started_at: Cycles,
    /// The program reads how far it has got.
    is_followed: bool,
}

#[derive(Default)]
pub struct Transfers([Transfer; NAMES.len()]);

impl Transfers {
    /// The program reads the register at `port`.
    pub fn note_read(&mut self, port: u32) {
        self.0[channel_of(port)].is_followed |= port % 16 < CHCR;
    }
}

fn channel_of(port: u32) -> usize {
    (port - REGISTERS.start) as usize / 16
}

fn register(bus: &Bus, channel: usize, offset: u32) -> u32 {
    bus.dma().read(16 * channel as u32 + offset)
}

fn mode(control: u32) -> u32 {
    control >> MODE_SHIFT & 3
}

/// A 16-bit count, in which zero is the largest.
fn count(field: u32) -> u32 {
    (field.wrapping_sub(1) & 0xFFFF) + 1
}

impl Checker {
    pub(super) fn write_dma(&mut self, port: u32, value: u32, step: &Step) {
        let channel = channel_of(port);
        let was_busy = register(step.bus, channel, CHCR) & START != 0;
        if port % 16 != CHCR {
            return;
        }
        self.drop_transfer(channel);
        if was_busy && channel == GPU {
            self.gp0.lose_track();
        }
        if value & START == 0 {
            return;
        }
        let control = if channel == ORDERING_TABLE { BACKWARDS } else { value };
        let start = register(step.bus, channel, MADR) & !3;
        let mut pieces = std::mem::take(&mut self.transfers.0[channel].pieces);
        match mode(control) {
            LIST if channel == GPU && control & FROM_RAM != 0 => self.start_list(start, &mut pieces, step),
            BURST | SLICES if start < END_OF_LIST => {
                pieces.push(self.start_buffer(channel, control, start, step))
            }
            _ => {}
        }
        pieces.iter().for_each(|piece| self.shadow.set_mark(piece.clone(), mark::DMA));
        let (started_by, started_at) = (self.writer(step), step.bus.backplane.clock.now());
        self.transfers.0[channel] =
            Transfer { pieces, control, started_by, started_at, ..Transfer::default() };
    }

    fn drop_transfer(&mut self, channel: usize) {
        let transfer = &mut self.transfers.0[channel];
        transfer.pieces.drain(..).for_each(|piece| self.shadow.clear_mark(piece, mark::DMA));
    }

    /// Returns the places that the program must leave alone.
    fn start_buffer(&mut self, channel: usize, control: u32, start: u32, step: &Step) -> Range<u32> {
        let counts = register(step.bus, channel, BCR);
        let (block, blocks) = (count(counts), if mode(control) == SLICES { count(counts >> 16) } else { 1 });
        let (size, first) =
            (block.saturating_mul(blocks).saturating_mul(4), start & (self.shadow.ram_size - 1));
        let places = match control & BACKWARDS {
            0 => first..self.shadow.clip(first, size),
            _ => (first + 4).saturating_sub(size)..first + 4,
        };
        self.check_dma_address(start, step);
        if control & FROM_RAM == 0 {
            self.fill_by_dma(places.clone(), step);
            if control & BACKWARDS == 0 && size > places.len() as u32 {
                let end = self.shadow.address(0) + self.shadow.ram_size;
                self.report(Rule::PastRam, step, |checker| checker.past_ram("DMA runs on to", end));
            }
            return places;
        }
        if channel == GPU && control & BACKWARDS == 0 {
            self.gp0.catch_up(step.bus);
            for slice in places.clone().step_by(4 * block as usize) {
                self.send_to_gpu(slice..(slice + 4 * block).min(places.end), Burst::Block, step);
            }
        } else if channel == GPU {
            self.gp0.lose_track();
        }
        // Sizes are rounded up to whole blocks, so the last may be mostly someone else's variables.
        let spare = if blocks > 1 && control & BACKWARDS == 0 { 4 * block } else { 0 };
        places.start..places.end.saturating_sub(spare).max(places.start)
    }

    fn fill_by_dma(&mut self, places: Range<u32>, step: &Step) {
        for place in places.clone().step_by(4) {
            if self.shadow.marks(place) & mark::DMA != 0 && self.check_store_under_dma(place, step) {
                break;
            }
        }
        self.shadow.fill(places.clone(), self.writer(step));
        self.heap.reuse(places);
    }

    fn check_dma_address(&mut self, address: u32, step: &Step) {
        if address < NULL_PAGE {
            self.report(Rule::NullPointer, step, |_| format!("a null pointer: DMA is sent to {address:08X}"));
        } else if address >= self.shadow.ram_size && !self.stacks.is_mirrored(address, &self.shadow) {
            let address = self.shadow.address(0) + address;
            self.report(Rule::PastRam, step, |checker| checker.past_ram("DMA is sent to", address));
        }
    }

    /// Walks a list as the channel will, and gathers its nodes.
    fn start_list(&mut self, start: u32, nodes: &mut Vec<Range<u32>>, step: &Step) {
        self.gp0.catch_up(step.bus);
        let mut address = start;
        while address < END_OF_LIST {
            let place = address & (self.shadow.ram_size - 4);
            match nodes.last() {
                Some(node) if address < NULL_PAGE => self.report_null_link(node.start, step),
                _ => self.check_dma_address(address, step),
            }
            if self.shadow.marks(place) & mark::VISITED != 0 {
                self.report_loop(place, nodes.last().map_or(place, |node| node.start), step);
                break;
            }
            let unknown = self.shadow.load(place, step.bus);
            if unknown.bits != 0 {
                self.report_unknown(unknown, step, "a link of the GPU's list");
            }
            if unknown.bits != 0 || address < NULL_PAGE {
                self.gp0.lose_track();
                break;
            }
            *self.shadow.marks_mut(place) |= mark::VISITED;
            let header = step.bus.ram.load(place, 4);
            let end = self.shadow.clip(place, 4 + 4 * (header >> 24));
            self.send_to_gpu(place + 4..end, Burst::Node, step);
            nodes.push(place..end);
            address = header & ADDRESS;
        }
        nodes.iter().for_each(|node| *self.shadow.marks_mut(node.start) &= !mark::VISITED);
    }

    fn report_null_link(&mut self, from: u32, step: &Step) {
        self.report(Rule::NullPointer, step, |checker| {
            format!(
                "a null pointer in the GPU's list: the node at {}{} links to address 0, and not to FFFFFFh; \
                 the table may not have been cleared",
                checker.locate(checker.shadow.address(from), step),
                checker.written_by(from, step)
            )
        });
    }

    fn report_loop(&mut self, to: u32, from: u32, step: &Step) {
        self.gp0.lose_track();
        self.report(Rule::OtLoop, step, |checker| {
            let address = |place| checker.locate(checker.shadow.address(place), step);
            format!(
                "the GPU's list never ends: the node at {}{} links back to {}; a primitive may have been added \
                 twice, or the table not cleared",
                address(from),
                checker.written_by(from, step),
                address(to)
            )
        });
    }

    /// A clause that says who wrote `place`, if the program did.
    pub(super) fn written_by(&self, place: u32, step: &Step) -> String {
        match self.shadow.writer(place) {
            0 => String::new(),
            writer => format!(" (written by {})", self.locate(writer, step)),
        }
    }

    /// Checks a change to a word that has [`mark::DMA`], and returns whether it is a fault.
    pub(super) fn check_store_under_dma(&mut self, place: u32, step: &Step) -> bool {
        let Some(channel) = (0..NAMES.len()).find(|&channel| self.is_in_flight(channel, place, step.bus))
        else {
            *self.shadow.marks_mut(place) &= !mark::DMA;
            return false;
        };
        let started_by = self.transfers.0[channel].started_by;
        if channel == GPU {
            self.gp0.lose_track();
        }
        self.report_as(Rule::DmaBuffer, started_by, step, |checker| {
            format!(
                "{} is changed under the DMA transfer {}, which {} started; wait for it to end, or use a \
                 second buffer",
                checker.describe(place, step),
                NAMES[channel],
                checker.locate(started_by, step)
            )
        });
        // One report is enough for a transfer, and this spares each later store a search.
        self.drop_transfer(channel);
        true
    }

    /// Whether `channel` is busy, and has yet to move `place` for all that the program can know.
    fn is_in_flight(&mut self, channel: usize, place: u32, bus: &Bus) -> bool {
        if self.transfers.0[channel].pieces.is_empty() {
            return false;
        }
        if register(bus, channel, CHCR) & START == 0 {
            self.drop_transfer(channel);
            return false;
        }
        let transfer = &mut self.transfers.0[channel];
        let now_at = register(bus, channel, MADR) & (self.shadow.ram_size - 4);
        let knows_progress =
            transfer.is_followed || bus.backplane.clock.now() > transfer.started_at + LOOKAHEAD;
        if mode(transfer.control) != LIST {
            let is_ahead =
                if transfer.control & BACKWARDS == 0 { place >= now_at } else { place < now_at + 4 };
            return transfer.pieces[0].contains(&place) && (is_ahead || !knows_progress);
        }
        if knows_progress {
            let left = &transfer.pieces[transfer.passed..];
            let passed = left.iter().take_while(|node| node.start != now_at).count();
            left[..passed].iter().for_each(|node| self.shadow.clear_mark(node.clone(), mark::DMA));
            transfer.passed += passed;
        }
        // Changing the end of a list adds to it, which is meant.
        let is_last_link = transfer.pieces.last().is_some_and(|node| node.start == place & !3);
        self.shadow.marks(place) & mark::DMA != 0
            && !is_last_link
            && transfer.pieces[transfer.passed..].iter().any(|node| node.contains(&place))
    }
}

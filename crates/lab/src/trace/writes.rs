//! Who writes to an address: the CPU, DMA, the host or a cheat.

use std::ops::Range;

use psxkit_console::Console;
use psxkit_console::bus::{Bus, map};
use psxkit_console::cpu::Access;
use psxkit_console::journal::DmaBlock;
use psxkit_mips::Instruction;
use psxkit_program::address::KSEG0;
use psxkit_target::backtrace::Layouts;
use psxkit_target::{Error, Result};
use psxkit_trace::io;

use super::log::Log;
use super::scene::{Scene, hex};

const KIND: &str = "write";
/// The registers of the DMA channels: 16 bytes each, of which the upper 8 are CHCR.
const DMA_CHANNELS: Range<u32> = 0x1F80_1080..0x1F80_10F0;
const CHANNEL_NAMES: [&str; 7] = ["MDEC", "MDEC", "GPU", "CD", "SPU", "PIO", "OTC"];
/// How many bytes of a longer write are shown.
const MOST_SHOWN: u32 = 16;

pub struct Writes {
    /// By [`cell`], sorted and apart.
    watched: Vec<Range<u32>>,
    layouts: Layouts,
    /// Who last wrote each channel's CHCR.
    starters: [Option<String>; CHANNEL_NAMES.len()],
    /// The address and length of what the host has written since the last instruction.
    from_host: Vec<(u32, u32)>,
    /// The console's frames at its last stop.
    frames: u64,
    /// The watched bytes, from the end of a frame to the start of the next.
    between_frames: Vec<Option<u32>>,
}

/// One number for a byte and all its mirrors.
#[inline]
fn cell(address: u32, bus: &Bus) -> u32 {
    let address = map::physical(address);
    if address < bus.ram_window() { address & (bus.ram.bytes().len() as u32 - 1) } else { address }
}

impl Writes {
    pub fn new(ranges: &[Range<u32>], bus: &Bus) -> Result<Self> {
        let mut cells = Vec::new();
        for range in ranges {
            let (start, length) = (cell(range.start, bus), range.len() as u32);
            let can_be_written =
                |address| bus.is_writable_memory(address) || io::is_register(map::physical(address));
            let last = range.end.wrapping_sub(1);
            let is_one_piece = cell(last, bus).checked_sub(start) == Some(length.wrapping_sub(1));
            if !is_one_piece || !range.clone().all(can_be_written) {
                return Err(Error::Failed(format!(
                    "cannot trace writes to {length} bytes at {:08X}: they are not all in RAM, the scratchpad \
                     or the I/O registers; check the address and the length",
                    range.start
                )));
            }
            cells.push(start..start + length);
        }
        cells.sort_by_key(|range| range.start);
        cells.dedup_by(|next, kept| {
            let joins = next.start <= kept.end;
            kept.end = if joins { kept.end.max(next.end) } else { kept.end };
            joins
        });
        let (starters, frames) = (Default::default(), bus.gpu.frames());
        let between_frames = cells.iter().cloned().flatten().map(|cell| bus.peek(cell, 1)).collect();
        Ok(Self {
            watched: cells,
            layouts: Layouts::default(),
            starters,
            from_host: Vec::new(),
            frames,
            between_frames,
        })
    }

    #[inline]
    pub fn before(&mut self, instruction: Instruction, scene: &mut Scene, log: &mut Log) {
        if !self.from_host.is_empty() {
            self.tell_of_host(scene, log);
        }
        if let Some(access) = Access::of(instruction, scene.cpu).filter(|access| access.is_store) {
            self.store(access, scene, log);
        }
    }

    pub fn dma(&self, block: &DmaBlock, scene: &mut Scene, log: &mut Log) {
        if !block.to_ram {
            return;
        }
        let lowest = if block.backwards { block.addresses().last() } else { block.addresses().next() };
        for part in self.parts(lowest.unwrap_or_default(), 4 * block.words, scene.bus) {
            let channel = block.channel as usize;
            let starter = self.starters[channel].as_ref().map(|starter| format!(", started by {starter}"));
            let writer = format!("DMA {channel} ({}){}", CHANNEL_NAMES[channel], starter.unwrap_or_default());
            log.line(block.start, KIND, format!("{} by {writer}", contents(part, scene)));
        }
    }

    pub fn host_wrote(&mut self, address: u32, length: u32) {
        self.from_host.push((address, length));
    }

    pub fn forget_host(&mut self) {
        self.from_host.clear();
        self.between_frames.clear();
    }

    /// Cheats run between two frames, and leave no other sign.
    pub fn remember(&mut self, console: &Console) {
        if std::mem::replace(&mut self.frames, console.frames()) != console.frames() {
            self.between_frames = self.cells().map(|cell| console.bus.peek(cell, 1)).collect();
        }
    }

    pub fn find_cheats(&mut self, scene: &mut Scene, log: &mut Log) {
        let old = std::mem::take(&mut self.between_frames);
        if !self.from_host.is_empty() {
            return self.tell_of_host(scene, log);
        }
        let mut changes: Vec<Range<u32>> = Vec::new();
        for (cell, _) in self.cells().zip(old).filter(|&(cell, old)| scene.bus.peek(cell, 1) != old) {
            match changes.last_mut() {
                Some(last) if last.end == cell => last.end += 1,
                _ => changes.push(cell..cell + 1),
            }
        }
        changes
            .into_iter()
            .for_each(|part| log.line(scene.now(), KIND, format!("{} by a cheat", contents(part, scene))));
    }

    fn store(&mut self, Access { address, size, value, .. }: Access, scene: &mut Scene, log: &mut Log) {
        let first = cell(address, scene.bus);
        if DMA_CHANNELS.contains(&first) && first % 16 >= 8 {
            self.starters[(first - DMA_CHANNELS.start) as usize / 16] =
                Some(scene.callers(&mut self.layouts));
        }
        if self.watched.iter().any(|range| range.start < first.saturating_add(size) && first < range.end) {
            let old = read(first, size, scene.bus).map(|old| format!(" (was {})", hex(old, size)));
            let (variable, value, callers) =
                (scene.variable(address), hex(value, size), scene.callers(&mut self.layouts));
            log.line(
                scene.now(),
                KIND,
                format!("{variable} = {value}{} by {callers}", old.unwrap_or_default()),
            );
        }
    }

    fn tell_of_host(&mut self, scene: &mut Scene, log: &mut Log) {
        for (address, length) in std::mem::take(&mut self.from_host) {
            for part in self.parts(address, length, scene.bus) {
                let (contents, callers) = (contents(part, scene), scene.callers(&mut self.layouts));
                log.line(scene.now(), KIND, format!("{contents} by the host, with the program at {callers}"));
            }
        }
    }

    fn cells(&self) -> impl Iterator<Item = u32> {
        self.watched.iter().cloned().flatten()
    }

    /// The watched cells in a longer write, which may run on into a mirror of RAM.
    fn parts(&self, address: u32, length: u32, bus: &Bus) -> Vec<Range<u32>> {
        let (start, ram) = (cell(address, bus), bus.ram.bytes().len() as u32);
        let end = start.saturating_add(length);
        let pieces =
            if start < ram { [start..end.min(ram), 0..end.saturating_sub(ram)] } else { [start..end, 0..0] };
        let overlaps = pieces.iter().flat_map(|piece| {
            self.watched.iter().map(|range| range.start.max(piece.start)..range.end.min(piece.end))
        });
        overlaps.filter(|part| !part.is_empty()).collect()
    }
}

fn read(first: u32, size: u32, bus: &Bus) -> Option<u32> {
    (0..size).try_fold(0, |value, index| Some(value | bus.peek(first + index, 1)? << (8 * index)))
}

/// Some cells and what they hold now: a number, or else bytes.
fn contents(cells: Range<u32>, scene: &mut Scene) -> String {
    let (size, bus) = (cells.len() as u32, scene.bus);
    let variable =
        scene.variable(if cells.start < bus.ram_window() { KSEG0 | cells.start } else { cells.start });
    if size <= 4 {
        return format!("{variable} = {}", hex(read(cells.start, size, bus).unwrap_or_default(), size));
    }
    let bytes = cells.take(MOST_SHOWN as usize).filter_map(|cell| bus.peek(cell, 1));
    let bytes: String = bytes.map(|byte| format!("{byte:02X} ")).collect();
    format!("{variable} = {bytes}{}({size} bytes)", if size > MOST_SHOWN { "... " } else { "" })
}

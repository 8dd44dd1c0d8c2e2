//! What the console does, put on the analyzer's lines a clock at a time.
//!
//! The console tells of whole accesses, blocks and packets. RAM, the sub bus and the GPU's ports share
//! their address lines, so here each bus cycle waits for the one before it.

use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};

use psxkit_console::Console;
use psxkit_console::bus::{Bus, map};
use psxkit_console::cpu::{Access, Cpu, Needs, Probe, Step};
use psxkit_console::dma::Channel;
use psxkit_console::journal::{Activity, DmaBlock, GpuPacket};
use psxkit_console::scheduler::Cycles;

use super::lines::{self, Lines};

/// How long the virtual console's accesses hold the bus. A fetch takes one more clock for each word.
const RAM_READ: Cycles = 6;
const RAM_FETCH: Cycles = 3;
const WRITE: Cycles = 2;
const TEXTURE_MISS: Cycles = 8;
const CACHE_LINE_WORDS: u32 = 4;

const CD_PORTS: Range<u32> = 0x1F80_1800..0x1F80_1804;
const GP0: u32 = 0x1F80_1810;
const GPU_PORTS: Range<u32> = GP0..GP0 + 8;
const SPU_PORTS: Range<u32> = 0x1F80_1C00..0x1F80_2000;

const RAM: Lines = lines::MAIN_STROBE | lines::RAM_SELECT;

/// One capture.
pub struct Recording {
    frames: Vec<Lines>,
    /// The console's clock at the first frame, and how far it has been followed.
    origin: Cycles,
    now: Cycles,
    is_running: bool,
    /// The end of the latest bus cycle.
    bus_free_at: Cycles,
    /// When the instruction at hand had been fetched.
    fetched_at: Cycles,
    /// The console works DMA out ahead of its clock. These blocks, with the GPU's words, await their time.
    blocks: VecDeque<(DmaBlock, Vec<u32>)>,
    blank_since: Option<Cycles>,
    /// The column of the latest transfer to or from VRAM.
    transfer_x: u32,
}

impl Recording {
    pub fn start(console: &Console, frames: u32) -> Self {
        let now = console.cycles();
        Self {
            frames: vec![0; frames as usize],
            origin: now,
            now,
            is_running: true,
            bus_free_at: now,
            fetched_at: now,
            blocks: VecDeque::new(),
            blank_since: console.bus.gpu.beam().in_vblank().then_some(now),
            transfer_x: 0,
        }
    }

    pub fn is_running(&self) -> bool {
        self.is_running
    }

    /// The console's clock when there is no more room.
    pub fn full_at(&self) -> Cycles {
        self.origin + self.frames.len() as Cycles
    }

    /// The frames so far.
    pub fn length(&self) -> u32 {
        (self.now - self.origin) as u32
    }

    pub fn frame(&self, index: u32) -> Option<u128> {
        (index < self.length()).then(|| lines::levels(self.frames[index as usize]))
    }

    /// The console has run up to `now`.
    pub fn advance(&mut self, now: Cycles) {
        self.now = now.min(self.full_at());
        if self.now == self.full_at() {
            self.stop();
        }
    }

    pub fn stop(&mut self) {
        self.move_blocks(self.now);
        self.set_blank(false, self.now);
        self.is_running = false;
    }

    fn during(&mut self, time: Range<Cycles>) -> &mut [Lines] {
        let [start, end] = [time.start, time.end.max(time.start)]
            .map(|moment| (moment.clamp(self.origin, self.full_at()) - self.origin) as usize);
        &mut self.frames[start..end]
    }

    fn drive(&mut self, time: Range<Cycles>, active: Lines) {
        self.during(time).iter_mut().for_each(|frame| *frame |= active);
    }

    /// Holds the bus for some clocks from `earliest`, or from when it is free.
    fn hold(&mut self, earliest: Cycles, clocks: Cycles, active: Lines) {
        let start = earliest.max(self.bus_free_at);
        self.bus_free_at = start + clocks;
        self.drive(start..self.bus_free_at, active);
    }

    fn bus_cycle(&mut self, earliest: Cycles, clocks: Cycles, active: Lines) {
        self.hold(earliest, clocks.saturating_sub(1), active);
        self.hold(earliest, 1, active | lines::CYCLE_ENDS);
    }

    fn set_blank(&mut self, is_blank: bool, now: Cycles) {
        if is_blank {
            self.blank_since.get_or_insert(now);
        } else if let Some(since) = self.blank_since.take() {
            self.drive(since..now, lines::VBLNK | lines::VRAM_SYNC);
        }
    }

    fn fetch(&mut self, step: &Step, bus: &Bus) {
        let (pc, end) = (step.pc, self.fetched_at);
        if map::physical(pc) >= bus.ram_window() {
            return self.sub_bus(pc, false, step.start + step.spent.dma..end);
        }
        // A refill runs to the end of its line, or covers all of a line that was partly there.
        let (timed, rest) = ((end - step.start).saturating_sub(RAM_FETCH), CACHE_LINE_WORDS - pc / 4 % 4);
        let (first, words) = match timed {
            _ if map::is_uncached(pc) => (pc, 1),
            4 if step.spent.dma == 0 => (pc & !0xF, CACHE_LINE_WORDS),
            _ => (pc, timed.clamp(1, rest.into()) as u32),
        };
        let start = end.saturating_sub(RAM_FETCH + Cycles::from(words));
        self.move_blocks(start);
        self.hold(start, RAM_FETCH, RAM | lines::address(first));
        for word in 0..words {
            let ends = if word + 1 == words { lines::CYCLE_ENDS } else { 0 };
            self.hold(start, 1, RAM | lines::address(first + 4 * word) | ends);
        }
    }

    fn access(&mut self, Access { address, size, value, is_store }: Access, step: &Step, bus: &Bus) {
        let (at, end) = (map::physical(address), step.start + step.spent.total());
        let start = end - step.spent.ram - step.spent.device;
        self.move_blocks(start);
        match (at, is_store) {
            (_, false) if at < bus.ram_window() => {
                self.bus_cycle(end.saturating_sub(RAM_READ), RAM_READ, RAM | lines::address(at));
            }
            (_, true) if at < bus.ram_window() => {
                self.bus_cycle(start, WRITE, RAM | lines::address(at) | lines::write_enables(at, size));
            }
            (GP0, false) => self.vram(end - 1..end, self.transfer_x, lines::VRAM_READS),
            (_, true) if GPU_PORTS.contains(&at) => {
                let active = lines::MAIN_STROBE | lines::GPU_HAS_BUS | lines::address(at & !3);
                self.bus_cycle(start, WRITE, active | lines::gpu_data(value << (at % 4 * 8)));
            }
            _ => self.sub_bus(address, is_store, start..end),
        }
    }

    /// An access for which the CPU has waited through `time`, if it leaves the CPU's own chip at all.
    fn sub_bus(&mut self, address: u32, is_store: bool, time: Range<Cycles>) {
        let chip = match map::physical(address) {
            map::EXPANSION1..map::SCRATCHPAD => lines::PIO_SELECT,
            at if CD_PORTS.contains(&at) => lines::CD_SELECT,
            at if SPU_PORTS.contains(&at) => lines::SPU_SELECT,
            map::EXPANSION2..0x2000_0000 => 0,
            _ => return,
        };
        self.move_blocks(time.start);
        let direction = if is_store { 0 } else { lines::SUB_BUS_READS };
        let clocks = time.end.saturating_sub(time.start.max(self.bus_free_at)).max(WRITE);
        let active = lines::MAIN_STROBE | lines::SUB_BUS_SELECT | chip | direction | lines::address(address);
        self.bus_cycle(time.start, clocks, active);
    }

    /// Puts the blocks that start by `moment` on the bus.
    fn move_blocks(&mut self, moment: Cycles) {
        while self.blocks.front().is_some_and(|(block, _)| block.start <= moment)
            && let Some((block, words)) = self.blocks.pop_front()
        {
            self.move_block(block, &words);
        }
    }

    fn move_block(&mut self, block: DmaBlock, words: &[u32]) {
        let sub_bus = lines::SUB_BUS_SELECT | if block.to_ram { lines::SUB_BUS_READS } else { 0 };
        let chip = match block.channel {
            Channel::Gpu => lines::GPU_HAS_BUS,
            Channel::Cdrom => sub_bus | lines::CD_SELECT,
            Channel::Spu => sub_bus | lines::SPU_SELECT,
            Channel::Expansion => sub_bus | lines::PIO_SELECT,
            Channel::MdecIn | Channel::MdecOut | Channel::OrderingTable => 0,
        };
        let active = RAM | chip | if block.to_ram { lines::write_enables(0, 4) } else { 0 };
        let count = Cycles::from(block.words + u32::from(block.is_node)).max(1);
        for (index, address) in addresses(block).enumerate() {
            // The first word also has the time to take the bus and to open rows.
            let clocks = block.cycles / count + if index == 0 { block.cycles % count } else { 0 };
            let data = words.get(index).copied().map_or(0, lines::gpu_data);
            self.bus_cycle(block.start, clocks, active | lines::address(address) | data);
            if block.channel == Channel::Gpu && block.to_ram {
                self.vram(self.bus_free_at - clocks..self.bus_free_at, self.transfer_x, lines::VRAM_READS);
            }
        }
    }

    /// VRAM is busy for as long as the GPU takes over a packet that has pixels: first reading, then writing.
    fn draw(&mut self, packet: &GpuPacket) {
        const COPY: u32 = 4;
        let time = packet.end - packet.start;
        let misses = Cycles::from(packet.texture_misses) * TEXTURE_MISS;
        // The top three bits of a command: 1 to 3 are primitives, which heed the offset.
        let (x, reading) = match *packet.words() {
            [command, at, ..] if matches!(command >> 29, 1..=3) => {
                (at.wrapping_add_signed(packet.offset[0].into()), misses.min(time.saturating_sub(1)))
            }
            [command, _, to, _] if command >> 29 == COPY => (to, time / 2),
            [_, at, ..] => {
                self.transfer_x = at;
                (at, 0)
            }
            _ => (self.transfer_x, 0),
        };
        if packet.pixels > 0 {
            self.vram(packet.start..packet.start + reading, x, lines::VRAM_READS);
            self.vram(packet.start + reading..packet.end, x, 0);
        }
    }

    fn vram(&mut self, time: Range<Cycles>, x: u32, direction: Lines) {
        let active = lines::VRAM_PORT_0 | lines::VRAM_TRANSFER | lines::vram_x(x) | direction;
        let clocks = lines::VRAM_CLOCKS.into_iter().cycle().skip(time.start as usize % 2);
        for (frame, clock) in self.during(time).iter_mut().zip(clocks) {
            if *frame & lines::VRAM_PORT_0 == 0 {
                *frame |= active | clock;
            }
        }
    }
}

/// Each word of RAM that a block moves, with a node's header.
fn addresses(block: DmaBlock) -> impl Iterator<Item = u32> {
    block.is_node.then(|| block.address.wrapping_sub(4) & 0xFF_FFFF).into_iter().chain(block.addresses())
}

impl Probe for Recording {
    fn needs(&self) -> Needs {
        Needs::STEPS | Needs::DEVICES
    }

    fn before(&mut self, _: psxkit_mips::Instruction, _: &Cpu, bus: &Bus) -> ControlFlow<()> {
        self.fetched_at = bus.backplane.clock.now();
        ControlFlow::Continue(())
    }

    fn after(&mut self, step: &Step, _: &Cpu, bus: &Bus) -> ControlFlow<()> {
        self.set_blank(bus.gpu.beam().in_vblank(), step.start);
        if self.fetched_at > step.start {
            self.fetch(step, bus);
        }
        if let Some(access) = step.access {
            self.access(access, step, bus);
        }
        ControlFlow::Continue(())
    }

    fn activity(&mut self, activity: &Activity, _: &Cpu, bus: &Bus) -> ControlFlow<()> {
        match activity {
            &Activity::Dma(block) => {
                self.move_blocks(bus.backplane.clock.now().min(block.start));
                let words = match block.channel {
                    Channel::Gpu => addresses(block).map(|at| bus.peek(at, 4).unwrap_or(0)).collect(),
                    _ => Vec::new(),
                };
                let place = self.blocks.partition_point(|(other, _)| other.start <= block.start);
                self.blocks.insert(place, (block, words));
            }
            Activity::Gp0(packet) => self.draw(packet),
            _ => {}
        }
        ControlFlow::Continue(())
    }
}

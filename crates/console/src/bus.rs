//! Everything outside the CPU core, and the paths to it.
//!
//! Main RAM is one comparison away. The rest is found in [`map`], and is either a port on the CPU's own
//! 32-bit bus (`ports`) or a chip on the narrow, slow system bus (`external`).

mod events;
mod external;
pub mod map;
mod memory_control;
mod ports;
mod steady;
mod transfer;

use serde::{Deserialize, Serialize};

use crate::backplane::Backplane;
use crate::block::Block;
use crate::cdrom::Cdrom;
use crate::cpu::{self, BusError};
use crate::dma::Dma;
use crate::expansion::Expansion;
use crate::gpu::Gpu;
use crate::mdec::Mdec;
use crate::ram::{self, Ram, RamSize};
use crate::region::Region;
use crate::rom::Rom;
use crate::scheduler::Cycles;
use crate::sio0::Sio0;
use crate::sio1::Sio1;
use crate::spu::Spu;
use crate::timers::Timers;
use map::{Device, Port, Select};
use memory_control::MemoryControl;

/// What a load waits beyond its own cycle (psx-spx, "Load Timing").
pub(crate) const RAM_READ_WAIT: Cycles = 6;
const PORT_READ_WAIT: Cycles = 4;
/// What a fetch from RAM waits, beside a cycle for each word of the burst.
pub(crate) const RAM_FETCH_WAIT: Cycles = 3;
/// How long a write to RAM or to a port holds the bus.
pub(crate) const WRITE_CYCLES: Cycles = 2;
/// Writes that can be waiting for the bus while the CPU runs on.
const WRITE_QUEUE_DEPTH: Cycles = 4;
/// How long a full queue of such writes takes to drain.
pub(crate) const WRITE_QUEUE_CYCLES: Cycles = WRITE_QUEUE_DEPTH * WRITE_CYCLES;

/// The memories and chips of the console.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bus {
    /// The clock and the interrupt controller.
    pub backplane: Backplane,
    /// Main RAM.
    pub ram: Ram,
    scratchpad: Block<u8, { map::SCRATCHPAD_SIZE as usize }>,
    rom: Rom,
    control: MemoryControl,
    /// [`MemoryControl::ram_window`], kept at hand.
    ram_window: u32,
    /// When the write queue is empty and DMA lets go of the bus.
    pub(crate) busy_until: Cycles,
    /// When DMA alone lets go of it, for a probe.
    #[serde(skip)]
    pub(crate) dma_until: Cycles,
    /// The slice ends when so many more ports have been read, since that may be an idle loop.
    #[serde(skip)]
    pub(crate) polls_left: u32,
    /// When the last chip on the system bus has had its recovery period.
    recovered_at: Cycles,
    dma: Dma,
    /// The CD drive.
    pub cdrom: Cdrom,
    /// The GPU.
    pub gpu: Gpu,
    timers: Timers,
    mdec: Mdec,
    /// The controllers and memory cards.
    pub sio0: Sio0,
    /// The serial port.
    pub sio1: Sio1,
    /// The SPU.
    pub spu: Spu,
    /// What is plugged into the expansion port.
    pub expansion: Expansion,
}

impl Bus {
    /// The state at power-on.
    pub fn new(region: Region, ram: RamSize, rom: Rom) -> Self {
        let mut backplane = Backplane::default();
        let control = MemoryControl::default();
        Self {
            gpu: Gpu::new(region, &mut backplane),
            backplane,
            ram: Ram::new(ram),
            scratchpad: Block::default(),
            rom,
            ram_window: control.ram_window(),
            control,
            busy_until: 0,
            dma_until: 0,
            polls_left: 0,
            recovered_at: 0,
            dma: Dma::default(),
            cdrom: Cdrom::new(region),
            timers: Timers::default(),
            mdec: Mdec::default(),
            sio0: Sio0::default(),
            sio1: Sio1::default(),
            spu: Spu::default(),
            expansion: Expansion::default(),
        }
    }

    /// Whether an access at `moment` would not have to wait.
    pub(crate) fn is_free_by(&self, moment: Cycles) -> bool {
        self.busy_until.max(self.recovered_at) <= moment
    }

    /// Reads memory for the host: no time passes, and no chip notices. `None` where there is no memory.
    pub fn peek(&self, address: u32, size: u32) -> Option<u32> {
        if map::physical(address) < self.ram_window {
            return Some(self.ram.load(address, size));
        }
        match map::locate(address)? {
            (Device::Scratchpad, offset) => Some(ram::load(&self.scratchpad, offset, size)),
            (Device::External(select), offset) if !self.control.decodes(select, offset) => None,
            (Device::External(Select::Rom), offset) => Some(self.rom.load(offset, size)),
            (Device::External(Select::Expansion1), offset) => Some(self.expansion.peek_rom(offset, size)),
            (Device::External(Select::Expansion3), offset) => {
                Some(ram::load(self.expansion.sram()?, offset, size))
            }
            _ => None,
        }
    }

    /// Whether `address` is in main RAM, the scratchpad or a board's SRAM.
    pub fn is_writable_memory(&self, address: u32) -> bool {
        map::physical(address) < self.ram_window
            || match map::locate(address) {
                Some((Device::Scratchpad, _)) => true,
                Some((Device::External(Select::Expansion3), _)) => self.peek(address, 1).is_some(),
                _ => false,
            }
    }

    /// Writes memory for the host: all of `bytes`, or none. The instruction cache is not told.
    pub fn poke(&mut self, address: u32, bytes: &[u8]) -> Result<(), BusError> {
        let start = map::physical(address) as usize;
        let offset = match map::locate(address) {
            _ if start + bytes.len() <= self.ram_window as usize => {
                self.ram.write(address, bytes);
                return Ok(());
            }
            Some((Device::Scratchpad, offset)) => offset as usize,
            _ => return Err(BusError),
        };
        self.scratchpad.get_mut(offset..offset + bytes.len()).ok_or(BusError)?.copy_from_slice(bytes);
        Ok(())
    }

    /// Physical addresses below this are main RAM.
    #[inline]
    pub fn ram_window(&self) -> u32 {
        self.ram_window
    }

    /// The DMA controller.
    #[inline]
    pub fn dma(&self) -> &Dma {
        &self.dma
    }

    /// Main RAM and the scratchpad, for compiled code.
    #[inline]
    pub(crate) fn memories(&mut self) -> (&mut [u8], &mut [u8]) {
        (self.ram.raw(), &mut *self.scratchpad)
    }

    /// Lets `cycles` pass for the CPU and its write queue alike.
    #[inline]
    pub(crate) fn pause_cpu(&mut self, cycles: Cycles) {
        if self.busy_until > self.backplane.clock.now() {
            self.busy_until += cycles;
        }
        self.backplane.clock.advance(cycles);
    }

    /// Stalls the CPU until the bus is free, and then for `cycles`.
    #[inline(always)]
    fn wait_for_read(&mut self, cycles: Cycles) {
        self.backplane.clock.wait_until(self.busy_until);
        self.backplane.clock.advance(cycles);
    }

    /// Queues a write that holds the bus for `cycles`. The CPU stalls only while the queue is full.
    #[inline(always)]
    fn queue_write(&mut self, address: u32, cycles: Cycles) {
        self.busy_until = self.busy_until.max(self.backplane.clock.now()) + cycles;
        let depth = if map::is_uncached(address) { 0 } else { WRITE_QUEUE_DEPTH };
        self.backplane.clock.wait_until(self.busy_until.saturating_sub(depth * cycles));
    }

    #[inline(never)]
    fn load_device(&mut self, address: u32, size: u32) -> Result<u32, BusError> {
        match map::locate(address).ok_or(BusError)? {
            (Device::Scratchpad, offset) => Ok(match size {
                4 => ram::load(&self.scratchpad, offset, 4),
                _ => ram::load(&self.scratchpad, offset & !3, 4) >> (offset % 4 * 8),
            }),
            (Device::Port(port), offset) => {
                self.wait_for_read(PORT_READ_WAIT);
                self.count_poll();
                let is_data = matches!(port, Port::Gpu | Port::Mdec) && offset < 4;
                Ok(self.with_chips(is_data, |bus| bus.read_port(port, offset, size)))
            }
            (Device::External(select), offset) => self.read_external(select, address, offset, size),
        }
    }

    #[inline(never)]
    fn store_device(&mut self, address: u32, size: u32, value: u32) -> Result<(), BusError> {
        match map::locate(address).ok_or(BusError)? {
            (Device::Scratchpad, offset) => match size {
                4 => ram::store(&mut self.scratchpad, offset, 4, value),
                _ => ram::store(&mut self.scratchpad, offset, size, value),
            },
            (Device::Port(port), offset) => {
                self.queue_write(address, WRITE_CYCLES);
                self.with_chips(true, |bus| bus.write_port(port, offset, size, value));
            }
            (Device::External(select), offset) => {
                self.write_external(select, address, offset, size, value)?
            }
        }
        Ok(())
    }
}

impl cpu::Bus for Bus {
    #[inline(always)]
    fn backplane(&mut self) -> &mut Backplane {
        &mut self.backplane
    }

    #[inline(always)]
    fn load(&mut self, address: u32, size: u32) -> Result<u32, BusError> {
        if map::physical(address) >= self.ram_window {
            return self.load_device(address, size);
        }
        self.wait_for_read(RAM_READ_WAIT);
        Ok(self.ram.load(address, size))
    }

    #[inline(always)]
    fn store(&mut self, address: u32, size: u32, value: u32) -> Result<(), BusError> {
        if map::physical(address) >= self.ram_window {
            return self.store_device(address, size, value);
        }
        self.queue_write(address, WRITE_CYCLES);
        self.ram.store(address, size, value);
        Ok(())
    }

    #[inline(always)]
    fn is_ram(&self, address: u32) -> bool {
        map::physical(address) < self.ram_window
    }

    #[inline(always)]
    fn fetch(&mut self, address: u32, words: &mut [u32]) -> Result<(), BusError> {
        let addresses = (0..).map(|index: u32| address.wrapping_add(4 * index));
        if self.is_ram(address) {
            let burst = RAM_FETCH_WAIT + words.len() as Cycles;
            if map::is_uncached(address) {
                self.wait_for_read(burst);
            } else {
                // A refill waits for DMA, but goes ahead of queued writes. Its time is then the same
                // wherever it comes, and what follows takes as long as after a hit.
                self.backplane.clock.wait_until(self.busy_until.saturating_sub(WRITE_QUEUE_CYCLES));
                self.pause_cpu(burst);
            }
            words.iter_mut().zip(addresses).for_each(|(word, address)| *word = self.ram.load(address, 4));
            return Ok(());
        }
        for (word, address) in words.iter_mut().zip(addresses) {
            // As ps1-tests' `cpu/code-in-io` shows, few of the CPU's own ports answer a fetch.
            match map::locate(address) {
                Some((Device::External(_) | Device::Port(Port::Dma), _)) => {
                    *word = self.load_device(address, 4)?
                }
                _ => return Err(BusError),
            }
        }
        Ok(())
    }
}

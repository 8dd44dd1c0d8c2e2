//! The far end of each DMA channel.

use super::Bus;
use super::map::Select;
use super::memory_control::{Direction, MemoryControl};
use crate::backplane::Backplane;
use crate::cdrom::Cdrom;
use crate::dma::{Channel, Devices, Memory};
use crate::gpu::Gpu;
use crate::mdec::Mdec;
use crate::scheduler::{Cycles, Event, NEVER};
use crate::spu::Spu;

struct Chips<'a> {
    control: &'a MemoryControl,
    gpu: &'a mut Gpu,
    cdrom: &'a mut Cdrom,
    spu: &'a mut Spu,
    mdec: &'a mut Mdec,
}

impl Chips<'_> {
    /// The SPU, caught up.
    fn spu(&mut self, backplane: &mut Backplane) -> &mut Spu {
        self.spu.sync(backplane, || self.cdrom.take_sample());
        self.spu
    }
}

impl Bus {
    /// Lets the DMA controller look at its requests.
    #[inline]
    pub(super) fn run_dma(&mut self) {
        if self.dma.needs_service(&mut self.backplane.clock) {
            self.service_dma();
        }
    }

    #[inline(never)]
    fn service_dma(&mut self) {
        let mut chips = Chips {
            control: &self.control,
            gpu: &mut self.gpu,
            cdrom: &mut self.cdrom,
            spu: &mut self.spu,
            mdec: &mut self.mdec,
        };
        let memory = Memory { ram: &mut self.ram, window: self.ram_window };
        let held_until = self.dma.service(memory, &mut chips, &mut self.backplane);
        self.busy_until = self.busy_until.max(held_until);
        self.dma_until = self.dma_until.max(held_until);
    }
}

impl Devices for Chips<'_> {
    #[inline(always)]
    fn request(&mut self, channel: Channel, backplane: &mut Backplane) -> Cycles {
        match channel {
            Channel::Gpu => self.gpu.dma_request(),
            Channel::Cdrom if self.cdrom.requests_dma() => backplane.clock.now(),
            Channel::Spu => self.spu.dma_request(),
            Channel::MdecIn => self.mdec.input_request(backplane.clock.now()),
            Channel::MdecOut => self.mdec.output_request(backplane.clock.now()),
            Channel::Cdrom | Channel::Expansion | Channel::OrderingTable => NEVER,
        }
    }

    /// What the GPU draws depends on the field, which changes only at its events.
    fn steady_until(&self, channel: Channel, backplane: &Backplane) -> Cycles {
        if channel == Channel::Gpu { backplane.clock.due(Event::Gpu) } else { 0 }
    }

    #[inline(always)]
    fn write(&mut self, channel: Channel, words: &[u32], moment: Cycles, backplane: &mut Backplane) {
        match channel {
            Channel::Gpu => self.gpu.dma_write_at(words, moment, backplane),
            Channel::Spu => self.spu(backplane).dma_write(words, backplane),
            Channel::MdecIn => self.mdec.write_data(words, backplane.clock.now()),
            Channel::MdecOut | Channel::Cdrom | Channel::Expansion | Channel::OrderingTable => {}
        }
    }

    fn read(&mut self, channel: Channel, words: &mut [u32], moment: Cycles, backplane: &mut Backplane) {
        match channel {
            Channel::Gpu => self.gpu.dma_read_at(words, moment),
            Channel::Spu => self.spu(backplane).dma_read(words, backplane),
            Channel::Cdrom => self.cdrom.dma_read(words),
            Channel::MdecOut => self.mdec.dma_read(words, backplane.clock.now()),
            Channel::MdecIn | Channel::Expansion | Channel::OrderingTable => words.fill(u32::MAX),
        }
    }

    fn word_cycles(&self, channel: Channel, from_ram: bool) -> Cycles {
        let select = match channel {
            Channel::Cdrom => Select::Cdrom,
            Channel::Spu => Select::Spu,
            Channel::Expansion => Select::Expansion1,
            Channel::MdecIn | Channel::MdecOut | Channel::Gpu | Channel::OrderingTable => return 1,
        };
        self.control.dma_word_cycles(select, if from_ram { Direction::Write } else { Direction::Read })
    }
}

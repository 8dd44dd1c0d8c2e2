//! The system bus: 8 or 16 bits wide, so that one access of the CPU becomes up to four transfers.

use super::memory_control::Direction;
use super::{Bus, PORT_READ_WAIT};
use crate::bus::map::{self, Device, Select};
use crate::cpu::BusError;
use crate::ram;
use crate::scheduler::Cycles;

/// What a load waits beside the system bus's own time.
const READ_OVERHEAD: Cycles = 1;

impl Bus {
    /// Whether a chip or a memory on a slow bus answers at `address`.
    #[inline]
    pub(crate) fn is_chip(&self, address: u32) -> bool {
        match map::locate(address) {
            Some((Device::Port(_), _)) => true,
            Some((Device::External(select), offset)) => self.control.decodes(select, offset),
            Some((Device::Scratchpad, _)) | None => false,
        }
    }

    pub(super) fn read_external(
        &mut self,
        select: Select,
        address: u32,
        offset: u32,
        size: u32,
    ) -> Result<u32, BusError> {
        if select == Select::Expansion2 && self.expansion.is_emulator_port(offset) {
            return Ok(self.expansion.debug.read_emulator_port(offset));
        }
        if !self.control.decodes(select, offset) {
            return Err(BusError);
        }
        self.expansion.latch_address(address);
        self.backplane.clock.wait_until(self.recovered_at);
        self.wait_for_read(self.control.access_cycles(select, Direction::Read, size) + READ_OVERHEAD);
        // Most of the recovery period passes while the next access is on its way out of the CPU.
        self.recovered_at = self.backplane.clock.now() + 1 + self.control.recovery(select) - PORT_READ_WAIT;
        if select == Select::Rom {
            return Ok(self.rom.load(offset, size));
        }
        if let (Select::Expansion3, Some(sram)) = (select, self.expansion.sram()) {
            return Ok(ram::load(sram, offset, size));
        }
        let (width, step) = self.transfer_shape(select);
        let first = offset & !(width - 1);
        let transfers = (offset - first + size).div_ceil(width);
        let word = self.with_chips(true, |bus| {
            let parts =
                (0..transfers).map(|n| u32::from(bus.read_chip(select, first + n * step)) << (n * width * 8));
            parts.fold(0, |word, part| word | part)
        });
        Ok(word >> ((offset - first) * 8))
    }

    pub(super) fn write_external(
        &mut self,
        select: Select,
        address: u32,
        offset: u32,
        size: u32,
        value: u32,
    ) -> Result<(), BusError> {
        if select == Select::Expansion2 && self.expansion.is_emulator_port(offset) {
            self.expansion.debug.write_emulator_port(offset, size, value, &mut self.backplane.clock);
            return Ok(());
        }
        if !self.control.decodes(select, offset) {
            return Err(BusError);
        }
        self.expansion.latch_address(address);
        self.queue_write(address, self.control.access_cycles(select, Direction::Write, size));
        if let (Select::Expansion3, Some(sram)) = (select, self.expansion.sram_mut()) {
            ram::store(sram, offset, size, value);
            return Ok(());
        }
        let (width, step) = self.transfer_shape(select);
        let first = offset & !(width - 1);
        // A 16-bit chip latches on the lower byte's strobe, so it misses a lone upper byte; and only a
        // whole word gets a second transfer (psx-spx, "Partial-Word Writes to MMIO").
        let transfers = match (width, size) {
            (1, _) => size,
            (_, 1) if offset != first => 0,
            (_, 4) => 2,
            _ => 1,
        };
        let word = value << ((offset - first) * 8);
        self.with_chips(true, |bus| {
            (0..transfers)
                .for_each(|n| bus.write_chip(select, first + n * step, (word >> (n * width * 8)) as u16));
        });
        Ok(())
    }

    /// The bytes in a transfer, and how far the address moves between two.
    fn transfer_shape(&self, select: Select) -> (u32, u32) {
        let width = self.control.width(select);
        (width, if self.control.increments(select) { width } else { 0 })
    }

    fn read_chip(&mut self, select: Select, offset: u32) -> u16 {
        let width = self.control.width(select);
        let lines = if width == 2 { 0xFFFF } else { 0xFF };
        lines
            & match select {
                Select::Expansion1 => self.expansion.read_region1(offset, self.backplane.clock.now()),
                Select::Expansion2 => self.expansion.read_region2(offset, width, &mut self.backplane),
                Select::Expansion3 | Select::Rom => crate::expansion::OPEN_BUS,
                Select::Spu => {
                    self.sync_spu();
                    self.spu.read(offset, self.backplane.clock.now())
                }
                Select::Cdrom => self.cdrom.read(offset, &self.backplane).into(),
            }
    }

    fn write_chip(&mut self, select: Select, offset: u32, value: u16) {
        match select {
            Select::Expansion2 => {
                self.expansion.write_region2(offset, self.control.width(select), value, &mut self.backplane)
            }
            Select::Expansion1 => self.expansion.write_region1(offset, value, self.backplane.clock.now()),
            Select::Expansion3 | Select::Rom => {}
            Select::Spu => {
                self.sync_spu();
                self.spu.write(offset, value, &mut self.backplane);
            }
            Select::Cdrom => {
                self.sync_spu();
                self.cdrom.write(offset, value as u8, &mut self.backplane);
            }
        }
    }
}

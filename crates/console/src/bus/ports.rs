//! The ports on the CPU's own bus. They ignore the byte enables: a narrow write latches the whole
//! register, shifted as it lies on the bus (psx-spx, "Partial-Word Writes to MMIO").

use super::Bus;
use super::map::Port;

impl Bus {
    pub(super) fn read_port(&mut self, port: Port, offset: u32, size: u32) -> u32 {
        let (backplane, register) = (&mut self.backplane, offset & !3);
        let word = match port {
            Port::MemoryControl => self.control.read(register),
            Port::RamSize => self.control.ram_size,
            Port::Interrupts if register == 0 => backplane.irq.status(),
            Port::Interrupts => backplane.irq.mask(),
            Port::Dma => self.dma.read(register),
            Port::Timers => self.timers.read(register, self.gpu.beam(), backplane),
            Port::Gpu if register == 0 => self.gpu.read_data(backplane),
            Port::Gpu => self.gpu.read_status(backplane),
            Port::Sio0 => self.sio0.read(offset, size, backplane),
            Port::Sio1 => self.sio1.read(offset, size, backplane),
            Port::Mdec if register == 0 => self.mdec.read_data(backplane.clock.now()),
            Port::Mdec => self.mdec.read_status(backplane.clock.now()),
        };
        word >> (offset % 4 * 8)
    }

    pub(super) fn write_port(&mut self, port: Port, offset: u32, size: u32, value: u32) {
        let (backplane, register, word) = (&mut self.backplane, offset & !3, value << (offset % 4 * 8));
        match port {
            Port::MemoryControl => self.control.write(register, word),
            Port::RamSize => {
                self.control.ram_size = word;
                self.ram_window = self.control.ram_window();
            }
            Port::Interrupts if register == 0 => backplane.irq.acknowledge(word),
            Port::Interrupts => backplane.irq.set_mask(word),
            Port::Dma => {
                let lanes = u32::MAX >> (32 - size * 8) << (offset % 4 * 8);
                self.dma.write(register, word, lanes, backplane);
            }
            Port::Timers => self.timers.write(register, word, self.gpu.beam(), backplane),
            Port::Gpu if register == 0 => self.gpu.write_gp0(word, backplane),
            Port::Gpu => self.around_beam_change(|bus| bus.gpu.write_gp1(word, &mut bus.backplane)),
            Port::Sio0 => self.sio0.write(offset, value, backplane),
            Port::Sio1 => self.sio1.write(offset, value, backplane),
            Port::Mdec if register == 0 => self.mdec.write_data(&[word], backplane.clock.now()),
            Port::Mdec => self.mdec.write_control(word),
        }
    }
}

//! DICR: how the channels share one interrupt line.

use serde::{Deserialize, Serialize};

use super::Channel;
use crate::interrupts::{Interrupts, Irq};

const BUS_ERROR: u32 = 1 << 15;
const ENABLE_SHIFT: u32 = 16;
const MASTER_ENABLE: u32 = 1 << 23;
const FLAG_SHIFT: u32 = 24;
const FLAGS: u32 = 0x7F << FLAG_SHIFT;
const MASTER_FLAG: u32 = 1 << 31;
/// Bit 6 is not there on a console (ps1-tests, `cpu/io-access-bitwidth`).
const SETTINGS: u32 = 0x00FF_803F;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct InterruptControl {
    register: u32,
}

impl InterruptControl {
    pub fn read(&self) -> u32 {
        self.register
    }

    /// A one clears a flag.
    pub fn write(&mut self, word: u32, irq: &mut Interrupts) {
        self.update(word & SETTINGS | self.register & FLAGS & !word, irq);
    }

    /// Whether a channel interrupts after each slice or list node, not only at its end.
    pub fn wants_every_block(&self, channel: Channel) -> bool {
        self.register >> channel as u32 & 1 != 0
    }

    /// Unlike I_STAT, DICR keeps no record of a request that is masked.
    pub fn flag(&mut self, channel: Channel, irq: &mut Interrupts) {
        let enables = MASTER_ENABLE | 1 << (ENABLE_SHIFT + channel as u32);
        if self.register & enables == enables {
            self.update(self.register | 1 << (FLAG_SHIFT + channel as u32), irq);
        }
    }

    pub fn flag_bus_error(&mut self, irq: &mut Interrupts) {
        self.update(self.register | BUS_ERROR, irq);
    }

    fn update(&mut self, register: u32, irq: &mut Interrupts) {
        let raised = register & BUS_ERROR != 0 || register & MASTER_ENABLE != 0 && register & FLAGS != 0;
        if raised && self.register & MASTER_FLAG == 0 {
            irq.raise(Irq::Dma);
        }
        self.register = register & !MASTER_FLAG | if raised { MASTER_FLAG } else { 0 };
    }
}

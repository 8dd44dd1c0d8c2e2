//! What a program can wait on: the addresses whose reads change nothing, and when their values can change.

use super::Bus;
use super::map::{self, Device, Port};
use crate::scheduler::{Cycles, NEVER};

const GPUSTAT: u32 = 4;

impl Bus {
    /// Whether `address` is in main RAM or the scratchpad.
    #[inline]
    pub(crate) fn is_internal_memory(&self, address: u32) -> bool {
        map::physical(address) < self.ram_window
            || matches!(map::locate(address), Some((Device::Scratchpad, _)))
    }

    /// Until when reads of `address` give what one gives now, if no event and no write comes first.
    /// `None` if that is not known, or if a read has an effect.
    #[inline]
    pub(crate) fn steady_until(&self, address: u32) -> Option<Cycles> {
        if self.is_internal_memory(address) {
            return Some(NEVER);
        }
        match map::locate(address)? {
            (Device::Port(Port::Interrupts | Port::Dma), _) => Some(NEVER),
            (Device::Port(Port::Gpu), GPUSTAT..) => {
                Some(self.gpu.status_steady_until(self.backplane.clock.now()))
            }
            _ => None,
        }
    }

    #[inline]
    pub(super) fn count_poll(&mut self) {
        if self.polls_left == 1 {
            self.backplane.clock.end_slice();
        }
        self.polls_left = self.polls_left.saturating_sub(1);
    }
}

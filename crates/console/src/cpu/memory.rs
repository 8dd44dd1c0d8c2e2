//! Loads and stores on their way to the bus: alignment, the load delay, and the cache's modes.

use super::cop0::Exception;
use super::shadow::Shadow;
use super::{Bus, BusError, Cpu, Issued, PHYSICAL, PendingLoad, icache};
use crate::bus::map::{SCRATCHPAD, SCRATCHPAD_SIZE};

/// BCC, the cache configuration register (psx-spx, "Memory Control").
pub mod bcc {
    pub const ADDRESS: u32 = 0xFFFE_0130;
    /// TAG: isolated accesses reach the tags.
    pub const TAG_TEST: u32 = 1 << 2;
    /// RAM: the data cache is the scratchpad.
    pub const SCRATCHPAD_MODE: u32 = 1 << 3;
    /// DS.
    pub const DCACHE_ENABLE: u32 = 1 << 7;
    /// IBLKSZ: zero for a refill of two words.
    pub const ICACHE_REFILL: u32 = 3 << 8;
    /// IS1.
    pub const ICACHE_ENABLE: u32 = 1 << 11;
    pub const ALWAYS_ZERO: u32 = 1 << 6 | 1 << 10;
}

/// Whether `address` is BCC, or one of the unused words near it that raise no bus error.
fn is_cpu_register(address: u32) -> bool {
    matches!(address, 0xFFFE_0000..0xFFFE_0020 | 0xFFFE_0100..0xFFFE_0140)
}

fn is_scratchpad(address: u32) -> bool {
    icache::is_cached(address) && (address & PHYSICAL).wrapping_sub(SCRATCHPAD) < SCRATCHPAD_SIZE
}

impl Cpu {
    #[inline(always)]
    pub(super) fn load_register(
        &mut self,
        issued: Issued,
        address: u32,
        size: u32,
        extend: impl Fn(u32) -> u32,
        bus: &mut impl Bus,
    ) -> Result<(), Exception> {
        let value = self.load_aligned(address, size, issued.decoded.rt(), bus)?;
        self.delay_write(issued.decoded.rt(), issued.rt, extend(value));
        Ok(())
    }

    /// `lwl`. It merges with the register as a load just before has left it, so a pair needs no gap.
    #[inline(always)]
    pub(super) fn load_left(
        &mut self,
        issued: Issued,
        address: u32,
        bus: &mut impl Bus,
    ) -> Result<(), Exception> {
        let (register, size) = (issued.decoded.rt(), address % 4 + 1);
        let loaded = self.load_part(address & !3, size, register, bus)?;
        let shift = 32 - size * 8;
        self.delay_write(
            register,
            issued.rt,
            self.registers[register] & !(u32::MAX << shift) | loaded << shift,
        );
        Ok(())
    }

    /// `lwr`; see [`Self::load_left`].
    #[inline(always)]
    pub(super) fn load_right(
        &mut self,
        issued: Issued,
        address: u32,
        bus: &mut impl Bus,
    ) -> Result<(), Exception> {
        let register = issued.decoded.rt();
        let loaded = self.load_part(address, 4 - address % 4, register, bus)?;
        let mask = u32::MAX >> (address % 4 * 8);
        self.delay_write(register, issued.rt, self.registers[register] & !mask | loaded & mask);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn store_left(
        &mut self,
        address: u32,
        value: u32,
        bus: &mut impl Bus,
    ) -> Result<(), Exception> {
        let size = address % 4 + 1;
        self.store(address & !3, size, value >> (32 - size * 8), bus)
    }

    #[inline(never)]
    pub(super) fn store_right(
        &mut self,
        address: u32,
        value: u32,
        bus: &mut impl Bus,
    ) -> Result<(), Exception> {
        self.store(address, 4 - address % 4, value, bus)
    }

    /// Sends `value` to `register`, to arrive after the next instruction. `seen` is what the register
    /// held at issue: putting it back cancels a load to the same register just before this one.
    #[inline(always)]
    pub(super) fn delay_write(&mut self, register: usize, seen: u32, value: u32) {
        self.registers[register] = seen;
        self.pending_load = PendingLoad { register: register as u8, value };
    }

    #[inline(always)]
    pub(super) fn load_aligned(
        &mut self,
        address: u32,
        size: u32,
        register: usize,
        bus: &mut impl Bus,
    ) -> Result<u32, Exception> {
        if address & (size - 1) != 0 {
            return Err(Exception::LoadAddress(address));
        }
        self.load(address, size, register, bus)
    }

    #[inline(always)]
    pub(super) fn store_aligned(
        &mut self,
        address: u32,
        size: u32,
        value: u32,
        bus: &mut impl Bus,
    ) -> Result<(), Exception> {
        if address & (size - 1) != 0 {
            return Err(Exception::StoreAddress(address));
        }
        self.store(address, size, value, bus)
    }

    pub(super) fn scratchpad_mapped(&self) -> bool {
        let both = bcc::SCRATCHPAD_MODE | bcc::DCACHE_ENABLE;
        self.cache_control & both == both
    }

    #[inline(never)]
    fn load_part(
        &mut self,
        address: u32,
        size: u32,
        register: usize,
        bus: &mut impl Bus,
    ) -> Result<u32, Exception> {
        self.load(address, size, register, bus)
    }

    #[inline(always)]
    fn load(
        &mut self,
        address: u32,
        size: u32,
        register: usize,
        bus: &mut impl Bus,
    ) -> Result<u32, Exception> {
        if self.guarded_data {
            return self.load_guarded(address, size, bus);
        }
        let start = bus.backplane().clock.now();
        let Ok(value) = bus.load(address, size) else { return self.load_cpu_register(address) };
        self.shadow = Shadow::of_load(register, bus.backplane().clock.now() - start);
        Ok(value)
    }

    #[inline(always)]
    fn store(&mut self, address: u32, size: u32, value: u32, bus: &mut impl Bus) -> Result<(), Exception> {
        if self.guarded_data {
            return self.store_guarded(address, size, value, bus);
        }
        bus.store(address, size, value).or_else(|BusError| self.store_cpu_register(address, value))
    }

    #[cold]
    #[inline(never)]
    fn load_guarded(&mut self, address: u32, size: u32, bus: &mut impl Bus) -> Result<u32, Exception> {
        if self.cop0.forbids(address) {
            return Err(Exception::LoadAddress(address));
        }
        if self.cop0.hits_read_breakpoint(address) {
            return Err(Exception::Debug);
        }
        let cached = icache::is_cached(address);
        let lane = address % 4 * 8;
        if cached && self.cop0.cache_isolated() {
            let tags = self.cache_control & bcc::TAG_TEST != 0;
            return Ok(
                if tags { self.icache.read_tag(address) } else { self.icache.read_word(address) } >> lane
            );
        }
        if cached && !self.scratchpad_mapped() {
            if is_scratchpad(address) {
                // A console locks up here.
                return Err(Exception::DataBus);
            }
            if self.cache_control & bcc::DCACHE_ENABLE != 0 {
                return Ok(
                    self.load_through_dcache(address, bus).map_err(|BusError| Exception::DataBus)? >> lane
                );
            }
        }
        bus.load(address, size).or_else(|BusError| self.load_cpu_register(address))
    }

    /// The data cache has no tags, so every load misses and leaves its word in the scratchpad.
    fn load_through_dcache(&mut self, address: u32, bus: &mut impl Bus) -> Result<u32, BusError> {
        let word = bus.load(address & !3, 4)?;
        bus.store(SCRATCHPAD + (address & !3) % SCRATCHPAD_SIZE, 4, word)?;
        Ok(word)
    }

    #[cold]
    #[inline(never)]
    fn store_guarded(
        &mut self,
        address: u32,
        size: u32,
        value: u32,
        bus: &mut impl Bus,
    ) -> Result<(), Exception> {
        if self.cop0.forbids(address) {
            return Err(Exception::StoreAddress(address));
        }
        let stored = if icache::is_cached(address) && self.cop0.cache_isolated() {
            self.store_isolated(address, value << (address % 4 * 8));
            Ok(())
        } else if is_scratchpad(address) && !self.scratchpad_mapped() {
            Err(Exception::DataBus)
        } else {
            bus.store(address, size, value).or_else(|BusError| self.store_cpu_register(address, value))
        };
        // The breakpoint is seen too late to hold the store back, but before a bus error.
        if self.cop0.hits_write_breakpoint(address) { Err(Exception::Debug) } else { stored }
    }

    fn store_isolated(&mut self, address: u32, word: u32) {
        if self.cache_control & bcc::ICACHE_ENABLE == 0 {
            return;
        }
        if self.cache_control & bcc::TAG_TEST != 0 {
            self.icache.write_tag(address, word);
        } else {
            self.icache.write_word(address, word);
        }
    }

    #[cold]
    #[inline(never)]
    fn load_cpu_register(&self, address: u32) -> Result<u32, Exception> {
        match address {
            bcc::ADDRESS => Ok(self.cache_control),
            _ if is_cpu_register(address) => Ok(0),
            _ => Err(Exception::DataBus),
        }
    }

    #[cold]
    #[inline(never)]
    fn store_cpu_register(&mut self, address: u32, value: u32) -> Result<(), Exception> {
        if address == bcc::ADDRESS {
            self.cache_control = value & !bcc::ALWAYS_ZERO;
            self.mode_changed();
        }
        if is_cpu_register(address) { Ok(()) } else { Err(Exception::DataBus) }
    }
}

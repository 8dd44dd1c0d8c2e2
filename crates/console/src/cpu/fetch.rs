//! Instruction fetch, where the word is not decoded already: cache misses, uncached code, breakpoints and faults.

use psxkit_mips::Op;

use super::cop0::Exception;
use super::icache::{self, Decoded, LINE_WORDS};
use super::memory::bcc;
use super::shadow::Shadow;
use super::{Bus, BusError, Cpu, PHYSICAL, Trap};

/// A bit for each line of code that has a breakpoint. Lines that are 32 KB apart share one.
#[derive(Clone, Debug, Default)]
pub struct WatchedLines([u64; 32]);

impl WatchedLines {
    pub fn add(&mut self, address: u32) {
        let (index, bit) = self.place(address);
        self.0[index] |= bit;
    }

    #[inline]
    fn may_have(&self, address: u32) -> bool {
        let (index, bit) = self.place(address);
        self.0[index] & bit != 0
    }

    #[inline]
    fn place(&self, address: u32) -> (usize, u64) {
        let line = address as usize / (4 * LINE_WORDS);
        (line / 64 % self.0.len(), 1 << (line % 64))
    }
}

impl Cpu {
    /// Serves a plain miss in RAM, and says whether the instruction at `pc` is decoded now. If it is
    /// not, [`Self::fetch`] does the rest.
    #[inline(never)]
    pub(super) fn fetch_quickly(&mut self, bus: &mut impl Bus) -> bool {
        let pc = self.pc;
        let is_plain = icache::is_cached(pc) && pc.is_multiple_of(4) && !self.guards_fetch();
        if !is_plain || self.host.resuming.is_some() || self.host.watched.may_have(pc) {
            return false;
        }
        if self.icache.cached_word(pc).is_none() && (!bus.is_ram(pc) || self.fill_line(bus).is_err()) {
            return false;
        }
        self.icache.decode_line(pc, |_| true);
        self.icache.is_decoded(pc)
    }

    /// Fetches the instruction at `pc`. `None` means that an exception or a trap took its place.
    #[inline]
    pub(super) fn fetch(&mut self, bus: &mut impl Bus) -> Option<Decoded> {
        let pc = self.pc;
        let resuming = self.host.resuming.take().filter(|&(address, _)| address == pc).map(|(_, trap)| trap);
        if resuming.is_none() && self.has_breakpoint(pc) {
            return self.trap(Trap::Breakpoint, bus);
        }
        let word = match self.fetch_word(bus) {
            Ok(word) => word,
            // The comparator sees the address before the bus has failed to answer it.
            Err(Exception::FetchBus) if self.cop0.hits_code_breakpoint(pc, false) => {
                self.raise_before(Exception::Debug, bus);
                return None;
            }
            Err(exception) => {
                self.raise_before(exception, bus);
                return None;
            }
        };
        let decoded = if self.icache.is_decoded(pc) { self.icache.decoded(pc) } else { Decoded::new(word) };
        if decoded.op == Op::Break && !matches!(resuming, Some(Trap::Break(_))) {
            return self.trap(Trap::Break(decoded.instruction.code()), bus);
        }
        if self.cop0.hits_code_breakpoint(pc, decoded.op.has_delay_slot()) {
            self.raise_before(Exception::Debug, bus);
            return None;
        }
        Some(decoded)
    }

    /// Whether some mode is on in which every fetch needs checking.
    #[inline]
    pub(super) fn guards_fetch(&self) -> bool {
        self.cop0.guards_code() || self.cache_control & bcc::ICACHE_ENABLE == 0
    }

    pub(super) fn has_breakpoint(&self, address: u32) -> bool {
        self.host.watched.may_have(address) && self.host.breakpoints.contains(&(address & PHYSICAL))
    }

    fn trap(&mut self, trap: Trap, bus: &mut impl Bus) -> Option<Decoded> {
        self.host.trap = Some(trap);
        bus.backplane().clock.end_slice();
        None
    }

    fn fetch_word(&mut self, bus: &mut impl Bus) -> Result<u32, Exception> {
        let pc = self.pc;
        if !pc.is_multiple_of(4) || self.cop0.forbids(pc) {
            return Err(Exception::LoadAddress(pc));
        }
        if !icache::is_cached(pc) || self.cache_control & bcc::ICACHE_ENABLE == 0 {
            let mut word = [0];
            self.shadow = Shadow::default();
            bus.fetch(pc, &mut word).map_err(|BusError| Exception::FetchBus)?;
            return Ok(word[0]);
        }
        if self.icache.cached_word(pc).is_none() {
            self.fill_line(bus).map_err(|BusError| Exception::FetchBus)?;
        }
        if !self.guards_fetch() {
            // The host has a say at a breakpoint.
            self.icache.decode_line(pc, |address| !self.host.breakpoints.contains(&address));
        }
        Ok(self.icache.read_word(pc))
    }

    /// Reads from the missed word to the end of its line; or all of it, if the line is partly there.
    #[inline(always)]
    fn fill_line(&mut self, bus: &mut impl Bus) -> Result<(), BusError> {
        let partly_there = self.icache.owns_line(self.pc) && self.icache.line_in_use(self.pc);
        let start = if partly_there { self.pc & !0xF } else { self.pc };
        // Each length has its own code, with no loop in it.
        match start as usize / 4 % LINE_WORDS {
            0 if partly_there || self.cache_control & bcc::ICACHE_REFILL != 0 => self.refill::<4>(start, bus),
            1 => self.refill::<3>(start, bus),
            0 | 2 => self.refill::<2>(start, bus),
            _ => self.refill::<1>(start, bus),
        }
    }

    #[inline(always)]
    fn refill<const WORDS: usize>(&mut self, start: u32, bus: &mut impl Bus) -> Result<(), BusError> {
        let mut words = [0; WORDS];
        bus.fetch(start, &mut words)?;
        self.icache.fill(start, &words);
        Ok(())
    }
}

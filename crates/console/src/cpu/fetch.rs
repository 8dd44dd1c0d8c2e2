//! The slow path of instruction fetch: cache misses, uncached code, breakpoints and faults.

use psxkit_mips::{Instruction, Op};

use super::cop0::Exception;
use super::icache::{self, Decoded, LINE_WORDS};
use super::memory::bcc;
use super::shadow::Shadow;
use super::{Bus, BusError, Cpu, PHYSICAL, Trap};

impl Cpu {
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
    pub(super) fn guards_fetch(&self) -> bool {
        self.cop0.guards_code() || self.cache_control & bcc::ICACHE_ENABLE == 0
    }

    pub(super) fn has_breakpoint(&self, address: u32) -> bool {
        self.host.breakpoints.contains(&(address & PHYSICAL))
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
            self.speed_up_line();
        }
        Ok(self.icache.read_word(pc))
    }

    /// Reads from the missed word to the end of its line; or all of it, if the line is partly there.
    fn fill_line(&mut self, bus: &mut impl Bus) -> Result<(), BusError> {
        let partly_there = self.icache.owns_line(self.pc) && self.icache.line_in_use(self.pc);
        let start = if partly_there { self.pc & !0xF } else { self.pc };
        let count = match start as usize / 4 % LINE_WORDS {
            0 if !partly_there && self.cache_control & bcc::ICACHE_REFILL == 0 => 2,
            first => LINE_WORDS - first,
        };
        let words = &mut [0; LINE_WORDS][..count];
        bus.fetch(start, words)?;
        self.icache.fill(start, words);
        Ok(())
    }

    /// Puts the rest of the line on the fast path, but for the words at which the host wants a say.
    fn speed_up_line(&mut self) {
        let (first, last) = (self.pc, self.pc | 0xC);
        let watched = self.host.breakpoints.range(first & PHYSICAL..=last & PHYSICAL).next().is_some();
        for address in (first..=last).step_by(4) {
            let Some(word) = self.icache.cached_word(address) else { break };
            if Instruction(word).op() != Op::Break && !(watched && self.has_breakpoint(address)) {
                self.icache.keep_decoded(address);
            }
        }
    }
}

//! The R3000A, as an exact interpreter (psx-spx, "CPU Specifications").
//!
//! Every instruction takes one cycle, plus what it waits for. Each wait is "until a timestamp" (the
//! bus, the multiplier, the GTE), and the only discount is the load [`shadow`], which depends on the
//! instruction words alone. So the cost of straight-line code can be worked out ahead of running it.

pub mod cop0;
mod coprocessor;
mod engine;
mod execute;
mod fetch;
mod icache;
mod idle;
mod memory;
mod multiplier;
mod pipeline;
mod probe;
mod recompiler;
mod shadow;
mod step;

use std::collections::BTreeSet;

use psxkit_mips::{Instruction, Op};
use serde::{Deserialize, Serialize};

use crate::backplane::Backplane;
use crate::gte::Gte;
use crate::scheduler::Cycles;
use cop0::{Cop0, Exception};
pub(crate) use engine::Driver;
pub use engine::Engine;
use fetch::WatchedLines;
use icache::{Decoded, InstructionCache};
use multiplier::Multiplier;
pub use probe::{Needs, Probe};
use recompiler::Frame;
use shadow::Shadow;
pub use step::{Access, Spent, Step};

/// Where the CPU starts after a reset.
pub const RESET_VECTOR: u32 = 0xBFC0_0000;

/// Strips the segment from an address in KUSEG's first 512 MB, KSEG0 or KSEG1.
pub const PHYSICAL: u32 = 0x1FFF_FFFF;

/// Nothing answered at an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusError;

/// What the CPU is connected to. Each access lets the time pass that the CPU waits for it.
pub trait Bus {
    /// The clock and the interrupt line.
    fn backplane(&mut self) -> &mut Backplane;

    /// Reads `size` bytes (1 to 4, within one word) into the low end of the result.
    fn load(&mut self, address: u32, size: u32) -> Result<u32, BusError>;

    /// Writes the low `size` bytes of `value`. The rest of it is on the bus too, and some chips latch it.
    fn store(&mut self, address: u32, size: u32, value: u32) -> Result<(), BusError>;

    /// Reads consecutive instruction words in one burst.
    fn fetch(&mut self, address: u32, words: &mut [u32]) -> Result<(), BusError>;

    /// Whether `address` is known to be in main RAM, where a fetch cannot fail.
    fn is_ram(&self, _address: u32) -> bool {
        false
    }
}

/// Why the CPU stopped before the instruction at [`Cpu::pc`], for the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    /// The host has a breakpoint there.
    Breakpoint,
    /// A [`Probe`] has asked for it, after the instruction before.
    Probe,
    /// It is a `break` with this code. Resuming raises its exception; [`Cpu::skip`] passes over it.
    Break(u32),
}

/// Whether the instruction at `pc` follows a branch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum DelaySlot {
    /// It does not.
    #[default]
    No,
    /// It follows a branch that is not taken.
    NotTaken,
    /// It follows a jump, or a branch that is taken.
    Taken,
}

/// A loaded value on its way to a register. The next instruction still reads the old one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct PendingLoad {
    /// The register; `zero` when nothing is pending.
    pub register: u8,
    /// The value.
    pub value: u32,
}

/// The CPU, with its coprocessors and its instruction cache.
#[derive(Clone, Debug, Serialize, Deserialize)]
// Compiled code reaches the first fields with the shortest instructions.
#[repr(C)]
pub struct Cpu {
    /// r0 to r31.
    pub registers: [u32; 32],
    /// HI and LO.
    pub multiplier: Multiplier,
    /// When the GTE finishes its command.
    gte_ready: Cycles,
    #[serde(skip)]
    frame: Frame,
    /// The instruction to run next.
    pub pc: u32,
    /// The one after it: a branch changes this, which is what makes the delay slot.
    pub next_pc: u32,
    /// Whether `pc` is in a delay slot.
    pub delay_slot: DelaySlot,
    /// The result of the previous instruction, if that was a load.
    pub pending_load: PendingLoad,
    /// The system control coprocessor.
    pub cop0: Cop0,
    /// The geometry coprocessor.
    pub gte: Gte,
    /// BCC (FFFE0130h).
    cache_control: u32,
    icache: InstructionCache,
    shadow: Shadow,
    /// A write to SR has let an interrupt through. One more instruction runs before it is taken.
    interrupt_delayed: bool,
    /// Some mode is on in which loads and stores need more checks than alignment.
    guarded_data: bool,
    #[serde(skip)]
    host: Host,
}

/// The host's hold on the CPU. A program cannot see any of it.
#[derive(Clone, Debug, Default)]
struct Host {
    /// Physical addresses.
    breakpoints: BTreeSet<u32>,
    /// Where they may be, which is quicker to ask.
    watched: WatchedLines,
    /// Compiled code may run past some of them.
    has_new_breakpoints: bool,
    trap: Option<Trap>,
    /// The trap that was last reported, which must not stop the CPU again when it resumes.
    resuming: Option<(u32, Trap)>,
}

impl Default for Cpu {
    fn default() -> Self {
        Self {
            registers: [0; 32],
            pc: RESET_VECTOR,
            next_pc: RESET_VECTOR + 4,
            delay_slot: DelaySlot::No,
            pending_load: PendingLoad::default(),
            multiplier: Multiplier::default(),
            cop0: Cop0::default(),
            gte: Gte::default(),
            gte_ready: 0,
            frame: Frame::default(),
            cache_control: 0,
            icache: InstructionCache::default(),
            shadow: Shadow::default(),
            interrupt_delayed: false,
            guarded_data: true,
            host: Host::default(),
        }
    }
}

impl Cpu {
    /// Where the tags of the instruction cache are, for compiled code.
    const TAGS_OFFSET: usize = std::mem::offset_of!(Self, icache) + InstructionCache::TAGS_OFFSET;

    /// Takes a pending interrupt, or else runs one instruction.
    pub fn step(&mut self, bus: &mut impl Bus) -> Option<Trap> {
        let delayed = std::mem::take(&mut self.interrupt_delayed);
        if delayed || !self.poll_interrupt(bus) {
            self.fetch_and_execute(bus);
        }
        self.interrupt_delayed |= delayed && self.host.trap.is_some();
        self.finish_run()
    }

    /// Continues at `address`, outside any delay slot.
    pub fn jump_to(&mut self, address: u32) {
        self.finish_load();
        self.pc = address;
        self.next_pc = address.wrapping_add(4);
        self.delay_slot = DelaySlot::No;
        self.host.resuming = None;
    }

    /// Passes over the instruction at `pc`, as if it were a `nop`.
    pub fn skip(&mut self) {
        self.jump_to(self.next_pc);
    }

    /// Whether an instruction at `moment` would wait for neither the multiplier nor the GTE.
    pub(crate) fn is_free_by(&self, moment: Cycles) -> bool {
        self.multiplier.ready.max(self.gte_ready) <= moment
    }

    /// The general registers as an exception handler would find them: with a pending load done.
    pub fn settled_registers(&self) -> [u32; 32] {
        let mut registers = self.registers;
        registers[usize::from(self.pending_load.register & 31)] = self.pending_load.value;
        registers[0] = 0;
        registers
    }

    /// Sets a general register, in place of any load that is on its way there.
    pub fn set_register(&mut self, register: usize, value: u32) {
        if register != 0 {
            self.registers[register] = value;
        }
        if usize::from(self.pending_load.register) == register {
            self.pending_load = PendingLoad::default();
        }
    }

    /// Makes the CPU stop before it runs the instruction at `address`, in any segment.
    pub fn set_breakpoint(&mut self, address: u32) {
        self.host.has_new_breakpoints |= self.host.breakpoints.insert(address & PHYSICAL);
        self.host.watched.add(address);
        self.icache.forget_decoded();
    }

    /// Undoes [`Self::set_breakpoint`].
    pub fn clear_breakpoint(&mut self, address: u32) {
        self.host.breakpoints.remove(&(address & PHYSICAL));
        self.host.watched = WatchedLines::default();
        self.host.breakpoints.iter().for_each(|&address| self.host.watched.add(address));
    }

    /// Clears DCIC.
    pub fn disarm_breakpoints(&mut self) {
        self.cop0.disarm_breakpoints();
        self.mode_changed();
    }

    /// Empties the instruction cache, as the kernel's FlushCache does.
    pub fn flush_cache(&mut self) {
        self.icache.flush();
    }

    /// Kept apart, so that nothing of it weighs on the loop over cached instructions.
    #[inline(never)]
    fn fetch_and_execute(&mut self, bus: &mut impl Bus) {
        if let Some(decoded) = self.fetch(bus) {
            self.execute_apart(decoded, bus);
        }
    }

    /// Fetches the instruction at `pc`. `None` means that an exception or a trap took its place.
    #[inline(always)]
    fn next_instruction(&mut self, bus: &mut impl Bus) -> Option<Decoded> {
        if self.icache.is_decoded(self.pc) || self.fetch_quickly(bus) {
            Some(self.icache.decoded(self.pc))
        } else {
            self.fetch_apart(bus)
        }
    }

    #[inline(never)]
    fn fetch_apart(&mut self, bus: &mut impl Bus) -> Option<Decoded> {
        self.fetch(bus)
    }

    #[inline(never)]
    fn execute_apart(&mut self, decoded: Decoded, bus: &mut impl Bus) {
        self.execute(decoded, bus);
    }

    fn finish_run(&mut self) -> Option<Trap> {
        let trap = self.host.trap.take()?;
        self.host.resuming = Some((self.pc, trap));
        Some(trap)
    }

    fn finish_load(&mut self) {
        self.registers = self.settled_registers();
        self.pending_load = PendingLoad::default();
    }

    fn poll_interrupt(&mut self, bus: &mut impl Bus) -> bool {
        self.cop0.set_interrupt_line(bus.backplane().irq.pending());
        if !self.cop0.interrupt_due() {
            return false;
        }
        // A GTE command is already under way when the interrupt is seen, so it runs although EPC points
        // at it. Exception handlers know this, and return past it.
        let mut word = [0];
        let interrupted = match self.icache.cached_word(self.pc) {
            Some(word) => Instruction(word),
            None if self.pc.is_multiple_of(4) && bus.fetch(self.pc, &mut word).is_ok() => {
                Instruction(word[0])
            }
            None => Instruction(0),
        };
        if interrupted.op() == Op::Cop && interrupted.coprocessor() == 2 && self.cop0.usable(2) {
            self.gte_command(interrupted, bus);
        }
        self.raise_before(Exception::Interrupt, bus);
        true
    }

    /// Raises an exception in place of the instruction at `pc`, which has not been decoded.
    fn raise_before(&mut self, exception: Exception, bus: &mut impl Bus) {
        bus.backplane().clock.advance(1);
        self.finish_load();
        self.raise(exception, Instruction(0));
    }

    /// Raises an exception at the instruction at `pc`.
    #[cold]
    #[inline(never)]
    fn raise(&mut self, exception: Exception, instruction: Instruction) {
        let site = Site { address: self.pc, delay_slot: self.delay_slot, next: self.next_pc };
        // A breakpoint on a bad address is noted in DCIC, but the address error is what is taken.
        match exception {
            Exception::LoadAddress(address) if instruction.op().is_load() => {
                self.cop0.hits_read_breakpoint(address)
            }
            Exception::LoadAddress(address) => self.cop0.hits_code_breakpoint(address, false),
            Exception::StoreAddress(address) => self.cop0.hits_write_breakpoint(address),
            _ => false,
        };
        let vector = self.cop0.enter(exception, site, instruction.coprocessor());
        self.registers[0] = 0;
        self.jump_to(vector);
        self.shadow = Shadow::default();
        self.mode_changed();
    }

    /// Follows a change to SR, DCIC or BCC.
    fn mode_changed(&mut self) {
        self.guarded_data = self.cop0.guards_data() || !self.scratchpad_mapped();
        if self.guards_fetch() {
            self.icache.forget_decoded();
        }
    }
}

/// Where an instruction stands in the flow of the program.
#[derive(Clone, Copy, Debug)]
struct Site {
    address: u32,
    delay_slot: DelaySlot,
    /// The instruction that follows it: in a delay slot, where the branch leads.
    next: u32,
}

/// An instruction that has been issued, with the values of `rs` and `rt` that it saw.
#[derive(Clone, Copy)]
struct Issued {
    decoded: Decoded,
    rs: u32,
    rt: u32,
}

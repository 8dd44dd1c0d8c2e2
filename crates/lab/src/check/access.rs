//! Loads and stores: what they move, and whether the address is a sound one.

use psxkit_console::bus::map::{EXPANSION2, PORTS, physical};
use psxkit_console::cpu::cop0::status;
use psxkit_mips::{Instruction, Op, reg};
use psxkit_program::address::KERNEL_RAM;

use super::shadow::mark;
use super::unknown::Unknown;
use super::{Checker, RAM_REGION, Rule, Step, dma, gpu};

/// The kernel keeps nothing below this, but for the first vector (psx-spx, "BIOS Memory Map").
pub const NULL_PAGE: u32 = 0x40;
const EXCEPTION_VECTOR: u32 = 0x80;
/// How far back the instruction that set a base register is looked for.
const LUI_REACH: u32 = 32;
/// The same for the one that added an offset to it.
const OFFSET_REACH: u32 = 4;
const EXIT_PORT: u32 = 0x1F80_2082;

/// Whether something starts at `address` that programs index from zero: a vector, a variable or a table.
fn is_kernel_landmark(address: u32) -> bool {
    matches!(address, 0x40 | 0x60 | 0x80 | 0xA0 | 0xB0 | 0xC0 | 0x100..=0x110 | 0x180 | 0x200 | 0x674 | 0x874)
}

/// Whether a port takes data, which may have padding in it, and not settings.
fn takes_data(port: u32) -> bool {
    const JOY_DATA: u32 = 0x1F80_1040;
    const SIO_DATA: u32 = 0x1F80_1050;
    const MDEC_DATA: u32 = 0x1F80_1820;
    const SPU_DATA: u32 = 0x1F80_1DA8;
    matches!(port, JOY_DATA | SIO_DATA | MDEC_DATA | SPU_DATA | gpu::GP0)
}

/// The bits of its word that an access covers; none if it raises an address error instead.
#[inline(always)]
fn lanes(op: Op, address: u32) -> u32 {
    let shift = address % 4 * 8;
    match op {
        Op::Lb | Op::Lbu | Op::Sb => 0xFF << shift,
        Op::Lh | Op::Lhu | Op::Sh if address.is_multiple_of(2) => 0xFFFF << shift,
        Op::Lwl | Op::Swl => u32::MAX >> (24 - shift),
        Op::Lwr | Op::Swr => u32::MAX << shift,
        _ if shift == 0 => u32::MAX,
        _ => 0,
    }
}

/// Moves a register's bits to where a store puts them in their word.
#[inline(always)]
fn align(op: Op, address: u32, bits: u32) -> u32 {
    let shift = address % 4 * 8;
    if op == Op::Swl { bits >> (24 - shift) } else { bits << shift }
}

/// A load or store that reaches RAM or the scratchpad.
#[derive(Clone, Copy)]
pub struct Access {
    /// Its first byte.
    pub place: u32,
    pub lanes: u32,
    pub is_store: bool,
}

impl Access {
    pub fn verb(self) -> &'static str {
        if self.is_store { "a store to" } else { "a load from" }
    }

    /// The place after its last byte.
    pub fn end(self) -> u32 {
        self.place + self.lanes.count_ones() / 8
    }
}

impl Checker {
    #[inline(always)]
    pub(super) fn load(&mut self, op: Op, step: &Step) {
        let address = step.rs().wrapping_add(step.instruction.signed());
        let mut word = Unknown::NONE;
        if let Some(access) = self.access(op, address, false, step) {
            word = self.shadow.load(access.place, step.bus);
            let marks = self.shadow.marks(access.place);
            if marks & (mark::HEAP | mark::ALLOCATOR | mark::OVERRUN) != 0 || self.allocators.is_running() {
                word = self.check_heap(access, step).unwrap_or(word);
                self.check_overrun_data(access, step);
            }
        } else if dma::REGISTERS.contains(&physical(address)) {
            self.transfers.note_read(physical(address));
        }
        if op == Op::Lwc {
            return;
        }
        let (register, shift) = (&mut self.unknowns.general[step.instruction.rt()], address % 4 * 8);
        let (loaded, kept) = match op {
            Op::Lb => ((word.bits >> shift) as i8 as u32, 0),
            Op::Lbu => (word.bits >> shift & 0xFF, 0),
            Op::Lh => ((word.bits >> shift) as i16 as u32, 0),
            Op::Lhu => (word.bits >> shift & 0xFFFF, 0),
            Op::Lwl => (word.bits << (24 - shift), !(u32::MAX << (24 - shift))),
            Op::Lwr => (word.bits >> shift, !(u32::MAX >> shift)),
            _ => (word.bits, 0),
        };
        let origin = if loaded != 0 { word.origin } else { register.origin };
        *register = Unknown { bits: loaded | register.bits & kept, origin };
    }

    #[inline(always)]
    pub(super) fn store(&mut self, op: Op, step: &Step) {
        let address = step.rs().wrapping_add(step.instruction.signed());
        let source = if op == Op::Swc { Unknown::NONE } else { self.unknowns.general[step.instruction.rt()] };
        let Some(access @ Access { place, lanes, .. }) = self.access(op, address, true, step) else {
            return self.store_to_port(op, physical(address), source, step);
        };
        let marks = self.shadow.marks(place);
        if marks & (mark::HEAP | mark::ALLOCATOR) != 0 || self.allocators.is_running() {
            self.check_heap(access, step);
        }
        if marks & mark::DMA != 0 {
            let old = step.bus.ram.load(place & !3, 4);
            if op == Op::Swc || (old ^ align(op, address, step.rt())) & lanes != 0 {
                self.check_store_under_dma(place, step);
            }
        }
        let on_stack = self.stacks.holds(place) || step.instruction.rs() == reg::SP;
        if on_stack && place < self.stacks.current.breached_below {
            self.report_breach(step);
        }
        let marks = self.shadow.marks_mut(place);
        *marks = *marks & !(mark::DEAD | mark::CODE | mark::DATA) | if on_stack { 0 } else { mark::DATA };
        let value = source.map(|bits| align(op, address, bits));
        self.shadow.store(place, lanes, value, self.writer(step));
    }

    /// The program's instruction behind a write.
    #[inline(always)]
    pub(super) fn writer(&self, step: &Step) -> u32 {
        self.calls.blame(step.cpu.pc).unwrap_or(self.calls.program_pc)
    }

    /// Checks the address of a load or store.
    #[inline(always)]
    fn access(&mut self, op: Op, address: u32, is_store: bool, step: &Step) -> Option<Access> {
        self.require_known(step.instruction.rs(), step, "an address");
        let (lanes, place) = (lanes(op, address), self.shadow.place(address)?);
        if lanes == 0 || step.cpu.cop0.status() & status::ISOLATE_CACHE != 0 {
            return None;
        }
        let access = Access { place: (place & !3) + lanes.trailing_zeros() / 8, lanes, is_store };
        if address < KERNEL_RAM {
            self.check_null(access, address, step);
        } else if (self.shadow.ram_size..RAM_REGION).contains(&physical(address)) {
            self.check_mirror(access, address, step);
        }
        Some(access)
    }

    fn check_null(&mut self, access: Access, address: u32, step: &Step) {
        let is_field = || {
            let base = if step.rs() == 0 { Some(step.instruction.rs()) } else { null_behind_base(step) };
            base.is_some_and(|base| base != 0 && !is_kernel_landmark(address) && !is_upper_half(base, step))
        };
        // A program that installs an exception vector may copy it to address 0, as the kernel does.
        let vector = EXCEPTION_VECTOR + address;
        let copies_vector = || {
            access.is_store
                && self.shadow.writer(vector) != 0
                && step.bus.peek(vector & !3, 4) == Some(step.rt())
        };
        let is_null =
            if address < NULL_PAGE { !copies_vector() } else { !self.calls.in_kernel && is_field() };
        // A patch for another BIOS may follow an empty slot of this one, which does no harm.
        if is_null && step.bus.backplane.clock.now() >= self.calls.patches_until {
            self.report(Rule::NullPointer, step, |_| {
                let effect = match access.is_store {
                    true => "which is the kernel's memory",
                    false => "where each BIOS leaves something else",
                };
                format!("a null pointer: {} {address:08X}, {effect}", access.verb())
            });
        }
    }

    fn check_mirror(&mut self, access: Access, address: u32, step: &Step) {
        // Sony's start-up code puts the stack at the top of 8 MB, and the heap's end below it, on any console.
        let is_usual = self.stacks.is_mirrored(address, &self.shadow) || step.instruction.rs() == reg::SP;
        if !is_usual && !self.allocators.is_running() && step.bus.peek(address, 1).is_some() {
            self.report(Rule::PastRam, step, |checker| checker.past_ram(access.verb(), address));
        }
    }

    pub(super) fn past_ram(&self, what: &str, address: u32) -> String {
        let size = self.shadow.ram_size;
        let alias = self.shadow.address(address & (size - 1));
        format!("{what} {address:08X}, past the {} MB of RAM; it wraps round to {alias:08X}", size >> 20)
    }

    fn store_to_port(&mut self, op: Op, port: u32, source: Unknown, step: &Step) {
        if port == EXIT_PORT && source.bits & 0xFF != 0 {
            self.report_unknown(source, step, "the exit code");
        }
        let is_port = (PORTS..EXPANSION2).contains(&port);
        if !is_port || lanes(op, port) == 0 || step.cpu.cop0.status() & status::ISOLATE_CACHE != 0 {
            return;
        }
        let value = match op {
            Op::Swc => step.cpu.gte.read(step.instruction.rt()),
            _ => step.rt(),
        };
        // Most ports ignore some bits, which a program may well leave unset.
        if !align(op, port, source.bits) & lanes(op, port) == 0 && !takes_data(port) {
            self.report_unknown(source, step, &format!("the value for port {port:08X}"));
        }
        match port {
            gpu::GP0 => self.write_gp0(value, source, step),
            gpu::GP1 => self.gp0.control(value),
            _ if dma::REGISTERS.contains(&port) => self.write_dma(port, value, step),
            _ => {}
        }
    }
}

/// Unoptimised code adds an element's offset to the pointer first. Returns that pointer's register, if it held zero.
fn null_behind_base(step: &Step) -> Option<usize> {
    let before = (1..=OFFSET_REACH).filter_map(|back| step.bus.peek(step.cpu.pc.wrapping_sub(4 * back), 4));
    let mut in_line = before.map(Instruction).take_while(|each| !each.op().has_delay_slot());
    let base = step.instruction.rs();
    let sum = in_line.find(|each| each.rt() == base || each.rd() == base)?;
    (sum.op() == Op::Addiu && sum.rt() == base && sum.signed() == step.rs()).then(|| sum.rs())
}

/// Whether the zero in `base` comes from a `lui`: then it is the upper half of an address in the kernel.
fn is_upper_half(base: usize, step: &Step) -> bool {
    let before = (1..=LUI_REACH).filter_map(|back| step.bus.peek(step.cpu.pc.wrapping_sub(4 * back), 4));
    before.map(Instruction).any(|each| each.op() == Op::Lui && each.rt() == base && each.unsigned() == 0)
}

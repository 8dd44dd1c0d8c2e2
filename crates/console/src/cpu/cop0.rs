//! The system control coprocessor: exceptions, interrupt masks and hardware breakpoints.

use serde::{Deserialize, Serialize};

use super::{DelaySlot, Site};

/// Bits of SR.
pub mod status {
    /// IEc: interrupts are taken.
    pub const INTERRUPTS_ON: u32 = 1 << 0;
    /// KUc: the CPU is in user mode.
    pub const USER_MODE: u32 = 1 << 1;
    /// Three pairs of the two bits above: current, previous and old.
    pub const MODE_STACK: u32 = 0x3F;
    /// IM2: the mask of the interrupt controller's line.
    pub const HARDWARE_INTERRUPT: u32 = 1 << 10;
    /// IsC: loads and stores go to the cache, not to memory.
    pub const ISOLATE_CACHE: u32 = 1 << 16;
    /// BEV: the exception vectors are in ROM.
    pub const BOOT_VECTORS: u32 = 1 << 22;
    /// CU0; CU1 to CU3 follow.
    pub const COP0_USABLE: u32 = 1 << 28;
    pub(super) const WRITABLE: u32 = 0xF27F_FF3F;
}

/// Bits of Cause.
mod cause {
    pub const CODE_SHIFT: u32 = 2;
    pub const SOFTWARE_INTERRUPTS: u32 = 0x300;
    pub const HARDWARE_INTERRUPT: u32 = 1 << 10;
    pub const INTERRUPTS: u32 = 0xFF00;
    pub const COPROCESSOR_SHIFT: u32 = 28;
    pub const BRANCH_TAKEN: u32 = 1 << 30;
    pub const BRANCH_DELAY: u32 = 1 << 31;
}

/// Bits of DCIC.
mod debug {
    pub const HIT: u32 = 1 << 0;
    pub const HIT_CODE: u32 = 1 << 1;
    pub const HIT_DATA: u32 = 1 << 2;
    pub const HIT_READ: u32 = 1 << 3;
    pub const HIT_WRITE: u32 = 1 << 4;
    pub const HIT_TRACE: u32 = 1 << 5;
    pub const ENABLE: u32 = 1 << 23;
    pub const ON_CODE: u32 = 1 << 24;
    pub const ON_DATA: u32 = 1 << 25;
    pub const ON_READ: u32 = 1 << 26;
    pub const ON_WRITE: u32 = 1 << 27;
    pub const ON_BRANCH: u32 = 1 << 28;
    pub const IN_KERNEL_SPACE: u32 = 1 << 29;
    pub const IN_USER_SPACE: u32 = 1 << 30;
    pub const TRAP: u32 = 1 << 31;
    pub const WRITABLE: u32 = 0xFF80_F03F;
}

/// Register numbers.
pub(super) mod number {
    pub const BPC: usize = 3;
    pub const BDA: usize = 5;
    pub const TAR: usize = 6;
    pub const DCIC: usize = 7;
    pub const BAD_VADDR: usize = 8;
    pub const BDAM: usize = 9;
    pub const BPCM: usize = 11;
    pub const SR: usize = 12;
    pub const CAUSE: usize = 13;
    pub const EPC: usize = 14;
    pub const PRID: usize = 15;
    pub const FIRST_GARBAGE: usize = 16;
}

/// PRID of the CXD8606.
const PROCESSOR_ID: u32 = 2;

/// The first address above KUSEG.
const KERNEL_SPACE: u32 = 0x8000_0000;

const VECTORS_IN_RAM: u32 = 0x8000_0000;
const VECTORS_IN_ROM: u32 = 0xBFC0_0100;
const DEBUG_VECTOR: u32 = 0x40;
const GENERAL_VECTOR: u32 = 0x80;

/// What interrupts the flow of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exception {
    Interrupt,
    LoadAddress(u32),
    StoreAddress(u32),
    FetchBus,
    DataBus,
    Syscall,
    Break,
    /// A hardware breakpoint: the code of `break`, but a vector of its own.
    Debug,
    ReservedInstruction,
    CoprocessorUnusable,
    Overflow,
}

impl Exception {
    fn code(self) -> u32 {
        match self {
            Self::Interrupt => 0,
            Self::LoadAddress(_) => 4,
            Self::StoreAddress(_) => 5,
            Self::FetchBus => 6,
            Self::DataBus => 7,
            Self::Syscall => 8,
            Self::Break | Self::Debug => 9,
            Self::ReservedInstruction => 10,
            Self::CoprocessorUnusable => 11,
            Self::Overflow => 12,
        }
    }
}

/// An address, and the bits of it that must match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Comparator {
    address: u32,
    mask: u32,
}

impl Comparator {
    fn matches(self, address: u32) -> bool {
        (address ^ self.address) & self.mask == 0
    }
}

/// The registers of COP0.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cop0 {
    /// SR. The CPU must hear of a change, so it is written with `Cpu::set_status`.
    status: u32,
    /// Cause.
    pub cause: u32,
    /// EPC: where the last exception returns to.
    pub epc: u32,
    /// BadVaddr: the address of the last address error.
    pub bad_address: u32,
    /// TAR: where the branch led, in whose delay slot the last exception came.
    pub branch_target: u32,
    /// DCIC.
    debug: u32,
    code_breakpoint: Comparator,
    data_breakpoint: Comparator,
    /// Registers 16 to 31 are not driven, and give what was read before.
    last_read: u32,
}

impl Default for Cop0 {
    fn default() -> Self {
        Self {
            status: status::BOOT_VECTORS,
            cause: 0,
            epc: 0,
            bad_address: 0,
            branch_target: 0,
            debug: 0,
            code_breakpoint: Comparator::default(),
            data_breakpoint: Comparator::default(),
            last_read: 0,
        }
    }
}

impl Cop0 {
    /// SR.
    pub fn status(&self) -> u32 {
        self.status
    }

    /// Whether a request from the interrupt controller would be taken.
    pub(crate) fn accepts_interrupts(&self) -> bool {
        self.status & status::INTERRUPTS_ON != 0 && self.status & status::HARDWARE_INTERRUPT != 0
    }

    /// `None` for the registers of the missing TLB.
    pub(super) fn read(&mut self, register: usize) -> Option<u32> {
        self.last_read = match register {
            number::BPC => self.code_breakpoint.address,
            number::BDA => self.data_breakpoint.address,
            number::TAR => self.branch_target,
            number::DCIC => self.debug,
            number::BAD_VADDR => self.bad_address,
            number::BDAM => self.data_breakpoint.mask,
            number::BPCM => self.code_breakpoint.mask,
            number::SR => self.status,
            number::CAUSE => self.cause,
            number::EPC => self.epc,
            number::PRID => PROCESSOR_ID,
            number::FIRST_GARBAGE.. => self.last_read,
            _ => return None,
        };
        Some(self.last_read)
    }

    pub(super) fn write(&mut self, register: usize, value: u32) {
        match register {
            number::BPC => self.code_breakpoint.address = value,
            number::BDA => self.data_breakpoint.address = value,
            number::DCIC => self.debug = value & debug::WRITABLE,
            number::BDAM => self.data_breakpoint.mask = value,
            number::BPCM => self.code_breakpoint.mask = value,
            number::SR => self.set_status(value),
            number::CAUSE => {
                self.cause = self.cause & !cause::SOFTWARE_INTERRUPTS | value & cause::SOFTWARE_INTERRUPTS;
            }
            _ => {}
        }
    }

    pub(super) fn set_status(&mut self, value: u32) {
        self.status = value & status::WRITABLE;
    }

    /// Whether a program may move `register` to or from COP0. The garbage registers are open to all.
    pub(super) fn allows(&self, register: Option<usize>) -> bool {
        !self.user_mode() || self.usable(0) || register.is_some_and(|number| number >= number::FIRST_GARBAGE)
    }

    #[inline]
    pub(super) fn usable(&self, coprocessor: u32) -> bool {
        self.status & status::COP0_USABLE << coprocessor != 0
    }

    pub(super) fn cache_isolated(&self) -> bool {
        self.status & status::ISOLATE_CACHE != 0
    }

    /// User mode reaches KUSEG alone.
    pub(super) fn forbids(&self, address: u32) -> bool {
        self.user_mode() && address >= KERNEL_SPACE
    }

    #[inline]
    pub(super) fn set_interrupt_line(&mut self, raised: bool) {
        self.cause =
            self.cause & !cause::HARDWARE_INTERRUPT | if raised { cause::HARDWARE_INTERRUPT } else { 0 };
    }

    #[inline]
    pub(super) fn interrupt_due(&self) -> bool {
        self.status & status::INTERRUPTS_ON != 0 && self.status & self.cause & cause::INTERRUPTS != 0
    }

    /// Records an exception, and returns its vector.
    ///
    /// CE takes the opcode's low bits whatever the cause, unless that comes after the instruction has
    /// left the decoder (Amidog's `psxtest_cpx`).
    pub(super) fn enter(&mut self, exception: Exception, site: Site, coprocessor: u32) -> u32 {
        let coprocessor =
            if matches!(exception, Exception::DataBus | Exception::Debug) { 0 } else { coprocessor };
        self.status = self.status & !status::MODE_STACK | self.status << 2 & status::MODE_STACK;
        self.cause &= cause::INTERRUPTS;
        self.cause |= exception.code() << cause::CODE_SHIFT | coprocessor << cause::COPROCESSOR_SHIFT;
        self.epc = site.address;
        if site.delay_slot != DelaySlot::No {
            self.epc = site.address.wrapping_sub(4);
            self.cause |= cause::BRANCH_DELAY;
            self.branch_target = site.next;
        }
        if site.delay_slot == DelaySlot::Taken {
            self.cause |= cause::BRANCH_TAKEN;
        }
        if let Exception::LoadAddress(address) | Exception::StoreAddress(address) = exception {
            self.bad_address = address;
        }
        let base = if self.status & status::BOOT_VECTORS != 0 { VECTORS_IN_ROM } else { VECTORS_IN_RAM };
        base + if exception == Exception::Debug { DEBUG_VECTOR } else { GENERAL_VECTOR }
    }

    /// `rfe`: pops the mode stack. The oldest pair stays as it is.
    pub(super) fn leave(&mut self) {
        let popped = status::MODE_STACK >> 2;
        self.status = self.status & !popped | self.status >> 2 & popped;
    }

    pub(super) fn disarm_breakpoints(&mut self) {
        self.debug = 0;
    }

    /// Whether the hardware breakpoint is set on the instruction at `address`.
    pub fn traps_code_at(&self, address: u32) -> bool {
        self.watches_at(debug::ON_CODE, address) && self.code_breakpoint.matches(address)
    }

    #[inline]
    pub(super) fn guards_code(&self) -> bool {
        self.user_mode() || self.watches(debug::ON_CODE) || self.watches(debug::ON_BRANCH)
    }

    pub(super) fn guards_data(&self) -> bool {
        self.user_mode() || self.cache_isolated() || self.watches(debug::ON_DATA)
    }

    /// Notes a match in DCIC, and says whether it traps.
    pub(super) fn hits_code_breakpoint(&mut self, address: u32, is_branch: bool) -> bool {
        let on_code = self.traps_code_at(address);
        let on_branch = self.watches_at(debug::ON_BRANCH, address) && is_branch;
        self.note_hit(on_code, debug::HIT_CODE) | self.note_hit(on_branch, debug::HIT_TRACE)
    }

    /// Notes a match in DCIC, and says whether it traps.
    pub(super) fn hits_read_breakpoint(&mut self, address: u32) -> bool {
        let hit = self.watches_at(debug::ON_DATA | debug::ON_READ, address)
            && self.data_breakpoint.matches(address);
        self.note_hit(hit, debug::HIT_DATA | debug::HIT_READ)
    }

    /// Notes a match in DCIC, and says whether it traps.
    pub(super) fn hits_write_breakpoint(&mut self, address: u32) -> bool {
        let hit = self.watches_at(debug::ON_DATA | debug::ON_WRITE, address)
            && self.data_breakpoint.matches(address);
        self.note_hit(hit, debug::HIT_DATA | debug::HIT_WRITE)
    }

    fn note_hit(&mut self, hit: bool, flags: u32) -> bool {
        if hit {
            self.debug |= debug::HIT | flags;
        }
        hit && self.debug & debug::TRAP != 0
    }

    fn watches(&self, conditions: u32) -> bool {
        let needed = debug::ENABLE | conditions;
        self.debug & needed == needed
    }

    /// KD and UD each enable one half of the address space, whatever mode the CPU is in (Amidog's
    /// `psxtest_cpx`).
    fn watches_at(&self, conditions: u32, address: u32) -> bool {
        self.watches(
            conditions | if address >= KERNEL_SPACE { debug::IN_KERNEL_SPACE } else { debug::IN_USER_SPACE },
        )
    }

    fn user_mode(&self) -> bool {
        self.status & status::USER_MODE != 0
    }
}

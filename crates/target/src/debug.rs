//! What a debugger needs of a target, beyond running a program.

use crate::{Registers, Result};

/// The physical addresses of the I/O ports. Only a debugger of the virtual console reaches them.
pub const PORTS: std::ops::Range<u32> = 0x1F80_1000..0x1F80_3000;

/// The numbers of COP0's registers (psx-spx, "COP0 - Register Summary").
pub mod cop0 {
    /// TAR.
    pub const TAR: usize = 6;
    /// BadVaddr.
    pub const BAD_ADDRESS: usize = 8;
    /// SR.
    pub const STATUS: usize = 12;
    /// Cause.
    pub const CAUSE: usize = 13;
    /// EPC.
    pub const EPC: usize = 14;
    /// PRID.
    pub const PRID: usize = 15;
    /// Those that are not among a program's `Registers`, with their names.
    pub const OTHERS: [(usize, &str); 8] = [
        (EPC, "epc"),
        (TAR, "tar"),
        (PRID, "prid"),
        (7, "dcic"),
        (3, "bpc"),
        (11, "bpcm"),
        (5, "bda"),
        (9, "bdam"),
    ];
}

/// A register of the CPU or of a coprocessor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Register {
    /// r0 to r31.
    General(usize),
    /// The multiplier's low result.
    Lo,
    /// The multiplier's high result.
    Hi,
    /// The next instruction.
    Pc,
    /// One of [`cop0`]'s. SR is as the program sees it.
    Cop0(usize),
    /// The GTE's data registers, and from 32 on its control registers.
    Gte(usize),
}

impl Register {
    /// Its place, if it is one of those that every link reports.
    pub fn among(self, registers: &mut Registers) -> Option<&mut u32> {
        match self {
            Self::General(number) => registers.general.get_mut(number),
            Self::Lo => Some(&mut registers.lo),
            Self::Hi => Some(&mut registers.hi),
            Self::Pc => Some(&mut registers.pc),
            Self::Cop0(cop0::STATUS) => Some(&mut registers.status),
            Self::Cop0(cop0::CAUSE) => Some(&mut registers.cause),
            Self::Cop0(cop0::BAD_ADDRESS) => Some(&mut registers.bad_address),
            Self::Cop0(_) | Self::Gte(_) => None,
        }
    }
}

/// SR as it was before an exception pushed its stack of modes.
pub fn status_before_exception(status: u32) -> u32 {
    status & !0xF | status >> 2 & 0xF
}

/// The reverse: SR as an exception leaves it.
pub fn status_in_exception(status: u32) -> u32 {
    status & !0x3F | (status & 0xF) << 2
}

/// The accesses that a watchpoint stops at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Loads.
    Read,
    /// Stores.
    Write,
    /// Both.
    Any,
}

/// A range of memory to watch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Watchpoint {
    /// Its first byte.
    pub address: u32,
    /// Its bytes.
    pub length: u32,
    /// What stops the program.
    pub access: Access,
}

/// Somewhere to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Point {
    /// Before an instruction, which the target may replace meanwhile.
    Software(u32),
    /// Before an instruction, which stays as it is.
    Hardware(u32),
    /// At an access to memory.
    Watch(Watchpoint),
}

impl Point {
    /// The address of a breakpoint.
    pub fn instruction(self) -> Option<u32> {
        match self {
            Self::Software(address) | Self::Hardware(address) => Some(address),
            Self::Watch(_) => None,
        }
    }
}

/// How a halted program is to move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    /// On, to a [`Point`].
    Continue,
    /// One instruction, with its delay slot and any interrupt that comes first.
    Step,
    /// Back, to a [`Point`].
    ContinueBack,
    /// Undoes a [`Self::Step`].
    StepBack,
}

/// Why a [`Motion`] has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The step is done.
    Step,
    /// The program has asked for a debugger.
    Asked,
    /// At a [`Point`]. After a watchpoint, a step with none set completes the access, as on any MIPS CPU.
    At(Point),
    /// Nothing earlier is remembered.
    StartOfHistory,
}

/// A target under a debugger. It moves only within `Target::next_event`, which ends a [`Motion`] with
/// `Event::Halted`. All but `halt` need a halted program.
pub trait Debuggee {
    /// Stops the program where it is.
    fn halt(&mut self) -> Result<()>;

    /// Says how the program moves from the next event on.
    fn resume(&mut self, motion: Motion) -> Result<()>;

    /// Whether it takes the motions that go back.
    fn can_go_back(&self) -> bool {
        false
    }

    /// A register. After a crash they are those of the fault.
    fn register(&mut self, register: Register) -> Result<u32>;

    /// Sets a register. A program that has crashed can then run again.
    fn set_register(&mut self, register: Register, value: u32) -> Result<()>;

    /// Reads memory as it is without breakpoints.
    fn inspect(&mut self, address: u32, bytes: &mut [u8]) -> Result<()>;

    /// Writes memory, so that the instruction cache sees it too. A program that has crashed can then run again.
    fn patch(&mut self, address: u32, bytes: &[u8]) -> Result<()>;

    /// Adds a place to stop, or says why the target cannot stop there.
    fn insert(&mut self, point: Point) -> Result<()>;

    /// Undoes [`Self::insert`].
    fn remove(&mut self, point: Point) -> Result<()>;
}

//! Telling a loop that waits from one that works. The CPU has no instruction for sleeping.
//!
//! Two laps are recorded. The loop waits if they take the same path over the same addresses, and either
//! change nothing, or do no more than count while they poll something that can end the loop. From then on
//! the CPU is idle for as long as it keeps to those instructions.

use psxkit_console::bus::map;
use psxkit_console::cpu::{Access, Cpu, PHYSICAL};
use psxkit_mips::reg::RA;
use psxkit_mips::{Instruction, Op};

/// In instructions.
const LONGEST_LAP: usize = 512;
/// A loop within the loop that goes on for longer is the one to look at.
const MOST_INNER_LAPS: u32 = 8;
/// The most laps between two looks at a loop that was seen to work, and at one that was not seen whole.
const MOST_LAPS_IF_WORKING: u16 = 1023;
const MOST_LAPS_IF_UNSEEN: u16 = 31;

/// Selects the drive's other registers, so it is written in order to poll them.
const CD_INDEX: u32 = 0x1F80_1800;

/// Where a value comes from, a bit each: memory or a port that the loop only reads; a port, whose
/// value may change as it likes; something that the last lap changed.
type Origin = u8;
const POLLED: Origin = 1;
const PORT: Origin = 2;
const COUNTED: Origin = 4;

/// When a loop is next looked at.
#[derive(Clone, Copy, Default)]
pub struct Patience {
    laps_left: u16,
    interval: u16,
}

impl Patience {
    /// Counts a lap.
    #[inline]
    pub fn is_over(&mut self) -> bool {
        let is_over = self.laps_left == 0;
        self.laps_left = self.laps_left.saturating_sub(1);
        is_over
    }

    pub fn learn(&mut self, finding: Finding) {
        self.interval = match finding {
            Finding::Waits => 0,
            Finding::Works => (2 * self.interval + 1).min(MOST_LAPS_IF_WORKING),
            Finding::Unseen => (2 * self.interval + 1).min(MOST_LAPS_IF_UNSEEN),
        };
        self.laps_left = self.interval;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    Waits,
    Works,
    /// It was left, or its laps are too long or differ.
    Unseen,
}

/// An instruction that has run.
#[derive(Clone, Copy)]
pub struct Done {
    pub pc: u32,
    pub instruction: Instruction,
    pub access: Option<Access>,
}

/// A look at one loop.
#[derive(Default)]
pub struct Look {
    /// The address of the loop's first instruction.
    pub head: u32,
    steps: Vec<Done>,
    /// The length of the first lap, and the registers after it.
    first: Option<(usize, [u32; 32])>,
    /// The calls that the loop has under way.
    depth: u32,
    /// Where the last jump backwards led, and how many in a row did so.
    inner: (u32, u32),
}

impl Look {
    pub fn begin(&mut self, head: u32) {
        (self.head, self.first, self.depth, self.inner) = (head, None, 0, (head, 0));
        self.steps.clear();
    }

    /// The addresses of the instructions seen.
    pub fn addresses(&self) -> impl Iterator<Item = u32> {
        self.steps.iter().map(|done| done.pc)
    }

    /// Takes the next instruction, and has a finding once it has seen enough.
    #[inline]
    pub fn see(&mut self, step: Done, cpu: &Cpu) -> Option<Finding> {
        if let Some((length, _)) = self.first {
            let before = self.steps[self.steps.len() - length];
            if before.pc != step.pc {
                return Some(Finding::Unseen);
            }
            if before.access.map(|access| access.address) != step.access.map(|access| access.address) {
                return Some(Finding::Works);
            }
        }
        match step.instruction.op() {
            op if op.is_call() => self.depth += 1,
            Op::Jr if step.instruction.rs() == RA && self.depth == 0 => return Some(Finding::Unseen),
            Op::Jr if step.instruction.rs() == RA => self.depth -= 1,
            _ => {}
        }
        if cpu.pc < step.pc {
            self.inner = (cpu.pc, if cpu.pc == self.inner.0 { self.inner.1 + 1 } else { 1 });
            if self.inner.1 > MOST_INNER_LAPS {
                return Some(Finding::Unseen);
            }
        }
        self.steps.push(step);
        match &self.first {
            None if cpu.pc == self.head => self.first = Some((self.steps.len(), cpu.settled_registers())),
            None if self.steps.len() >= LONGEST_LAP => return Some(Finding::Unseen),
            Some((length, before)) if self.steps.len() == 2 * length => {
                let waits = waits(self.steps.split_at(*length), before, &cpu.settled_registers());
                return Some(if waits { Finding::Waits } else { Finding::Works });
            }
            _ => {}
        }
        None
    }
}

fn is_port(address: u32) -> bool {
    (map::PORTS..map::EXPANSION3).contains(&(address & PHYSICAL))
        || (map::EXPANSION1..map::SCRATCHPAD).contains(&(address & PHYSICAL))
}

/// Whether only a loop that works would do this.
fn is_work(done: &Done) -> bool {
    match done.instruction.op() {
        Op::Mult | Op::Multu | Op::Div | Op::Divu => true,
        Op::Cop | Op::Mfc | Op::Cfc | Op::Mtc | Op::Ctc | Op::Lwc | Op::Swc => {
            done.instruction.coprocessor() != 0
        }
        _ => done.access.is_some_and(|access| {
            access.is_store && is_port(access.address) && access.address & PHYSICAL != CD_INDEX
        }),
    }
}

/// The general register that an instruction writes, or zero.
fn destination(instruction: Instruction) -> usize {
    use Op::*;
    match instruction.op() {
        Jal | Bgezal | Bltzal => RA,
        Addi | Addiu | Slti | Sltiu | Andi | Ori | Xori | Lui | Mfc | Cfc => instruction.rt(),
        op if op.is_load() => instruction.rt(),
        Jr | Mthi | Mtlo => 0,
        _ if instruction.0 >> 26 == 0 => instruction.rd(),
        _ => 0,
    }
}

/// `before` and `after` are the registers around the second lap.
fn waits((first, second): (&[Done], &[Done]), before: &[u32; 32], after: &[u32; 32]) -> bool {
    if second.iter().any(is_work) {
        return false;
    }
    let value = |done: &Done| done.access.map_or(0, |access| access.value);
    let stores = || {
        first
            .iter()
            .zip(second)
            .filter_map(|(old, new)| Some((value(old), new.access.filter(|access| access.is_store)?)))
    };
    let counted_if = |changes: bool| if changes { COUNTED } else { 0 };
    let mut registers: [Origin; 32] = std::array::from_fn(|index| counted_if(before[index] != after[index]));
    let mut words: Vec<_> =
        stores().map(|(old, new)| (new.address & !3, counted_if(old != new.value))).collect();
    let mut polls = false;
    for (index, done) in first.iter().chain(second).enumerate() {
        let Done { pc, instruction, access } = *done;
        let sources = (0..32).filter(|register| instruction.sources() >> register & 1 != 0);
        let mut origin = sources.fold(0, |origin, register| origin | registers[register]);
        if let Some(access) = access {
            let word = words.iter_mut().find(|(address, _)| *address == access.address & !3);
            match word {
                Some((_, word)) if access.is_store => *word = registers[instruction.rt()],
                _ if is_port(access.address) => origin = POLLED | PORT,
                Some((_, word)) => origin = *word,
                None => origin = POLLED,
            }
        }
        let op = instruction.op();
        if matches!(op, Op::Beq | Op::Bne | Op::Blez | Op::Bgtz | Op::Bltz | Op::Bgez) {
            let is_outside = |address| second.iter().all(|done| done.pc != address);
            let can_leave = || is_outside(instruction.branch_target(pc)) || is_outside(pc.wrapping_add(8));
            polls = polls || index >= first.len() && origin & (POLLED | COUNTED) == POLLED && can_leave();
        }
        registers[destination(instruction)] = if op == Op::Mfc { POLLED | PORT } else { origin };
        registers[0] = 0;
    }

    let origin_of = |address: u32| words.iter().find(|word| word.0 == address & !3).map_or(0, |word| word.1);
    let in_registers = (0..32).map(|index| (before[index], after[index], registers[index]));
    let in_memory = stores().map(|(old, new)| (old, new.value, origin_of(new.address)));
    let mut changes = in_registers.chain(in_memory).filter(|(old, new, _)| old != new);
    changes.all(|(old, new, origin)| {
        polls && (origin & (PORT | COUNTED) == PORT || matches!(new.wrapping_sub(old), 1 | u32::MAX))
    })
}

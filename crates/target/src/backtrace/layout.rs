//! Works out a stack frame by following a function's code from its start.
//!
//! Reading the prologue alone is not enough: compilers set frames up late, on some paths only, and take
//! them down in several places. So this follows branches to the point of interest, and keeps track of
//! what happens to `sp`, `fp` and `ra` on the way.

use std::collections::{HashSet, VecDeque};

use psxkit_mips::reg::{FP, RA, SP, ZERO};
use psxkit_mips::{Instruction, Op};

use super::words::Words;

const MAX_STEPS: usize = 16 << 10;

/// What is known about a register.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Value {
    Unknown,
    Constant(u32),
    /// The caller's `sp`, plus this.
    Stack(u32),
    /// What this register held on entry.
    Initial(u8),
    /// The return address of a call that the function itself has made.
    Link,
}

/// Where a register is saved.
#[derive(Clone, Copy)]
pub enum Slot {
    /// At the caller's `sp`, plus this.
    Stack(u32),
    /// In a variable, as the assembly routines of Sony's libraries do with `ra`.
    Global(u32),
}

impl Slot {
    pub fn address(self, caller_sp: u32) -> u32 {
        match self {
            Slot::Stack(offset) => caller_sp.wrapping_add(offset),
            Slot::Global(address) => address,
        }
    }
}

/// The state of a function at one instruction.
#[derive(Clone)]
pub struct Layout {
    values: [Value; 32],
    /// Where the return address is saved.
    pub ra_slot: Option<Slot>,
    /// The same for the caller's `fp`.
    pub fp_slot: Option<Slot>,
}

/// The point of interest.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Goal {
    /// Just before this instruction.
    Before(u32),
    /// Inside the function that this instruction calls: its delay slot has run.
    InCall(u32),
}

impl Goal {
    pub fn address(self) -> u32 {
        let (Goal::Before(address) | Goal::InCall(address)) = self;
        address
    }
}

impl Layout {
    /// The state on entry, which is also that of a function with no frame.
    pub fn initial() -> Layout {
        let mut values = std::array::from_fn(|number| Value::Initial(number as u8));
        values[ZERO] = Value::Constant(0);
        values[SP] = Value::Stack(0);
        Layout { values, ra_slot: None, fp_slot: None }
    }

    /// The state at `goal`, if the code at `start` leads there.
    pub fn at(goal: Goal, start: u32, words: &mut Words) -> Option<Layout> {
        let mut paths = VecDeque::from([(start, Layout::initial())]);
        let mut seen = HashSet::new();
        let mut at_switch = None;
        while let Some((mut address, mut layout)) = paths.pop_front() {
            while seen.len() < MAX_STEPS && seen.insert(address) {
                if goal == Goal::Before(address) {
                    return Some(layout);
                }
                let Some(instruction) = words.get(address).map(Instruction) else { break };
                if layout.step(instruction).is_none() {
                    break;
                }
                let next = address.wrapping_add(4);
                if !instruction.op().has_delay_slot() {
                    address = next;
                    continue;
                }
                if goal == Goal::Before(next) {
                    return Some(layout);
                }
                if words.get(next).and_then(|slot| layout.step(Instruction(slot))).is_none() {
                    break;
                }
                if goal == Goal::InCall(address) {
                    return Some(layout);
                }
                let always = instruction.rs() == instruction.rt();
                address = match instruction.op() {
                    _ if is_call(instruction) => next.wrapping_add(4),
                    Op::J => instruction.jump_target(address),
                    Op::Beq if always => instruction.branch_target(address),
                    Op::Jr | Op::Jalr => {
                        if instruction.rs() != RA && layout.values[SP] != Value::Stack(0) {
                            at_switch = Some(layout);
                        }
                        break;
                    }
                    _ => {
                        paths.push_back((instruction.branch_target(address), layout.clone()));
                        next.wrapping_add(4)
                    }
                };
            }
        }
        // The cases of a `switch` are reached through a table; they have the frame that its jump has.
        at_switch.filter(|layout| layout.reaches_from_case(goal, start, words))
    }

    /// Whether the code around `goal` belongs to this frame: no other function's begins before it.
    fn reaches_from_case(&self, goal: Goal, start: u32, words: &mut Words) -> bool {
        let length = goal.address().wrapping_sub(start) / 4;
        let code = (0..length).map_while(|index| words.get(start.wrapping_add(4 * index)));
        let saves = code.map(Instruction).filter(|&instruction| saves_ra(instruction));
        (length as usize) < MAX_STEPS && saves.count() == usize::from(self.ra_slot.is_some())
    }

    /// The register that the frame hangs from, and its offset from the caller's `sp`.
    pub fn anchor(&self) -> Option<(usize, u32)> {
        [FP, SP].into_iter().find_map(|number| match self.values[number] {
            Value::Stack(offset) => Some((number, offset)),
            _ => None,
        })
    }

    /// The register that still holds the return address.
    pub fn ra_register(&self) -> Option<usize> {
        self.values.iter().rposition(|&value| value == Value::Initial(RA as u8))
    }

    /// Applies one instruction. `None` means that the path has run on into another function, as it does
    /// after a call that never returns.
    fn step(&mut self, instruction: Instruction) -> Option<()> {
        use Op::*;
        use Value::*;
        let (s, t) = (self.values[instruction.rs()], self.values[instruction.rt()]);
        let sum = |a, b| match (a, b) {
            (value, Constant(0)) | (Constant(0), value) => value,
            (Constant(a), Constant(b)) => Constant(a.wrapping_add(b)),
            (Stack(a), Constant(b)) | (Constant(a), Stack(b)) => Stack(a.wrapping_add(b)),
            _ => Unknown,
        };
        let (rt, rd) = (instruction.rt(), instruction.rd());
        let (destination, value) = match (instruction.op(), s, t) {
            (Sw, _, Link) if instruction.rt() == RA => return None,
            (Sw, Stack(base), Initial(saved)) => {
                let slot = Some(Slot::Stack(base.wrapping_add(instruction.signed())));
                match usize::from(saved) {
                    RA => self.ra_slot = slot,
                    FP => self.fp_slot = slot,
                    _ => {}
                }
                return Some(());
            }
            (Sw, Constant(base), Initial(saved)) if usize::from(saved) == RA => {
                self.ra_slot.get_or_insert(Slot::Global(base.wrapping_add(instruction.signed())));
                return Some(());
            }
            (Addi | Addiu, ..) => (rt, sum(s, Constant(instruction.signed()))),
            (Add | Addu, ..) | (Or, _, Constant(0)) | (Or, Constant(0), _) => (rd, sum(s, t)),
            (Sub | Subu, _, Constant(size)) => (rd, sum(s, Constant(size.wrapping_neg()))),
            (Lui, ..) => (rt, Constant(instruction.unsigned() << 16)),
            (Ori, Constant(high), _) => (rt, Constant(high | instruction.unsigned())),
            (Jal | Bltzal | Bgezal, ..) => (RA, Link),
            (Jalr, ..) => (rd, Link),
            (Sll | Srl | Sra | Sllv | Srlv | Srav | Mfhi | Mflo, ..) => (rd, Unknown),
            (Sub | Subu | And | Or | Xor | Nor | Slt | Sltu, ..) => (rd, Unknown),
            (Slti | Sltiu | Andi | Ori | Xori | Mfc | Cfc, ..) => (rt, Unknown),
            (Lb | Lh | Lwl | Lw | Lbu | Lhu | Lwr, ..) => (rt, Unknown),
            _ => return Some(()),
        };
        // `fp` is often an ordinary pointer to a local variable; only a copy of `sp` anchors the frame.
        let is_ordinary = destination == FP && matches!(value, Stack(_)) && value != self.values[SP];
        if destination != ZERO {
            self.values[destination] = if is_ordinary { Unknown } else { value };
        }
        Some(())
    }
}

/// Whether the instruction leaves a return address in `ra`.
pub fn is_call(instruction: Instruction) -> bool {
    match instruction.op() {
        Op::Jal | Op::Bltzal | Op::Bgezal => true,
        Op::Jalr => instruction.rd() == RA,
        _ => false,
    }
}

/// Whether a prologue starts with these instructions: it makes room on the stack, or puts `ra` in a variable.
pub fn is_prologue(first: Instruction, second: Instruction) -> bool {
    let stores_ra = second.op() == Op::Sw && second.rt() == RA;
    opens_frame(first) || first.op() == Op::Lui && stores_ra && second.rs() == first.rt()
}

fn opens_frame(instruction: Instruction) -> bool {
    matches!(instruction.op(), Op::Addi | Op::Addiu)
        && (instruction.rt(), instruction.rs()) == (SP, SP)
        && (instruction.signed() as i32) < 0
}

fn saves_ra(instruction: Instruction) -> bool {
    instruction.op() == Op::Sw && (instruction.rt(), instruction.rs()) == (RA, SP)
}

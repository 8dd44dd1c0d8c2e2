//! Branches and jumps.

use psxkit_mips::{Op, reg};

use super::super::super::icache::Decoded;
use super::super::ir::Value::{At, Constant};
use super::super::ir::{Condition, End, Place, Step};
use super::super::state::{Cached, Next, State};
use super::Translator;

impl Translator<'_, '_> {
    /// Translates an instruction that has a delay slot. The slot of an indirect jump is the same for
    /// every target, so it stays in this block.
    pub(super) fn branch(&mut self, decoded: Decoded) -> End {
        let Decoded { instruction, op, .. } = decoded;
        let pc = self.state.pc;
        let (mut left, rt) = (self.read(decoded.rs()), self.read(decoded.rt()));
        let link = match op {
            Op::Jal | Op::Bltzal | Op::Bgezal => reg::RA,
            Op::Jalr => instruction.rd(),
            _ => reg::ZERO,
        };
        if matches!(op, Op::Jr | Op::Jalr | Op::Bltzal | Op::Bgezal) && matches!(left, At(_)) {
            // The link may overwrite the register.
            self.steps.push(Step::Move { to: Place::Target, from: left });
            left = At(Place::Target);
        }
        self.set(link, Constant(pc.wrapping_add(8)));
        self.move_to(pc.wrapping_add(4), Next::NotTaken);

        let (condition, right) = match (op, left) {
            (Op::J | Op::Jal, _) => return End::Jump(self.slot(Next::Taken(instruction.jump_target(pc)))),
            (Op::Jr | Op::Jalr, Constant(target)) => return End::Jump(self.slot(Next::Taken(target))),
            (Op::Jr | Op::Jalr, At(_)) => {
                self.state.next = Next::Indirect;
                return self.instruction().expect("the slot of an indirect jump ends its block");
            }
            (Op::Beq, _) => (Condition::Equal, rt),
            (Op::Bne, _) => (Condition::NotEqual, rt),
            (Op::Blez, _) => (Condition::LessOrEqual, Constant(0)),
            (Op::Bgtz, _) => (Condition::Greater, Constant(0)),
            (Op::Bltz | Op::Bltzal, _) => (Condition::Less, Constant(0)),
            _ => (Condition::GreaterOrEqual, Constant(0)),
        };
        let (taken, not_taken) = (self.slot(Next::Taken(instruction.branch_target(pc))), self.state);
        match (left, right) {
            (Constant(left), Constant(right)) => {
                End::Jump(if condition.holds(left, right) { taken } else { not_taken })
            }
            _ => End::Branch { condition, left, right, taken, not_taken },
        }
    }

    /// The state in the delay slot. If this block began there too, its lines have all just been fetched,
    /// and they are too near each other to share a place in the cache.
    fn slot(&self, next: Next) -> State {
        let is_loop = (self.entry.pc, self.entry.next) == (self.state.pc, next);
        State { next, cached: if is_loop { Cached::Block } else { self.state.cached }, ..self.state }
    }
}

//! Loads and stores that reach a chip. Their time is not known, so each ends its block.

use psxkit_mips::Op;

use super::super::super::icache::Decoded;
use super::super::super::shadow::Shadow;
use super::super::device;
use super::super::ir::Value::{At, Constant};
use super::super::ir::{End, Operation, Place, Reason, Step, Unit};
use super::super::state::{Backlog, Next, State};
use super::{Translator, access_size};

const ADDRESS: Place = Place::Temporary(device::ADDRESS);
const DATA: Place = Place::Temporary(device::DATA);

impl Translator<'_, '_> {
    pub(super) fn access_device(&mut self, decoded: Decoded) -> End {
        let (op, rt) = (decoded.op, decoded.rt());
        let stores = matches!(op, Op::Sb | Op::Sh | Op::Sw);
        let loads = matches!(op, Op::Lb | Op::Lbu | Op::Lh | Op::Lhu | Op::Lw);
        let Some(successor) = self.state.successor().filter(|_| loads || stores) else {
            return End::Leave(self.exit(Reason::Access));
        };
        self.issue(decoded);
        if let Backlog::Exactly(left) = self.state.backlog {
            self.steps.push(Step::Occupy { unit: Unit::Bus, moment: self.moment + i32::from(left) });
        }
        match (self.read(decoded.rs()), decoded.instruction.signed()) {
            (Constant(base), offset) => {
                self.steps.push(Step::Move { to: ADDRESS, from: Constant(base.wrapping_add(offset)) })
            }
            (base, offset) => self.emit(Operation::Add, ADDRESS, base, Constant(offset)),
        }
        if stores {
            self.steps.push(Step::Move { to: DATA, from: self.read(rt) });
        }
        let size = access_size(op);
        self.steps.push(Step::Device { stores, size, exit: self.exit(Reason::Access) });
        if loads && let Some(to) = self.write_late(rt) {
            let spare_bits = Constant(32 - 8 * size);
            let extend = if matches!(op, Op::Lb | Op::Lh) {
                Operation::ShiftRightSigned
            } else {
                Operation::ShiftRight
            };
            self.emit(Operation::ShiftLeft, to, At(DATA), spare_bits);
            self.emit(extend, to, At(to), spare_bits);
        }
        self.state.backlog = Backlog::Unknown;
        self.move_to(successor, Next::Plain);
        if stores {
            return End::Jump(self.state);
        }
        let after = |hidden| State { shadow: Shadow::hiding(rt, hidden as u32).canonical(), ..self.state };
        End::Select { index: Place::Temporary(device::HIDDEN), states: Box::new(std::array::from_fn(after)) }
    }
}

//! Moves, arithmetic and comparisons.

use dynasmrt::DynasmApi;

use super::super::ir::{Condition, Exit, Operation, Place, Value};
use super::batch::{Emitter, When};
use super::layout::Operand::{self, Constant, Host, Slot};
use super::layout::{RAX, RCX};

/// Arithmetic on a register.
macro_rules! binary {
    ($a:expr, $name:ident, $to:expr, $from:expr) => {
        match $from {
            Host(from) => x64!($a; $name Rd($to), Rd(from)),
            Slot(from) => x64!($a; $name Rd($to), [BYTE rbp + from]),
            Constant(from @ -128..=127) => x64!($a; $name Rd($to), BYTE from as i8),
            Constant(from) => x64!($a; $name Rd($to), DWORD from),
        }
    };
}

/// A shift of a register, by a constant or by `cl`.
macro_rules! shift {
    ($a:expr, $name:ident, $register:expr, $amount:expr) => {
        match $amount {
            Constant(amount) => x64!($a; $name Rd($register), BYTE (amount & 31) as i8),
            _ => x64!($a; $name Rd($register), cl),
        }
    };
}

impl Emitter<'_> {
    /// Leaves the flags alone. From slot to slot it goes through `rcx`.
    pub fn copy(&mut self, to: Operand, from: Operand) {
        match (to, from) {
            _ if to == from => {}
            (Host(to), Host(from)) => x64!(self.a; mov Rd(to), Rd(from)),
            (Host(to), Slot(from)) => x64!(self.a; mov Rd(to), [BYTE rbp + from]),
            (Host(to), Constant(from)) => x64!(self.a; mov Rd(to), from),
            (Slot(to), Host(from)) => x64!(self.a; mov [BYTE rbp + to], Rd(from)),
            (Slot(to), Constant(from)) => x64!(self.a; mov DWORD [BYTE rbp + to], from),
            (Slot(to), Slot(from)) => x64!(self.a; mov ecx, [BYTE rbp + from]; mov [BYTE rbp + to], ecx),
            (Constant(_), _) => unreachable!("a constant is no place"),
        }
    }

    /// The register that holds `operand`: its own, or else `spare`.
    pub fn in_register(&mut self, operand: Operand, spare: u8) -> u8 {
        let register = host_or(operand, spare);
        self.copy(Host(register), operand);
        register
    }

    pub fn compute(&mut self, operation: Operation, place: Place, mut left: Operand, mut right: Operand) {
        let to = Operand::from(place);
        if operation.commutes() && (right == to || matches!(left, Constant(_))) {
            (left, right) = (right, left);
        }
        let is_shift =
            matches!(operation, Operation::ShiftLeft | Operation::ShiftRight | Operation::ShiftRightSigned);
        if is_shift && !matches!(right, Constant(_)) {
            self.copy(Host(RCX), right);
            right = Host(RCX);
        }
        let work = if right == to && left != to { RAX } else { host_or(to, RAX) };
        match (operation, left, right) {
            (Operation::Less, ..) => return self.set_if(When::LESS, place, left, right),
            (Operation::LessUnsigned, ..) => return self.set_if(When::BELOW, place, left, right),
            (Operation::Add, Host(left), Host(right)) if left != work => {
                x64!(self.a; lea Rd(work), [Rq(left) + Rq(right)]);
            }
            (Operation::Add, Host(left), Constant(right)) if left != work => {
                x64!(self.a; lea Rd(work), [Rq(left) + right]);
            }
            (Operation::And, Host(left), Constant(0xFF)) => x64!(self.a; movzx Rd(work), Rb(left)),
            (Operation::And, Host(left), Constant(0xFFFF)) => x64!(self.a; movzx Rd(work), Rw(left)),
            _ => {
                self.copy(Host(work), left);
                self.apply(operation, work, right);
            }
        }
        self.copy(to, Host(work));
    }

    fn apply(&mut self, operation: Operation, register: u8, right: Operand) {
        match operation {
            Operation::Add => binary!(self.a, add, register, right),
            Operation::Subtract => binary!(self.a, sub, register, right),
            Operation::And => binary!(self.a, and, register, right),
            Operation::Or => binary!(self.a, or, register, right),
            Operation::Xor => binary!(self.a, xor, register, right),
            Operation::Nor => {
                self.apply(Operation::Or, register, right);
                x64!(self.a; not Rd(register));
            }
            Operation::ShiftLeft => shift!(self.a, shl, register, right),
            Operation::ShiftRight => shift!(self.a, shr, register, right),
            Operation::ShiftRightSigned => shift!(self.a, sar, register, right),
            Operation::Less | Operation::LessUnsigned => unreachable!("comparisons go through `set_if`"),
        }
    }

    fn set_if(&mut self, when: When, place: Place, left: Operand, right: Operand) {
        let to = Operand::from(place);
        let work = if to == left || to == right { RCX } else { host_or(to, RCX) };
        x64!(self.a; xor Rd(work), Rd(work));
        self.compare(left, right);
        if when == When::LESS {
            x64!(self.a; setl Rb(work));
        } else {
            x64!(self.a; setb Rb(work));
        }
        self.copy(to, Host(work));
        self.flags = Some((place, when));
    }

    fn compare(&mut self, left: Operand, right: Operand) {
        match (self.in_register(left, RAX), right) {
            (left, Constant(0)) => x64!(self.a; test Rd(left), Rd(left)),
            (left, Constant(right)) => x64!(self.a; cmp Rd(left), right),
            (left, Host(right)) => x64!(self.a; cmp Rd(left), Rd(right)),
            (left, Slot(right)) => x64!(self.a; cmp Rd(left), [BYTE rbp + right]),
        }
    }

    /// Sets the flags for a branch, and returns when it is taken.
    pub fn test(&mut self, condition: Condition, left: Value, right: Value) -> When {
        let set = self.flags.filter(|&(place, _)| (left, right) == (Value::At(place), Value::Constant(0)));
        match (condition, set) {
            (Condition::NotEqual, Some((_, when))) => return when,
            (Condition::Equal, Some((_, when))) => return when.not(),
            _ => self.compare(left.into(), right.into()),
        }
        match condition {
            Condition::Equal => When::EQUAL,
            Condition::NotEqual => When::NOT_EQUAL,
            Condition::Less => When::LESS,
            Condition::GreaterOrEqual => When::LESS.not(),
            Condition::Greater => When::GREATER,
            Condition::LessOrEqual => When::GREATER.not(),
        }
    }

    pub fn check_overflow(&mut self, subtracts: bool, left: Operand, right: Operand, exit: Exit) {
        self.copy(Host(RAX), left);
        self.apply(if subtracts { Operation::Subtract } else { Operation::Add }, RAX, right);
        self.leave_if(When::OVERFLOW, exit);
    }
}

pub fn host_or(operand: Operand, spare: u8) -> u8 {
    if let Host(register) = operand { register } else { spare }
}

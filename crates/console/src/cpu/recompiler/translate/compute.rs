//! Instructions that neither branch nor use the bus.

use psxkit_mips::Op;

use super::super::super::coprocessor::{GTE_COMMAND, GTE_CONTROL};
use super::super::super::icache::Decoded;
use super::super::super::multiplier::{DIVIDE_LATENCY, multiply_latency};
use super::super::ir::Operation::{self, *};
use super::super::ir::Value::{self, At, Constant};
use super::super::ir::{Place, Reason, Step, Unit};
use super::Translator;
use crate::gte;

impl Translator<'_, '_> {
    pub(super) fn compute(&mut self, decoded: Decoded) {
        let Decoded { instruction, op, .. } = decoded;
        let (rs, rt) = (self.read(decoded.rs()), self.read(decoded.rt()));
        let (to_rd, to_rt) = (instruction.rd(), decoded.rt());
        let (signed, unsigned) = (Constant(instruction.signed()), Constant(instruction.unsigned()));
        let shift = Constant(instruction.shift());
        let gte_register = instruction.rd() + if matches!(op, Op::Cfc | Op::Ctc) { GTE_CONTROL } else { 0 };
        match op {
            Op::Sll => self.assign(to_rd, ShiftLeft, rt, shift),
            Op::Srl => self.assign(to_rd, ShiftRight, rt, shift),
            Op::Sra => self.assign(to_rd, ShiftRightSigned, rt, shift),
            Op::Sllv => self.assign(to_rd, ShiftLeft, rt, rs),
            Op::Srlv => self.assign(to_rd, ShiftRight, rt, rs),
            Op::Srav => self.assign(to_rd, ShiftRightSigned, rt, rs),

            Op::Add => self.assign_trapping(to_rd, Add, rs, rt),
            Op::Sub => self.assign_trapping(to_rd, Subtract, rs, rt),
            Op::Addu => self.assign(to_rd, Add, rs, rt),
            Op::Subu => self.assign(to_rd, Subtract, rs, rt),
            Op::And => self.assign(to_rd, And, rs, rt),
            Op::Or => self.assign(to_rd, Or, rs, rt),
            Op::Xor => self.assign(to_rd, Xor, rs, rt),
            Op::Nor => self.assign(to_rd, Nor, rs, rt),
            Op::Slt => self.assign(to_rd, Less, rs, rt),
            Op::Sltu => self.assign(to_rd, LessUnsigned, rs, rt),

            Op::Addi => self.assign_trapping(to_rt, Add, rs, signed),
            Op::Addiu => self.assign(to_rt, Add, rs, signed),
            Op::Slti => self.assign(to_rt, Less, rs, signed),
            Op::Sltiu => self.assign(to_rt, LessUnsigned, rs, signed),
            Op::Andi => self.assign(to_rt, And, rs, unsigned),
            Op::Ori => self.assign(to_rt, Or, rs, unsigned),
            Op::Xori => self.assign(to_rt, Xor, rs, unsigned),
            Op::Lui => self.set(to_rt, Constant(instruction.unsigned() << 16)),

            Op::Mult | Op::Multu => {
                let (signed, moment) = (op == Op::Mult, self.moment);
                self.steps.push(Step::Multiply { signed, left: rs, right: rt, moment });
                self.multiplier_free = Some(moment + multiply_latency(u32::MAX) as i32);
            }
            Op::Div | Op::Divu => {
                let (signed, exit) = (op == Op::Div, self.exit(Reason::Instruction));
                self.steps.push(Step::Divide { signed, left: rs, right: rt, exit });
                self.occupy(Unit::Multiplier, DIVIDE_LATENCY as i32);
            }
            Op::Mfhi | Op::Mflo => {
                self.wait(Unit::Multiplier);
                self.set(to_rd, At(if op == Op::Mfhi { Place::Hi } else { Place::Lo }));
            }
            Op::Mthi => self.steps.push(Step::Move { to: Place::Hi, from: rs }),
            Op::Mtlo => self.steps.push(Step::Move { to: Place::Lo, from: rs }),

            Op::Mfc | Op::Cfc => {
                self.wait(Unit::Gte);
                let read = self.write_late(to_rt).map(|to| Step::ReadGte { to, register: gte_register });
                self.steps.extend(read);
            }
            Op::Mtc | Op::Ctc => self.steps.push(Step::WriteGte { register: gte_register, from: rt }),
            Op::Cop => {
                let command = instruction.0 & GTE_COMMAND;
                self.wait(Unit::Gte);
                self.occupy(Unit::Gte, gte::cycles(command) as i32);
                self.steps.push(Step::RunGte { command });
            }
            _ => unreachable!("{op:?} branches, uses the bus, or is left to the interpreter"),
        }
    }

    pub(super) fn set(&mut self, register: usize, from: Value) {
        let Some(to) = self.write(register) else { return };
        self.steps.push(Step::Move { to, from });
        if let Constant(constant) = from {
            self.constants[register] = Some(constant);
        }
    }

    fn assign(&mut self, register: usize, operation: Operation, left: Value, right: Value) {
        match (operation, left, right) {
            (_, Constant(left), Constant(right)) => {
                self.set(register, Constant(operation.apply(left, right)))
            }
            (Add | Or | Xor, Constant(0), value)
            | (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight | ShiftRightSigned, value, Constant(0)) => {
                self.set(register, value);
            }
            _ => {
                let step = self.write(register).map(|to| Step::Compute { operation, to, left, right });
                self.steps.extend(step);
            }
        }
    }

    fn assign_trapping(&mut self, register: usize, operation: Operation, left: Value, right: Value) {
        let (subtracts, exit) = (operation == Subtract, self.exit(Reason::Instruction));
        self.steps.push(Step::CheckOverflow { subtracts, left, right, exit });
        self.assign(register, operation, left, right);
    }
}

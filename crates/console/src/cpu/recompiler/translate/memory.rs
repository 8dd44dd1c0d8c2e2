//! Loads and stores. Each is compiled for the area that it last reached, behind a guard.

use psxkit_mips::Op;

use super::super::super::icache::Decoded;
use super::super::area::{Area, Span};
use super::super::ir::Operation::{self, *};
use super::super::ir::Value::{self, At, Constant};
use super::super::ir::{Address, Place, Reason, Step, Unit};
use super::super::ledger::Word;
use super::Translator;

const ADDRESS: Place = Place::Temporary(0);
const DATA: Place = Place::Temporary(1);
/// For `lwl` and its kin: eight times the address's place in its word.
const LANE: Place = Place::Temporary(2);

/// The bytes that an instruction moves, which is also the alignment that it needs; 1 for those that
/// take any address.
pub fn access_size(op: Op) -> u32 {
    match op {
        Op::Lw | Op::Sw | Op::Lwc | Op::Swc => 4,
        Op::Lh | Op::Lhu | Op::Sh => 2,
        _ => 1,
    }
}

impl Translator<'_, '_> {
    pub(super) fn expected_area(&self, word: Word, decoded: Decoded) -> Option<Area> {
        let Constant(base) = self.read(decoded.rs()) else { return self.source.ledger.area(word) };
        let address = base.wrapping_add(decoded.instruction.signed());
        self.source.ledger.geometry.area(address).filter(|_| address.is_multiple_of(access_size(decoded.op)))
    }

    pub(super) fn access(&mut self, area: Area, decoded: Decoded) {
        let Decoded { instruction, op, .. } = decoded;
        let (base, offset, size) = (self.read(decoded.rs()), instruction.signed() as i32, access_size(op));
        self.issue(decoded);
        let (mut address, rt) = (Address { base, offset, area }, decoded.rt());
        self.guard(address, size);
        match op {
            Op::Lwl | Op::Lwr => {
                self.time_load(area, rt);
                self.load_part(op == Op::Lwl, address, rt);
            }
            Op::Swl | Op::Swr => {
                self.time_store(area);
                self.store_part(op == Op::Swl, address, self.read(rt));
            }
            Op::Lwc => {
                self.time_load(area, 0);
                self.steps.push(Step::Load { to: DATA, address, size, signed: false });
                self.steps.push(Step::WriteGte { register: rt, from: At(DATA) });
            }
            Op::Swc => {
                self.wait(Unit::Gte);
                self.time_store(area);
                self.steps.push(Step::ReadGte { to: DATA, register: rt });
                self.steps.push(Step::Store { from: At(DATA), address, size });
            }
            Op::Sb | Op::Sh | Op::Sw => {
                self.time_store(area);
                self.steps.push(Step::Store { from: self.read(rt), address, size });
            }
            _ => {
                self.time_load(area, rt);
                if base == At(Place::Stale) {
                    self.steps.push(Step::Move { to: ADDRESS, from: base });
                    address.base = At(ADDRESS);
                }
                let signed = matches!(op, Op::Lb | Op::Lh);
                let load = self.write_late(rt).map(|to| Step::Load { to, address, size, signed });
                self.steps.extend(load);
            }
        }
    }

    /// Accesses through one register share the guard of the first, widened to cover them all.
    fn guard(&mut self, Address { base, offset, area }: Address, size: u32) {
        let span = Span::new(offset, size);
        let register = match base {
            Constant(_) => return,
            // After a wrong guess, a guard must pass for this address whatever comes later.
            At(Place::Register(register)) if self.state.retries == 0 => Some(usize::from(register)),
            At(_) => None,
        };
        if let Some(register) = register {
            if self.guards[register].is_some_and(|index| self.widen_guard(index, span, area)) {
                return;
            }
            self.guards[register] = Some(self.steps.len());
        }
        self.steps.push(Step::Guard { base, span, area, exit: self.exit(Reason::Access) });
    }

    fn widen_guard(&mut self, index: usize, more: Span, wanted: Area) -> bool {
        let Step::Guard { span, area, .. } = &mut self.steps[index] else { return false };
        span.join(more).filter(|_| *area == wanted).map(|joined| *span = joined).is_some()
    }

    /// `lwl` and `lwr` merge with the register as a load just before has left it.
    fn load_part(&mut self, left: bool, address: Address, register: usize) {
        self.load_whole_word(address);
        let Some(to) = self.write_late(register) else { return };
        if left {
            self.emit(ShiftRight, ADDRESS, Constant(0x00FF_FFFF), At(LANE));
            self.emit(Xor, LANE, At(LANE), Constant(24));
            self.emit(ShiftLeft, DATA, At(DATA), At(LANE));
        } else {
            self.emit(ShiftRight, DATA, At(DATA), At(LANE));
            self.emit(Xor, LANE, At(LANE), Constant(24));
            self.emit(ShiftLeft, ADDRESS, Constant(0xFFFF_FF00), At(LANE));
        }
        self.emit(And, to, At(to), At(ADDRESS));
        self.emit(Or, to, At(to), At(DATA));
    }

    fn store_part(&mut self, left: bool, address: Address, value: Value) {
        let address = self.load_whole_word(address);
        // The bytes that change are turned to one end of the word, where a shift picks them out.
        let (away, back) = if left { (ShiftLeft, ShiftRight) } else { (ShiftRight, ShiftLeft) };
        if left {
            self.emit(Xor, LANE, At(LANE), Constant(24));
        }
        self.emit(away, DATA, At(DATA), At(LANE));
        self.emit(Xor, DATA, At(DATA), value);
        self.emit(back, DATA, At(DATA), At(LANE));
        self.steps.push(Step::Load { to: LANE, address, size: 4, signed: false });
        self.emit(Xor, DATA, At(DATA), At(LANE));
        self.steps.push(Step::Store { from: At(DATA), address, size: 4 });
    }

    /// Sets [`LANE`], and loads [`DATA`] from the word around `address`, which is in the same area.
    fn load_whole_word(&mut self, address: Address) -> Address {
        self.emit(Add, ADDRESS, address.base, Constant(address.offset as u32));
        self.emit(And, LANE, At(ADDRESS), Constant(3));
        self.emit(ShiftLeft, LANE, At(LANE), Constant(3));
        self.emit(And, ADDRESS, At(ADDRESS), Constant(!3));
        let address = Address { base: At(ADDRESS), offset: 0, area: address.area };
        self.steps.push(Step::Load { to: DATA, address, size: 4, signed: false });
        address
    }

    pub(super) fn emit(&mut self, operation: Operation, to: Place, left: Value, right: Value) {
        self.steps.push(Step::Compute { operation, to, left, right });
    }
}

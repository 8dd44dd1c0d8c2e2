//! Jumps through the directory.

use std::mem::offset_of;

use dynasmrt::DynasmApi;

use super::super::directory::{Key, SLOTS, Slot};
use super::super::ir::{Exit, Place, Reason};
use super::super::state::State;
use super::Code;
use super::batch::{Emitter, When};
use super::layout::{Operand, RAX, pointer};

impl Emitter<'_> {
    /// Jumps to the block for `state` at the address in `Frame::target`, if the directory has it.
    pub fn look_up(&mut self, state: State) {
        let (key, exit) =
            (Key::of(&state), Exit { state, reason: Reason::Indirect, moment: self.ahead_of(0) });
        self.copy(Operand::Host(RAX), Place::Target.into());
        x64!(self.a
            ; lea ecx, [rax + key.salt() as i32]
            ; and ecx, (SLOTS as i32 - 1) << 2
            ; shl ecx, BYTE (size_of::<Slot>() / 4).ilog2() as i8
            ; add rcx, [BYTE rsp + pointer!(directory)]
            ; xor eax, [BYTE rcx + offset_of!(Slot, key.pc) as i8]
        );
        self.enter_slot(key.context);
        self.leave(exit);
    }

    /// The same for a known address.
    pub fn search_stub(&mut self, state: State) -> Code {
        let (start, key) = (self.here(), Key::of(&state));
        x64!(self.a
            ; mov rcx, [BYTE rsp + pointer!(directory)]; add rcx, (key.index() * size_of::<Slot>()) as i32
            ; mov eax, key.successor as i32; xor eax, [BYTE rcx + offset_of!(Slot, key.successor) as i8]
        );
        let differs = self.jump_to(Some(When::NOT_EQUAL), None);
        x64!(self.a; mov eax, key.pc as i32; xor eax, [BYTE rcx + offset_of!(Slot, key.pc) as i8]);
        self.enter_slot(key.context);
        self.land(differs);
        self.port(state, Reason::Link, 0, None);
        start
    }

    /// Jumps to the code of the slot in `rcx`, if the zero flag is set and its context is this one.
    fn enter_slot(&mut self, context: u32) {
        let first = self.jump_to(Some(When::NOT_EQUAL), None);
        x64!(self.a; cmp DWORD [BYTE rcx + offset_of!(Slot, key.context) as i8], context as i32);
        let second = self.jump_to(Some(When::NOT_EQUAL), None);
        x64!(self.a; jmp QWORD [BYTE rcx + offset_of!(Slot, code) as i8]);
        [first, second].into_iter().for_each(|site| self.land(site));
    }
}

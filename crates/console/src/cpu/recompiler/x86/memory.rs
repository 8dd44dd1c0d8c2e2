//! Guards, loads and stores.

use dynasmrt::DynasmApi;

use super::super::area::{Area, Span};
use super::super::ir::{Address, Exit};
use super::batch::{Emitter, When};
use super::compute::host_or;
use super::layout::Operand::{self, Constant, Host};
use super::layout::{RAM_BIAS, RAX, RCX, pointer};

impl Emitter<'_> {
    pub fn guard(&mut self, base: Operand, span: Span, area: Area, exit: Exit) {
        let (base, alignment) = (self.in_register(base, RAX), span.alignment);
        x64!(self.a; lea eax, [Rq(base) + span.first().wrapping_sub(area.start as i32)]);
        if span.length() <= alignment as u32 {
            x64!(self.a; test eax, !(area.size as i32 - 1) | (alignment - 1));
            return self.leave_if(When::NOT_EQUAL, exit);
        }
        // The bits that must be zero are turned to the top, where they put the address out of range.
        if alignment > 1 {
            x64!(self.a; ror eax, BYTE alignment.ilog2() as i8);
        }
        x64!(self.a; cmp eax, (area.size - span.length()) as i32 / alignment);
        self.leave_if(When::ABOVE, exit);
    }

    pub fn load(&mut self, to: Operand, address: Address, size: u32, signed: bool) {
        let ((index, offset), work) = (self.locate(address), host_or(to, RAX));
        match (size, signed) {
            (1, false) => x64!(self.a; movzx Rd(work), BYTE [r14 + Rq(index) + offset]),
            (1, true) => x64!(self.a; movsx Rd(work), BYTE [r14 + Rq(index) + offset]),
            (2, false) => x64!(self.a; movzx Rd(work), WORD [r14 + Rq(index) + offset]),
            (2, true) => x64!(self.a; movsx Rd(work), WORD [r14 + Rq(index) + offset]),
            _ => x64!(self.a; mov Rd(work), [r14 + Rq(index) + offset]),
        }
        self.copy(to, Host(work));
    }

    pub fn store(&mut self, from: Operand, address: Address, size: u32) {
        let ((index, offset), from) = (self.locate(address), self.in_register(from, RCX));
        match size {
            1 => x64!(self.a; mov [r14 + Rq(index) + offset], Rb(from)),
            2 => x64!(self.a; mov [r14 + Rq(index) + offset], Rw(from)),
            _ => x64!(self.a; mov [r14 + Rq(index) + offset], Rd(from)),
        }
    }

    /// The register and the offset that lead from `r14` to an address. It may use `rax`.
    fn locate(&mut self, Address { base, offset, area }: Address) -> (u8, i32) {
        let (mut index, offset) = match Operand::from(base) {
            Constant(base) => (self.in_register(Constant(base.wrapping_add(offset)), RAX), 0),
            // Only at the bottom of the address space can the guest's sum have wrapped around.
            base if area.start == 0 => {
                let base = self.in_register(base, RAX);
                x64!(self.a; lea eax, [Rq(base) + offset]);
                (RAX, 0)
            }
            base => (self.in_register(base, RAX), offset),
        };
        if area.is_scratchpad {
            self.copy(Host(RAX), Host(index));
            x64!(self.a; add rax, [BYTE rsp + pointer!(scratchpad_from_ram)]);
            index = RAX;
        }
        let offset = i64::from(offset) + i64::from(RAM_BIAS) - i64::from(area.start);
        (index, offset.try_into().expect("the bias keeps every area within reach"))
    }
}

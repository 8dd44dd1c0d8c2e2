//! The multiplier, the GTE, the write queue and the chips, and waiting for them.

use dynasmrt::DynasmApi;

use super::super::device;
use super::super::ir::{Exit, Place, Unit};
use super::batch::{Emitter, When};
use super::compute::host_or;
use super::layout::Operand::{self, Constant, Host};
use super::layout::{BASE, CALLEE_SAVED, GTE, NOW, PINNED, RAX, RCX, RDX, RSI, free_at, home, pointer};
use crate::bus::WRITE_CYCLES;
use crate::gte::direct::{self, Storage};

impl Emitter<'_> {
    pub fn wait(&mut self, unit: Unit, moment: i32, exit: Exit) {
        x64!(self.a; mov rax, [BYTE rbp + free_at(unit)]; add rax, self.ahead_of(moment));
        self.leave_if(When::NOT_NEGATIVE, exit);
        x64!(self.a; cmp rax, r15; cmovg r15, rax);
    }

    pub fn occupy(&mut self, unit: Unit, moment: i32) {
        x64!(self.a; lea rax, [r15 - self.ahead_of(moment)]; mov [BYTE rbp + free_at(unit)], rax);
    }

    pub fn queue_write(&mut self, moment: i32) {
        let free = free_at(Unit::Bus);
        x64!(self.a
            ; lea rax, [r15 - self.ahead_of(moment)]
            ; cmp rax, [BYTE rbp + free]; cmovl rax, [BYTE rbp + free]
            ; add rax, BYTE WRITE_CYCLES as i8; mov [BYTE rbp + free], rax
        );
    }

    pub fn multiply(&mut self, signed: bool, left: Operand, right: Operand, moment: i32) {
        /// `lea rax, [rip + …]`.
        const LOAD_ADDRESS: [u8; 3] = [0x48, 0x8D, 0x05];
        self.copy(Host(RCX), left);
        if signed {
            x64!(self.a; mov eax, ecx; sar eax, 31; xor ecx, eax);
        }
        x64!(self.a; or ecx, 1; bsr ecx, ecx);
        self.a.extend(LOAD_ADDRESS);
        self.refer_to(self.routines.multiply_latencies);
        x64!(self.a
            ; movzx ecx, BYTE [rax + rcx]
            ; lea rcx, [r15 + rcx - self.ahead_of(moment)]; mov [BYTE rbp + free_at(Unit::Multiplier)], rcx
        );
        self.copy(Host(RAX), left);
        self.copy(Host(RCX), right);
        if signed {
            x64!(self.a; cdqe; movsxd rcx, ecx);
        }
        x64!(self.a; imul rax, rcx);
        self.copy(Place::Lo.into(), Host(RAX));
        x64!(self.a; shr rax, 32);
        self.copy(Place::Hi.into(), Host(RAX));
    }

    pub fn divide(&mut self, signed: bool, left: Operand, right: Operand, exit: Exit) {
        self.copy(Host(RCX), right);
        if signed {
            x64!(self.a; lea eax, [rcx + 1]; cmp eax, 2);
        } else {
            x64!(self.a; cmp ecx, 1);
        }
        self.leave_if(When::BELOW, exit);
        self.copy(Host(RAX), left);
        x64!(self.a; push rdx);
        if signed {
            x64!(self.a; cdq; idiv ecx);
        } else {
            x64!(self.a; xor edx, edx; div ecx);
        }
        self.copy(Place::Lo.into(), Host(RAX));
        self.copy(Place::Hi.into(), Host(RDX));
        x64!(self.a; pop rdx);
    }

    pub fn read_gte(&mut self, to: Operand, register: usize) {
        let mut work = host_or(to, RAX);
        match direct::for_reading(register) {
            Some(Storage::Word(at)) => x64!(self.a; mov Rd(work), [rbp + GTE + at as i32]),
            Some(Storage::Signed(at)) => x64!(self.a; movsx Rd(work), WORD [rbp + GTE + at as i32]),
            Some(Storage::Unsigned(at)) => x64!(self.a; movzx Rd(work), WORD [rbp + GTE + at as i32]),
            None => {
                self.call_gte(direct::read as direct::Reader as usize, register as u32, None);
                work = RAX;
            }
        }
        self.copy(to, Host(work));
    }

    pub fn write_gte(&mut self, register: usize, from: Operand) {
        let Some(storage) = direct::for_writing(register) else {
            return self.call_gte(direct::write as direct::Writer as usize, register as u32, Some(from));
        };
        let from = self.in_register(from, RAX);
        match storage {
            Storage::Word(at) => x64!(self.a; mov [rbp + GTE + at as i32], Rd(from)),
            Storage::Signed(at) | Storage::Unsigned(at) => {
                x64!(self.a; mov [rbp + GTE + at as i32], Rw(from))
            }
        }
    }

    pub fn run_gte(&mut self, command: u32) {
        self.call_rax(|this| {
            x64!(this.a
                ; lea rdi, [rbp + GTE]; mov esi, command as i32
                ; mov rax, [rdi + direct::HANDLERS as i32]; mov rax, [rax + direct::handler_offset(command) as i32]
            );
        });
    }

    /// Calls a function with the GTE and one or two more arguments. Its result is in `eax`.
    fn call_gte(&mut self, function: usize, first: u32, second: Option<Operand>) {
        self.call(function, |this| {
            second.inspect(|&second| this.copy(Host(RDX), second));
            this.copy(Host(RSI), Constant(first as i32));
            x64!(this.a; lea rdi, [rbp + GTE]);
        });
    }

    pub fn access_device(&mut self, stores: bool, size: u32, exit: Exit) {
        let function: device::Access = if stores { device::access::<true> } else { device::access::<false> };
        self.call(function as usize, |this| {
            x64!(this.a
                ; mov [BYTE rbp + NOW], r15
                ; lea rdi, [rbp - BASE as i32]; mov rsi, [BYTE rsp + pointer!(bus)]; mov edx, size as i32
            );
        });
        x64!(self.a; mov r15, [BYTE rbp + NOW]; test al, al);
        self.leave_if(When::EQUAL, exit);
    }

    fn call(&mut self, function: usize, set_arguments: impl FnOnce(&mut Self)) {
        self.call_rax(|this| {
            set_arguments(this);
            x64!(this.a; mov rax, QWORD function as i64);
        });
    }

    /// Calls the function whose address `prepare` leaves in `rax`.
    fn call_rax(&mut self, prepare: impl FnOnce(&mut Self)) {
        for &(guest, host) in &PINNED[CALLEE_SAVED..] {
            x64!(self.a; mov [BYTE rbp + home(guest)], Rd(host));
        }
        prepare(self);
        x64!(self.a; call rax);
        for &(guest, host) in &PINNED[CALLEE_SAVED..] {
            x64!(self.a; mov Rd(host), [BYTE rbp + home(guest)]);
        }
    }
}

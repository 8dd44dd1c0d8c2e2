//! Whose code is running: the program's, an exception handler's, or the kernel's on the program's behalf.

use psxkit_console::bus::map::physical;
use psxkit_console::cpu::{Cpu, DelaySlot};
use psxkit_console::scheduler::Cycles;
use psxkit_mips::{Instruction, reg};
use psxkit_program::listing;

use super::unknown::Unknowns;
use super::{Checker, Step, is_kernel};
use crate::exceptions::RFE;
use crate::kernel::{A_VECTOR, B_VECTOR, C_VECTOR, CALL_SIZE};

/// For breakpoints and all else, in RAM and in the ROM.
const EXCEPTION_VECTORS: [u32; 4] = [0x8000_0040, 0x8000_0080, 0xBFC0_0140, 0xBFC0_0180];
/// Ample for a patch of the kernel, which is a few words.
const PATCH_CYCLES: Cycles = 4096;

/// A call from the program to the kernel.
#[derive(Clone, Copy)]
pub struct KernelCall {
    pub vector: u32,
    pub function: u32,
    pub ra: u32,
    pub sp: u32,
    pub fp: u32,
    in_exception: bool,
}

impl KernelCall {
    pub fn name(self) -> String {
        listing::Call::through_gate(self.vector, self.function)
            .map(|call| call.to_string())
            .unwrap_or_default()
    }

    /// Whether all that it does wrong comes of its arguments: the C library, the heap and the GPU's helpers.
    /// The rest may, say, sum a card sector's padding.
    fn is_library(self) -> bool {
        matches!(
            (self.vector, self.function),
            (A_VECTOR, 0x0A..=0x12 | 0x15..=0x39 | 0x3C..=0x3F | 0x46..=0x4B) | (B_VECTOR, 0x3D..=0x3F)
        )
    }

    fn is_exit(self) -> bool {
        matches!((self.vector, self.function), (A_VECTOR, 0x06 | 0x3A) | (B_VECTOR, 0x38))
    }

    /// GetC0Table or GetB0Table, with which a patch of the kernel begins.
    fn finds_table(self) -> bool {
        matches!((self.vector, self.function), (B_VECTOR, 0x56 | 0x57))
    }

    /// Exec, LoadExec or the warm boot.
    fn starts_program(self) -> bool {
        matches!((self.vector, self.function), (A_VECTOR, 0x43 | 0x51 | 0xA0))
    }
}

#[derive(Default)]
pub struct Calls {
    /// The instruction before this one.
    pub previous: Instruction,
    /// The address after it.
    pub next_in_line: u32,
    /// Where it was known to lead.
    expected: u32,
    pub in_kernel: bool,
    pub in_exception: bool,
    /// The program's latest instruction, or zero before its first.
    pub program_pc: u32,
    pub kernel_call: Option<KernelCall>,
    /// Until then, the program may be patching the kernel.
    pub patches_until: Cycles,
    /// The call that an exception has broken into.
    interrupted_call: Option<KernelCall>,
}

impl Calls {
    #[inline(always)]
    pub fn note(&mut self, instruction: Instruction, cpu: &Cpu) {
        (self.previous, self.next_in_line, self.expected) =
            (instruction, cpu.pc.wrapping_add(4), cpu.next_pc);
        if !self.in_kernel {
            self.program_pc = cpu.pc;
        }
    }

    /// The program's instruction that answers for what the one at `pc` does, if any does.
    #[inline]
    pub fn blame(&self, pc: u32) -> Option<u32> {
        if !self.in_kernel {
            return Some(pc);
        }
        let call = self.kernel_call.filter(|call| call.is_library() || call.is_exit())?;
        (call.in_exception == self.in_exception).then(|| call.ra.wrapping_sub(CALL_SIZE))
    }
}

impl Checker {
    /// Follows a jump, an exception, or a move by the host.
    pub(super) fn arrive(&mut self, step: &Step) {
        let (pc, calls) = (step.cpu.pc, &mut self.calls);
        let from_program = !std::mem::replace(&mut calls.in_kernel, is_kernel(pc));
        if pc != calls.expected && step.cpu.delay_slot == DelaySlot::No && !EXCEPTION_VECTORS.contains(&pc) {
            // The host has answered a call, or a debugger may have set any register.
            self.unknowns = Unknowns::default();
        }
        if calls.previous == RFE && std::mem::take(&mut calls.in_exception) {
            calls.kernel_call = calls.interrupted_call.take();
        }
        if calls.in_kernel {
            self.arrive_in_kernel(from_program, step);
        } else {
            calls.kernel_call.take_if(|call| call.ra == pc);
            self.follow_allocator(step);
        }
    }

    fn arrive_in_kernel(&mut self, from_program: bool, step: &Step) {
        let (pc, calls) = (step.cpu.pc, &mut self.calls);
        if EXCEPTION_VECTORS.contains(&pc) {
            calls.in_exception = true;
            calls.interrupted_call = calls.kernel_call.take();
            return;
        }
        // An interrupt may come between the jump and the vector.
        let resumes = calls.previous == RFE && calls.kernel_call.is_none();
        if !(from_program || resumes) || !matches!(physical(pc), A_VECTOR | B_VECTOR | C_VECTOR) {
            return;
        }
        let registers = step.cpu.settled_registers();
        let call = KernelCall {
            vector: physical(pc),
            function: registers[reg::T1],
            ra: registers[reg::RA],
            sp: registers[reg::SP],
            fp: registers[reg::FP],
            in_exception: calls.in_exception,
        };
        if is_kernel(call.ra) {
            return;
        }
        calls.kernel_call = Some(call);
        if call.is_exit() {
            self.require_known(reg::A0, step, "the exit code");
        } else if call.finds_table() {
            calls.patches_until = step.bus.backplane.clock.now() + PATCH_CYCLES;
        } else if call.starts_program() {
            self.allocators.forget_program();
            self.heap.clear();
            self.stacks.forget();
        } else {
            self.enter_kernel_allocator(call, step);
        }
    }
}

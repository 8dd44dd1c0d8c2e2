//! What observers need to know of the CPU's exceptions (psx-spx, "COP0 - Exception Handling").

use psxkit_console::cpu::Cpu;
use psxkit_mips::Instruction;

/// The return from an exception.
pub const RFE: Instruction = Instruction(0x4200_0010);

/// In Cause: the exception's code, which is zero for an interrupt, and BD.
const CAUSE_CODE: u32 = 0x7C;
const CAUSE_BRANCH_DELAY: u32 = 1 << 31;

/// Whether the last exception was an interrupt in a delay slot. The branch then runs again.
pub fn repeats_branch(cpu: &Cpu) -> bool {
    cpu.cop0.cause & (CAUSE_CODE | CAUSE_BRANCH_DELAY) == CAUSE_BRANCH_DELAY
}

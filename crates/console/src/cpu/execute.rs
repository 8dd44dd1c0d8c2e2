//! What each instruction does.

use psxkit_mips::{Instruction, Op, reg};

use super::cop0::Exception;
use super::pipeline::{Pipeline, Upset};
use super::{Bus, DelaySlot, Issued};

impl<B: Bus> Pipeline<'_, B> {
    #[inline(always)]
    pub(super) fn operate(&mut self, issued: Issued) -> Result<(), Upset> {
        /// Calls a method of the CPU that takes the bus, with the clock up to date.
        macro_rules! timed {
            ($method:ident($($argument:expr),*)) => {{
                self.bus.backplane().clock.catch_up(self.now);
                let result = self.cpu.$method($($argument,)* self.bus);
                self.now = self.bus.backplane().clock.now();
                result?
            }};
        }
        /// The same, for one that may leave a pending load or a shadow.
        macro_rules! loading {
            ($($call:tt)*) => {{
                timed!($($call)*);
                self.move_on(DelaySlot::No);
                return Err(Upset::Loaded);
            }};
        }

        let Issued { decoded, rs, rt } = issued;
        let instruction = decoded.instruction;
        // Worked out in the arms that need them, not ahead of the dispatch.
        let (signed, unsigned) = (|| instruction.signed(), || instruction.unsigned());
        let (to_rd, to_rt) = (|| instruction.rd(), || decoded.rt());
        let address = || rs.wrapping_add(signed());
        match decoded.op {
            Op::Sll => self.cpu.registers[to_rd()] = rt << instruction.shift(),
            Op::Srl => self.cpu.registers[to_rd()] = rt >> instruction.shift(),
            Op::Sra => self.cpu.registers[to_rd()] = (rt as i32 >> instruction.shift()) as u32,
            Op::Sllv => self.cpu.registers[to_rd()] = rt.wrapping_shl(rs),
            Op::Srlv => self.cpu.registers[to_rd()] = rt.wrapping_shr(rs),
            Op::Srav => self.cpu.registers[to_rd()] = (rt as i32).wrapping_shr(rs) as u32,

            Op::Add => self.cpu.registers[to_rd()] = trapping((rs as i32).checked_add(rt as i32))?,
            Op::Sub => self.cpu.registers[to_rd()] = trapping((rs as i32).checked_sub(rt as i32))?,
            Op::Addu => self.cpu.registers[to_rd()] = rs.wrapping_add(rt),
            Op::Subu => self.cpu.registers[to_rd()] = rs.wrapping_sub(rt),
            Op::And => self.cpu.registers[to_rd()] = rs & rt,
            Op::Or => self.cpu.registers[to_rd()] = rs | rt,
            Op::Xor => self.cpu.registers[to_rd()] = rs ^ rt,
            Op::Nor => self.cpu.registers[to_rd()] = !(rs | rt),
            Op::Slt => self.cpu.registers[to_rd()] = u32::from((rs as i32) < rt as i32),
            Op::Sltu => self.cpu.registers[to_rd()] = u32::from(rs < rt),

            Op::Addi => self.cpu.registers[to_rt()] = trapping((rs as i32).checked_add(signed() as i32))?,
            Op::Addiu => self.cpu.registers[to_rt()] = rs.wrapping_add(signed()),
            Op::Slti => self.cpu.registers[to_rt()] = u32::from((rs as i32) < signed() as i32),
            Op::Sltiu => self.cpu.registers[to_rt()] = u32::from(rs < signed()),
            Op::Andi => self.cpu.registers[to_rt()] = rs & unsigned(),
            Op::Ori => self.cpu.registers[to_rt()] = rs | unsigned(),
            Op::Xori => self.cpu.registers[to_rt()] = rs ^ unsigned(),
            Op::Lui => self.cpu.registers[to_rt()] = unsigned() << 16,

            Op::Mult => self.cpu.multiplier.multiply(rs as i32, rt as i32, self.now),
            Op::Multu => self.cpu.multiplier.multiply_unsigned(rs, rt, self.now),
            Op::Div => self.cpu.multiplier.divide(rs as i32, rt as i32, self.now),
            Op::Divu => self.cpu.multiplier.divide_unsigned(rs, rt, self.now),
            Op::Mfhi => self.cpu.registers[to_rd()] = self.cpu.multiplier.wait(&mut self.now).hi,
            Op::Mflo => self.cpu.registers[to_rd()] = self.cpu.multiplier.wait(&mut self.now).lo,
            Op::Mthi => self.cpu.multiplier.hi = rs,
            Op::Mtlo => self.cpu.multiplier.lo = rs,

            Op::J => return self.jump_in_region(instruction),
            Op::Jal => return self.link(reg::RA).jump_in_region(instruction),
            Op::Jr => return self.jump(rs),
            Op::Jalr => return self.link(to_rd()).jump(rs),
            Op::Beq => return self.branch(rs == rt, instruction),
            Op::Bne => return self.branch(rs != rt, instruction),
            Op::Blez => return self.branch(rs as i32 <= 0, instruction),
            Op::Bgtz => return self.branch(rs as i32 > 0, instruction),
            Op::Bltz => return self.branch((rs as i32) < 0, instruction),
            Op::Bgez => return self.branch(rs as i32 >= 0, instruction),
            Op::Bltzal => return self.link(reg::RA).branch((rs as i32) < 0, instruction),
            Op::Bgezal => return self.link(reg::RA).branch(rs as i32 >= 0, instruction),
            // No coprocessor drives its condition line.
            Op::Bcf | Op::Bct => {
                self.cpu.check_usable(instruction)?;
                return self.branch(decoded.op == Op::Bcf, instruction);
            }

            Op::Lb => loading!(load_register(issued, address(), 1, |value| value as i8 as u32)),
            Op::Lh => loading!(load_register(issued, address(), 2, |value| value as i16 as u32)),
            Op::Lw => loading!(load_register(issued, address(), 4, |value| value)),
            Op::Lbu => loading!(load_register(issued, address(), 1, |value| value & 0xFF)),
            Op::Lhu => loading!(load_register(issued, address(), 2, |value| value & 0xFFFF)),
            Op::Lwl => loading!(load_left(issued, address())),
            Op::Lwr => loading!(load_right(issued, address())),
            Op::Sb => timed!(store_aligned(address(), 1, rt)),
            Op::Sh => timed!(store_aligned(address(), 2, rt)),
            Op::Sw => timed!(store_aligned(address(), 4, rt)),
            Op::Swl => timed!(store_left(address(), rt)),
            Op::Swr => timed!(store_right(address(), rt)),

            Op::Mfc => loading!(coprocessor(instruction, Op::Mfc, rt)),
            Op::Cfc => loading!(coprocessor(instruction, Op::Cfc, rt)),
            Op::Mtc => timed!(coprocessor(instruction, Op::Mtc, rt)),
            Op::Ctc => timed!(coprocessor(instruction, Op::Ctc, rt)),
            Op::Cop => timed!(coprocessor(instruction, Op::Cop, rt)),
            Op::CopReserved => timed!(coprocessor(instruction, Op::CopReserved, rt)),
            Op::Lwc => loading!(load_coprocessor(instruction, address())),
            Op::Swc => timed!(store_coprocessor(instruction, address())),

            Op::Syscall => return Err(Exception::Syscall.into()),
            Op::Break => return Err(Exception::Break.into()),
            Op::Reserved => return Err(Exception::ReservedInstruction.into()),
        }
        self.move_on(DelaySlot::No);
        Ok(())
    }

    #[inline(always)]
    fn move_on(&mut self, delay_slot: DelaySlot) {
        self.enter(self.next_pc.wrapping_add(4), delay_slot);
    }

    #[inline(always)]
    fn enter(&mut self, then: u32, delay_slot: DelaySlot) {
        (self.pc, self.next_pc, self.cpu.delay_slot) = (self.next_pc, then, delay_slot);
    }

    #[inline(always)]
    fn link(&mut self, register: usize) -> &mut Self {
        self.cpu.registers[register] = self.next_pc.wrapping_add(4);
        self
    }

    #[inline(always)]
    fn jump(&mut self, target: u32) -> Result<(), Upset> {
        self.enter(target, DelaySlot::Taken);
        Ok(())
    }

    #[inline(always)]
    fn jump_in_region(&mut self, instruction: Instruction) -> Result<(), Upset> {
        self.jump(instruction.jump_target(self.origin()))
    }

    #[inline(always)]
    fn branch(&mut self, taken: bool, instruction: Instruction) -> Result<(), Upset> {
        if taken {
            return self.jump(instruction.branch_target(self.origin()));
        }
        // This keeps it a branch on the host. A conditional move would make each fetch wait for the data.
        std::hint::cold_path();
        self.move_on(DelaySlot::NotTaken);
        Ok(())
    }

    /// Where a branch counts from: just before the instruction being fetched. For a branch that is
    /// itself in a delay slot, that one is the first branch's target.
    #[inline(always)]
    fn origin(&self) -> u32 {
        self.next_pc.wrapping_sub(4)
    }
}

#[inline(always)]
fn trapping(result: Option<i32>) -> Result<u32, Exception> {
    result.map(|value| value as u32).ok_or(Exception::Overflow)
}

//! What each instruction does.

use psxkit_mips::{Instruction, Op, reg};

use super::cop0::Exception;
use super::icache::Decoded;
use super::{Bus, Cpu, DelaySlot, Issued};

impl Cpu {
    #[inline(always)]
    pub(super) fn execute(&mut self, decoded: Decoded, bus: &mut impl Bus) {
        // The operands are read before the previous load lands, and the result is written after.
        let issued = Issued { decoded, rs: self.registers[decoded.rs()], rt: self.registers[decoded.rt()] };
        let mut cycles = 1;
        if self.shadow.remainder() | u32::from(self.pending_load.register) != 0 {
            cycles = self.shadow.cost(decoded.touches);
            self.registers[usize::from(self.pending_load.register & 31)] = self.pending_load.value;
            self.pending_load.register = 0;
        }
        bus.backplane().clock.advance(cycles);

        if let Err(exception) = self.operate(issued, bus) {
            self.raise(exception, decoded.instruction);
        }
        self.registers[0] = 0;
    }

    #[inline(always)]
    fn operate(&mut self, issued: Issued, bus: &mut impl Bus) -> Result<(), Exception> {
        let Issued { decoded, rs, rt } = issued;
        let instruction = decoded.instruction;
        // Worked out in the arms that need them, not ahead of the dispatch.
        let (signed, unsigned) = (|| instruction.signed(), || instruction.unsigned());
        let (to_rd, to_rt) = (|| instruction.rd(), || decoded.rt());
        let address = || rs.wrapping_add(signed());
        match decoded.op {
            Op::Sll => self.registers[to_rd()] = rt << instruction.shift(),
            Op::Srl => self.registers[to_rd()] = rt >> instruction.shift(),
            Op::Sra => self.registers[to_rd()] = (rt as i32 >> instruction.shift()) as u32,
            Op::Sllv => self.registers[to_rd()] = rt.wrapping_shl(rs),
            Op::Srlv => self.registers[to_rd()] = rt.wrapping_shr(rs),
            Op::Srav => self.registers[to_rd()] = (rt as i32).wrapping_shr(rs) as u32,

            Op::Add => self.registers[to_rd()] = trapping((rs as i32).checked_add(rt as i32))?,
            Op::Sub => self.registers[to_rd()] = trapping((rs as i32).checked_sub(rt as i32))?,
            Op::Addu => self.registers[to_rd()] = rs.wrapping_add(rt),
            Op::Subu => self.registers[to_rd()] = rs.wrapping_sub(rt),
            Op::And => self.registers[to_rd()] = rs & rt,
            Op::Or => self.registers[to_rd()] = rs | rt,
            Op::Xor => self.registers[to_rd()] = rs ^ rt,
            Op::Nor => self.registers[to_rd()] = !(rs | rt),
            Op::Slt => self.registers[to_rd()] = u32::from((rs as i32) < rt as i32),
            Op::Sltu => self.registers[to_rd()] = u32::from(rs < rt),

            Op::Addi => self.registers[to_rt()] = trapping((rs as i32).checked_add(signed() as i32))?,
            Op::Addiu => self.registers[to_rt()] = rs.wrapping_add(signed()),
            Op::Slti => self.registers[to_rt()] = u32::from((rs as i32) < signed() as i32),
            Op::Sltiu => self.registers[to_rt()] = u32::from(rs < signed()),
            Op::Andi => self.registers[to_rt()] = rs & unsigned(),
            Op::Ori => self.registers[to_rt()] = rs | unsigned(),
            Op::Xori => self.registers[to_rt()] = rs ^ unsigned(),
            Op::Lui => self.registers[to_rt()] = unsigned() << 16,

            Op::Mult => self.multiplier.multiply(rs as i32, rt as i32, &bus.backplane().clock),
            Op::Multu => self.multiplier.multiply_unsigned(rs, rt, &bus.backplane().clock),
            Op::Div => self.multiplier.divide(rs as i32, rt as i32, &bus.backplane().clock),
            Op::Divu => self.multiplier.divide_unsigned(rs, rt, &bus.backplane().clock),
            Op::Mfhi => self.registers[to_rd()] = self.multiplier.wait(&mut bus.backplane().clock).hi,
            Op::Mflo => self.registers[to_rd()] = self.multiplier.wait(&mut bus.backplane().clock).lo,
            Op::Mthi => self.multiplier.hi = rs,
            Op::Mtlo => self.multiplier.lo = rs,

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
                self.check_usable(instruction)?;
                return self.branch(decoded.op == Op::Bcf, instruction);
            }

            Op::Lb => self.load_register(issued, address(), 1, |value| value as i8 as u32, bus)?,
            Op::Lh => self.load_register(issued, address(), 2, |value| value as i16 as u32, bus)?,
            Op::Lw => self.load_register(issued, address(), 4, |value| value, bus)?,
            Op::Lbu => self.load_register(issued, address(), 1, |value| value & 0xFF, bus)?,
            Op::Lhu => self.load_register(issued, address(), 2, |value| value & 0xFFFF, bus)?,
            Op::Lwl => self.load_left(issued, address(), bus)?,
            Op::Lwr => self.load_right(issued, address(), bus)?,
            Op::Sb => self.store_aligned(address(), 1, rt, bus)?,
            Op::Sh => self.store_aligned(address(), 2, rt, bus)?,
            Op::Sw => self.store_aligned(address(), 4, rt, bus)?,
            Op::Swl => self.store_left(address(), rt, bus)?,
            Op::Swr => self.store_right(address(), rt, bus)?,

            Op::Mfc | Op::Cfc | Op::Mtc | Op::Ctc | Op::Cop | Op::CopReserved => {
                self.coprocessor(instruction, decoded.op, rt, bus)?;
            }
            Op::Lwc => self.load_coprocessor(instruction, address(), bus)?,
            Op::Swc => self.store_coprocessor(instruction, address(), bus)?,

            Op::Syscall => return Err(Exception::Syscall),
            Op::Break => return Err(Exception::Break),
            Op::Reserved => return Err(Exception::ReservedInstruction),
        }
        self.go_on();
        Ok(())
    }

    /// Moves to the next instruction.
    #[inline(always)]
    pub(super) fn go_on(&mut self) {
        self.enter(self.next_pc.wrapping_add(4), DelaySlot::No);
    }

    #[inline(always)]
    fn enter(&mut self, then: u32, delay_slot: DelaySlot) {
        (self.pc, self.next_pc, self.delay_slot) = (self.next_pc, then, delay_slot);
    }

    #[inline(always)]
    fn link(&mut self, register: usize) -> &mut Self {
        self.registers[register] = self.next_pc.wrapping_add(4);
        self
    }

    #[inline(always)]
    fn jump(&mut self, target: u32) -> Result<(), Exception> {
        self.enter(target, DelaySlot::Taken);
        Ok(())
    }

    #[inline(always)]
    fn jump_in_region(&mut self, instruction: Instruction) -> Result<(), Exception> {
        self.jump(instruction.jump_target(self.origin()))
    }

    #[inline(always)]
    fn branch(&mut self, taken: bool, instruction: Instruction) -> Result<(), Exception> {
        if taken {
            return self.jump(instruction.branch_target(self.origin()));
        }
        self.enter(self.next_pc.wrapping_add(4), DelaySlot::NotTaken);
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

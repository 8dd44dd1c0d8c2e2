//! The coprocessor instructions: COP0, the GTE, and the two empty sockets.

use psxkit_mips::{Instruction, Op};

use super::cop0::{Exception, number};
use super::{Bus, Cpu};

pub const GTE: u32 = 2;
/// `cfc2` and `ctc2` reach the upper half of the GTE's registers.
pub const GTE_CONTROL: usize = 32;
pub const GTE_COMMAND: u32 = 0x01FF_FFFF;

/// The function field of a COP0 command.
const COP0_FUNCTION: u32 = 0x3F;
const RFE: u32 = 0x10;
/// `tlbr`, `tlbwi`, `tlbwr` and `tlbp`.
const TLB_COMMANDS: [u32; 4] = [1, 2, 6, 8];

impl Cpu {
    /// Writes SR, as `mtc0` would.
    pub fn set_status(&mut self, value: u32) {
        self.cop0.set_status(value);
        self.mode_changed();
    }

    /// A COP0 register, for the host. `None` for those of the missing TLB.
    pub fn cop0_register(&self, number: usize) -> Option<u32> {
        self.cop0.clone().read(number)
    }

    /// Writes a COP0 register, as `mtc0` would.
    pub fn set_cop0_register(&mut self, number: usize, value: u32) {
        self.cop0.write(number, value);
        self.mode_changed();
    }

    /// Runs a coprocessor instruction that is no load or store. `rt` is the value of that register.
    #[inline(always)]
    pub(super) fn coprocessor(
        &mut self,
        instruction: Instruction,
        op: Op,
        rt: u32,
        bus: &mut impl Bus,
    ) -> Result<(), Exception> {
        let coprocessor = instruction.coprocessor();
        if coprocessor == 0 {
            return self.system_control(instruction, op, rt, bus);
        }
        self.check_usable(instruction)?;
        let register = instruction.rd() + if matches!(op, Op::Cfc | Op::Ctc) { GTE_CONTROL } else { 0 };
        match op {
            _ if coprocessor != GTE => {}
            Op::Mfc | Op::Cfc => {
                let value = self.read_gte(register, bus);
                self.delay_write(instruction.rt(), rt, value);
            }
            Op::Mtc | Op::Ctc => self.gte.write(register, rt),
            Op::Cop => self.gte_command(instruction, bus),
            _ => {}
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn load_coprocessor(
        &mut self,
        instruction: Instruction,
        address: u32,
        bus: &mut impl Bus,
    ) -> Result<(), Exception> {
        self.check_usable(instruction)?;
        let value = self.load_aligned(address, 4, 0, bus)?;
        if instruction.coprocessor() == GTE {
            self.gte.write(instruction.rt(), value);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn store_coprocessor(
        &mut self,
        instruction: Instruction,
        address: u32,
        bus: &mut impl Bus,
    ) -> Result<(), Exception> {
        self.check_usable(instruction)?;
        let value = if instruction.coprocessor() == GTE { self.read_gte(instruction.rt(), bus) } else { 0 };
        self.store_aligned(address, 4, value, bus)
    }

    /// Starts a GTE command once the last one is done. The CPU runs on meanwhile.
    #[inline(always)]
    pub(super) fn gte_command(&mut self, instruction: Instruction, bus: &mut impl Bus) {
        let clock = &mut bus.backplane().clock;
        clock.wait_until(self.gte_ready);
        self.gte_ready = clock.now() + u64::from(self.gte.execute(instruction.0 & GTE_COMMAND));
    }

    #[inline(always)]
    fn read_gte(&mut self, register: usize, bus: &mut impl Bus) -> u32 {
        bus.backplane().clock.wait_until(self.gte_ready);
        self.gte.read(register)
    }

    #[inline]
    pub(super) fn check_usable(&self, instruction: Instruction) -> Result<(), Exception> {
        if self.cop0.usable(instruction.coprocessor()) { Ok(()) } else { Err(Exception::CoprocessorUnusable) }
    }

    #[cold]
    #[inline(never)]
    fn system_control(
        &mut self,
        instruction: Instruction,
        op: Op,
        rt: u32,
        bus: &mut impl Bus,
    ) -> Result<(), Exception> {
        if !self.cop0.allows(matches!(op, Op::Mfc | Op::Mtc).then(|| instruction.rd())) {
            return Err(Exception::CoprocessorUnusable);
        }
        self.cop0.set_interrupt_line(bus.backplane().irq.pending());
        let function = instruction.0 & COP0_FUNCTION;
        match op {
            Op::Mfc => {
                let value = self.cop0.read(instruction.rd()).ok_or(Exception::ReservedInstruction)?;
                self.delay_write(instruction.rt(), rt, value);
                return Ok(());
            }
            Op::Mtc => self.cop0.write(instruction.rd(), rt),
            Op::Cop if function == RFE => self.cop0.leave(),
            Op::Cop if TLB_COMMANDS.contains(&function) => return Err(Exception::ReservedInstruction),
            Op::Cfc | Op::Ctc => return Err(Exception::ReservedInstruction),
            _ => {}
        }
        self.mode_changed();
        if self.cop0.interrupt_due() {
            self.interrupt_delayed = op == Op::Mtc && instruction.rd() == number::SR;
            bus.backplane().clock.end_slice();
        }
        Ok(())
    }
}

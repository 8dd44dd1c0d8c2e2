//! The registers of COP0 and the GTE. The agent has no command for most, so the console runs a few moves of the host's.

use psxkit_mips::reg;
use psxkit_target::debug::{Register, cop0};
use psxkit_target::{Memory, Registers, Result, Target};

use super::{Breakpoint, Channel, Monitor};

/// RAM that is borrowed for the moves. The agent is never there once it has started.
const BORROWED: u32 = 0x8001_0000;
/// SR with the GTE usable and interrupts off.
const GTE_ONLY: u32 = 0x4000_0000;
/// Registers that are read in one go, into r1 and up.
const BATCH: usize = 16;

const MFC0: u32 = 0x4000_0000;
const MFC2: u32 = 0x4800_0000;
const MTC2: u32 = 0x4880_0000;
/// Makes them `cfc2` and `ctc2`.
const CONTROL: u32 = 0x0040_0000;

fn transfer(opcode: u32, general: usize, number: usize) -> u32 {
    opcode | if number < 32 { 0 } else { CONTROL } | (general << 16 | (number % 32) << 11) as u32
}

impl<C: Channel> Monitor<C> {
    pub(super) fn read_coprocessor(&mut self, register: Register) -> Result<u32> {
        if self.coprocessors.iter().all(|&(known, _)| known != register) {
            let (opcode, kind, numbers): (_, fn(usize) -> Register, Vec<_>) = match register {
                Register::Gte(number) => {
                    (MFC2, Register::Gte, (number / BATCH * BATCH..).take(BATCH).collect())
                }
                _ => (MFC0, Register::Cop0, cop0::OTHERS.map(|(number, _)| number).into()),
            };
            let code: Vec<_> =
                numbers.iter().zip(1..).map(|(&number, general)| transfer(opcode, general, number)).collect();
            let [_, values @ ..] = self.run_aside(&code, 0)?.general;
            self.coprocessors.extend(numbers.into_iter().map(kind).zip(values));
        }
        let known = self.coprocessors.iter().find(|&&(known, _)| known == register);
        known.map(|&(_, value)| value).ok_or_else(|| self.lacks("read that register"))
    }

    pub(super) fn write_gte(&mut self, number: usize, value: u32) -> Result<()> {
        self.coprocessors.clear();
        self.run_aside(&[transfer(MTC2, reg::A0, number)], value).map(drop)
    }

    /// Runs `code`, and returns the registers that it leaves. The program's memory and registers are put back.
    fn run_aside(&mut self, code: &[u32], a0: u32) -> Result<Registers> {
        // Two `nop`s let the last move finish.
        let code: Vec<_> = code.iter().chain(&[0, 0]).flat_map(|word| word.to_le_bytes()).collect();
        let (registers, mut memory) = (self.registers()?, vec![0; code.len()]);
        self.read(BORROWED, &mut memory)?;
        self.write(BORROWED, &code)?;
        let mut start = Registers { pc: BORROWED, status: GTE_ONLY, ..Registers::default() };
        start.general[reg::A0] = a0;
        self.set_registers(&start)?;
        self.set_breakpoint(Breakpoint::Execute, BORROWED + code.len() as u32, !0)?;
        self.registers = None;
        self.session.resume(&[])?;
        self.await_stop("the console did not come back from reading registers")?;
        let result = self.fetch_registers()?;
        self.write(BORROWED, &memory)?;
        self.set_registers(&registers)?;
        Ok(result)
    }
}

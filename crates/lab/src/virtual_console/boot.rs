//! From power-on to a program's first instruction.

use psxkit_console::cpu::Trap;
use psxkit_console::scheduler::CYCLES_PER_SECOND;
use psxkit_console::{Console, Stop};
use psxkit_mips::reg;
use psxkit_program::{Format, Program};
use psxkit_target::{Error, Memory, Result, Target};

use super::VirtualConsole;
use crate::kernel;

/// A retail ROM is at its shell within a second.
const BOOT_SECONDS: u64 = 5;

/// Runs the kernel until it calls its shell, and says whether it did. What it prints is no program's.
pub fn to_shell(console: &mut Console, is_built_in: bool) -> bool {
    console.cpu.set_breakpoint(kernel::SHELL);
    let reached = loop {
        let stop = console.run(BOOT_SECONDS * CYCLES_PER_SECOND);
        console.bus.expansion.debug.take_output();
        if let Stop::Trap(Trap::Breakpoint) | Stop::Limit = stop {
            break stop != Stop::Limit;
        }
    };
    console.cpu.clear_breakpoint(kernel::SHELL);
    // A cart takes over from the shell with a hardware breakpoint, which must be left to fire.
    if reached && !is_built_in && !console.cpu.cop0.traps_code_at(kernel::SHELL) {
        // Another ROM has a real shell, with a long animation. Returning at once leads to the disc.
        console.cpu.jump_to(console.cpu.settled_registers()[reg::RA]);
    }
    reached
}

impl VirtualConsole {
    /// Puts a program in the place of the kernel's shell.
    pub(super) fn start_at_shell(&mut self, program: &Program) -> Result<()> {
        if !self.at_shell {
            return Err(Error::Failed(match self.progress.watches.is_empty() {
                true => format!(
                    "the ROM did not finish booting in {BOOT_SECONDS} s of console time; check the ROM files given"
                ),
                false => "this console has run already; a program needs a fresh one".into(),
            }));
        }
        if program.ram_needed() > self.ram_size()? {
            let kilobytes = program.ram_needed().div_ceil(1024);
            return Err(Error::Failed(format!(
                "the program needs {kilobytes} KB of RAM, as a dev board has; give --ram 8"
            )));
        }
        // The kernel's stand-in for a shell must not show through in a program's unset variables.
        self.write(kernel::SHELL, &[0; 8])?;
        for segment in &program.segments {
            self.write(segment.address, &segment.data)?;
            self.write(
                segment.address.wrapping_add(segment.data.len() as u32),
                &vec![0; segment.zeros as usize],
            )?;
        }
        let stack = program.stack.unwrap_or(kernel::DEFAULT_STACK);
        let cpu = &mut self.console.cpu;
        cpu.jump_to(program.entry);
        cpu.flush_cache();
        if cpu.cop0.traps_code_at(kernel::SHELL) {
            // The program takes the place of the cart's menu, and may have code at that address.
            cpu.disarm_breakpoints();
        }
        cpu.registers = [0; 32];
        if program.format == Format::Elf {
            // Position-independent code works out `gp` from its own address, which the ABI passes here.
            cpu.set_register(reg::T9, program.entry);
        }
        let first =
            [(reg::GP, program.gp), (reg::SP, stack), (reg::FP, stack), (reg::RA, kernel::RETURN_ADDRESS)];
        first
            .iter()
            .chain(&program.registers)
            .for_each(|&(register, value)| cpu.set_register(register, value));
        Ok(())
    }
}

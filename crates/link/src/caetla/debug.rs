//! The debug mode's commands. The order of the registers and the breakpoint's words are unknown, so they pass
//! as they are, and debugging goes through the agent.

use super::Caetla;
use super::protocol::{Mode, debug};
use crate::carts::Attempt;
use crate::carts::line::longs;

const REGISTERS: usize = 36;

impl Caetla {
    fn debug_command(&mut self, code: u8, name: &str, arguments: &[u8]) -> Attempt {
        self.require(Mode::Debug)?;
        self.command(code, name)?;
        Ok(self.line.send_header(arguments)?)
    }

    /// The stopped game's registers.
    pub fn registers(&mut self) -> Attempt<[u32; REGISTERS]> {
        self.debug_command(debug::REGISTERS, "read the registers", &[])?;
        let bytes: [u8; 4 * REGISTERS] = self.line.pins.receive_array()?;
        Ok(std::array::from_fn(|index| u32::from_be_bytes(bytes.as_chunks().0[index])))
    }

    /// Sets one of them.
    pub fn set_register(&mut self, index: u32, value: u32) -> Attempt {
        self.debug_command(debug::SET_REGISTER, "set a register", &longs(&[index, value]))
    }

    /// Flushes the instruction cache.
    pub fn flush_cache(&mut self) -> Attempt {
        self.debug_command(debug::FLUSH_CACHE, "flush the cache", &[])
    }

    /// Sets the hardware breakpoint, or with `None` clears it.
    pub fn set_breakpoint(&mut self, words: Option<[u32; 4]>) -> Attempt {
        match words {
            Some(words) => self.debug_command(debug::SET_BREAKPOINT, "set the breakpoint", &longs(&words)),
            None => self.debug_command(debug::CLEAR_BREAKPOINT, "clear the breakpoint", &[]),
        }
    }

    /// Writes one byte.
    pub fn poke(&mut self, address: u32, byte: u8) -> Attempt {
        self.debug_command(debug::POKE, "poke", &[&address.to_be_bytes()[..], &[byte]].concat())
    }
}

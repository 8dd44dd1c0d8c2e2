//! Registers and hardware breakpoints.

use psxkit_target::{Registers, Result};

use super::session::malformed;
use super::{Channel, Frame, Monitor, State, protocol as p};

/// r0 to r31, SR, LO, HI, BadVaddr, Cause and PC.
const REGISTER_COUNT: usize = 38;

/// What a hardware breakpoint stops at. The CPU has one for code, and one for the other three.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breakpoint {
    /// An instruction.
    Execute = 0,
    /// A load.
    Read = 1,
    /// A store.
    Write = 2,
    /// A load or a store.
    Access = 3,
}

fn in_order(registers: &Registers) -> Vec<u32> {
    let &Registers { general, hi, lo, pc, status, cause, bad_address } = registers;
    [&general[..], &[status, lo, hi, bad_address, cause, pc]].concat()
}

/// What a REGS holds.
pub(super) fn registers_in(reply: &Frame) -> Result<Registers> {
    let [general @ .., status, lo, hi, bad_address, cause, pc] =
        reply.longs_at::<REGISTER_COUNT>(0).ok_or_else(|| malformed(reply))?;
    Ok(Registers { general, hi, lo, pc, status, cause, bad_address })
}

impl<C: Channel> Monitor<C> {
    pub(super) fn fetch_registers(&mut self) -> Result<Registers> {
        if let Some(registers) = &self.registers {
            return Ok(registers.clone());
        }
        let reply = self.session.request(p::REGS, &Frame::new(p::GET_REGS))?;
        Ok(self.registers.insert(registers_in(&reply)?).clone())
    }

    /// Sets the registers with which the program goes on. SR is as an exception leaves it.
    pub fn set_registers(&mut self, registers: &Registers) -> Result<()> {
        self.halt()?;
        let values = in_order(registers);
        if self.session.is_sealed() {
            self.registers = None;
            self.session.request(p::ACK, &Frame::new(p::SET_REGS).longs(&values))?;
        } else {
            let old = in_order(&self.fetch_registers()?);
            self.registers = None;
            for (index, &value) in values.iter().enumerate().filter(|&(index, value)| old[index] != *value) {
                self.session.request(p::ACK, &Frame::new(p::SET_REG).short(index as u16).longs(&[value]))?;
            }
        }
        self.registers = Some(registers.clone());
        Ok(())
    }

    /// Stops the program at an address that equals `address` in the bits of `mask`. The stop is an
    /// `Event::Crashed` that [`Self::carry_on`] undoes, and it clears both breakpoints.
    pub fn set_breakpoint(&mut self, kind: Breakpoint, address: u32, mask: u32) -> Result<()> {
        self.halt()?;
        self.session
            .request(p::ACK, &Frame::new(p::SET_BP).short(kind as u16).longs(&[address, mask]))
            .map(drop)
    }

    /// Takes a hardware breakpoint away.
    pub fn clear_breakpoint(&mut self, kind: Breakpoint) -> Result<()> {
        self.halt()?;
        self.disarm(kind)
    }

    /// The same, for a program that is known to have stopped.
    pub(super) fn disarm(&mut self, kind: Breakpoint) -> Result<()> {
        self.session.request(p::ACK, &Frame::new(p::CLR_BP).short(kind as u16)).map(drop)
    }

    /// Lets a program that has stopped at a breakpoint or a fault run on at the next event.
    pub fn carry_on(&mut self) {
        if let State::Ended(psxkit_target::Event::Crashed(_)) = self.state {
            self.state = State::Stopped;
        }
    }
}

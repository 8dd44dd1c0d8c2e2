//! The back end of a host that has none. It shows what one must provide.

use super::super::Cpu;
use super::cache::{DIRECTORY_SLOTS, Slot};
use super::ir::{Block, Reason};
use super::ledger::Ledger;
use super::state::State;
use crate::bus::Bus;

pub const EXISTS: bool = false;

/// The address of a block's code.
#[derive(Clone, Copy, Debug, Default)]
pub struct Code;

/// A place where compiled code stops.
#[derive(Clone, Copy, Debug)]
pub struct Port {
    pub state: State,
    pub reason: Reason,
    /// Cycles that were paid ahead and not used.
    pub refund: i32,
}

#[derive(Debug)]
pub enum Backend {}

impl Backend {
    pub fn new() -> Option<Self> {
        None
    }

    pub fn emit(
        &mut self,
        _: &[Block],
        _: impl Fn(&State) -> Option<Code>,
        _: &mut Vec<Port>,
    ) -> Option<Vec<Code>> {
        match *self {}
    }

    pub fn redirect(&mut self, _: &Port, _: Option<Code>) -> Option<()> {
        match *self {}
    }

    pub fn run(&self, _: Code, _: &mut Cpu, _: &mut Bus, _: &Ledger, _: &[Slot; DIRECTORY_SLOTS]) -> usize {
        match *self {}
    }
}

//! The back end of a host that has none. It shows what one must provide.

use super::super::Cpu;
use super::directory::Directory;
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

impl Port {
    pub fn can_link(&self) -> bool {
        false
    }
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
        _: Option<impl Fn(&State) -> Option<Code>>,
        _: &mut Vec<Port>,
    ) -> Option<Vec<Code>> {
        match *self {}
    }

    pub fn redirect(&mut self, _: &Port, _: Option<Code>) -> Option<()> {
        match *self {}
    }

    pub fn run(&self, _: Code, _: &mut Cpu, _: &mut Bus, _: &Ledger, _: &Directory) -> usize {
        match *self {}
    }
}

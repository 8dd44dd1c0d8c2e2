//! What each cart's driver provides.

use psxkit_card::Frame;
use psxkit_program::Program;
use psxkit_target::Event;

use super::transfer::{self, Blocks};
use super::{Attempt, Fault, launch};
use crate::Identity;
use crate::caetla::Server;

/// What a firmware's own commands tell of a card slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// It holds a card, whose frames they reach.
    Card,
    /// It is empty.
    Empty,
    /// They cannot tell, or cannot reach frames.
    Unknown,
}

/// A firmware's protocol. Each method finds the firmware first, if it has to.
pub trait Firmware: Blocks + Send {
    /// The target's kind.
    fn kind(&self) -> &'static str;

    /// Finds out what is there.
    fn identify(&mut self) -> Attempt<Identity>;

    /// Writes memory, with all the retries and checks.
    fn store(&mut self, address: u32, bytes: &[u8]) -> Attempt {
        transfer::write(self, address, bytes)
    }

    /// Puts code in memory and calls it.
    fn execute(&mut self, address: u32, code: &[u8]) -> Attempt;

    /// Loads and starts a program, with no agent. Returns what the user should know.
    fn start(&mut self, program: &Program) -> Attempt<&'static str>;

    /// Reboots the console, and with `waits`, returns when the firmware answers again.
    fn reboot(&mut self, waits: bool) -> Attempt;

    /// Lets the firmware go on with its menu or its game.
    fn let_go(&mut self) -> Attempt {
        Ok(())
    }

    /// Says that the console has rebooted.
    fn forget(&mut self) {}

    /// What serves a program that was started with no agent, if anything does.
    fn server(&mut self) -> Option<&mut Server> {
        None
    }

    /// Waits a moment for such a program.
    fn listen(&mut self) -> Attempt<Event> {
        Ok(Event::Detached)
    }

    /// Ends the file call that [`Firmware::listen`] gave. `None` is a failure.
    fn answer(&mut self, _result: Option<u32>) -> Attempt {
        Err(Fault::Lacking)
    }

    /// Looks at a card slot, counted from 0.
    fn look(&mut self, _port: u8) -> Attempt<Slot> {
        Ok(Slot::Unknown)
    }

    /// Makes one try at reading a frame. It has no checksum.
    fn read_frame(&mut self, _port: u8, _frame: u16) -> Attempt<Frame> {
        Err(Fault::Lacking)
    }

    /// Makes one try at writing a frame.
    fn write_frame(&mut self, _port: u8, _frame: u16, _data: &Frame) -> Attempt {
        Err(Fault::Lacking)
    }

    /// Adds rows of cheat codes to those that the firmware applies.
    fn add_cheats(&mut self, _rows: &[(u32, u16)]) -> Attempt {
        Err(Fault::Lacking)
    }

    /// Takes them all away.
    fn clear_cheats(&mut self) -> Attempt {
        Err(Fault::Lacking)
    }
}

/// Writes each segment of a program.
pub fn store_program(firmware: &mut impl Firmware, program: &Program) -> Attempt {
    program
        .segments
        .iter()
        .try_for_each(|segment| firmware.store(segment.address, &launch::contents(segment)))
}

/// What [`Firmware::start`] says of a program that nothing serves.
pub const UNHEARD: &str = "the program is started; with no agent, psxkit gets no output, file calls, exit status or crash report from it";

//! What each cart's driver provides.

use psxkit_card::Frame;
use psxkit_program::Program;
use psxkit_program::address::physical;
use psxkit_target::Event;

use super::transfer::{self, Blocks};
use super::{Attempt, Fault};
use crate::caetla::Server;
use crate::{Identity, launch};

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

/// A whole program and its address, for an upload whose first word is called. If it needs a trampoline, that
/// goes in front.
pub fn as_one_upload(program: &Program, has_kernel: bool) -> Attempt<(u32, Vec<u8>)> {
    let first = program.segments.iter().map(|segment| segment.address).min_by_key(|&at| physical(at));
    let first = first.unwrap_or(program.entry) & !3;
    let is_direct = program.entry == first && launch::is_callable(program);
    let mut image = if is_direct { Vec::new() } else { launch::trampoline(program, has_kernel) };
    let start = physical(first).checked_sub(image.len() as u32).ok_or(Fault::Refused(
        "the program loads at the very start of RAM, with no room before it; leave `agent=off` out",
    ))?;
    let address = first - image.len() as u32;
    for segment in &program.segments {
        let (offset, bytes) = ((physical(segment.address) - start) as usize, launch::contents(segment));
        image.resize(image.len().max(offset + bytes.len()), 0);
        image[offset..][..bytes.len()].copy_from_slice(&bytes);
    }
    Ok((address, image))
}

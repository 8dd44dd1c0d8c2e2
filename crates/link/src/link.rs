//! What the commands need from any link to a console, beyond running a program.

use std::fmt;

use psxkit_target::run::{Host, Reason};
use psxkit_target::{Error, Result, Target};

use crate::agent::SharedSerial;
use crate::analyzer::Analyzer;
use crate::flash::Programmer;
use crate::pins::Pins;

/// What a console boots after a reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BootMode {
    /// The disc in its drive.
    Cd,
    /// Whatever serves the link.
    Debug,
    /// A monitor that talks in text.
    Console,
}

impl fmt::Display for BootMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            BootMode::Cd => "cd",
            BootMode::Debug => "debug",
            BootMode::Console => "console",
        })
    }
}

/// How much a link hears of a program that it has started.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hearing {
    /// The run is over once the program has started.
    Nothing,
    /// Its TTY output.
    Output,
    /// Its TTY output and its file calls, but not its end.
    OutputAndFiles,
    /// Those, and the stops of the vendor's own debugger.
    Stops,
    /// All that the resident agent reports.
    Everything,
}

/// What is at the end of a wire. All of the text is safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    /// The device's name.
    pub model: String,
    /// Whatever else it told, each with a name in `snake_case`.
    pub details: Vec<(&'static str, String)>,
}

/// One step of a self-test.
#[derive(Debug)]
pub struct Check {
    /// What was tried.
    pub name: &'static str,
    /// What was seen, or why it failed.
    pub result: Result<String>,
}

/// Hears how slow work is going. A driver itself never prints.
pub trait Observer: Send + Sync {
    /// `done` of the `total` bytes of a task are through.
    fn progress(&self, _task: &str, _done: usize, _total: usize) {}

    /// The console shows a POST code while it boots.
    fn post(&self, _code: u8) {}

    /// Something that the user should know, safe to print.
    fn notice(&self, _text: &str) {}
}

/// An observer that tells nobody.
#[derive(Clone, Copy, Debug)]
pub struct Quiet;

impl Observer for Quiet {}

/// A console at the end of a wire. Opening one sends nothing: each operation connects as it needs to.
pub trait Link: Target + Send {
    /// Finds out what is there, without disturbing it.
    fn identify(&mut self) -> Result<Identity>;

    /// Tries each operation of the link, and changes nothing that outlasts a power cycle.
    fn self_test(&mut self) -> Vec<Check>;

    /// Resets the console, and waits for it to boot. Returns the POST codes that were seen.
    fn reset(&mut self, _mode: BootMode) -> Result<Vec<u8>> {
        Err(self.lacks("reset its console"))
    }

    /// Joins `host` to the console's own text monitor, until input has ended and all is quiet (`None`),
    /// or until the host wants to stop.
    fn converse(&mut self, _host: &mut dyn Host) -> Result<Option<Reason>> {
        Err(self.lacks("open a text console"))
    }

    /// Has a cart's firmware put `code` at `address` and call its first word. The code may talk over the
    /// pins that are returned. Once it has returned to `ra`, the link's other methods work again.
    ///
    /// The kernel may not be installed, and the instruction cache may hold what was there before.
    fn call(&mut self, _address: u32, _code: &[u8]) -> Result<Pins> {
        Err(self.lacks("run code through a cheat cart"))
    }

    /// A cart's pins, to reach code that is running already. Nothing is sent.
    fn pins(&mut self) -> Option<Pins> {
        None
    }

    /// A loader's serial line, to reach code that is running already. Nothing is sent.
    fn serial(&mut self) -> Option<SharedSerial> {
        None
    }

    /// Has a loader put `code` at `address` and start it, for good. The code may talk over [`Link::serial`].
    fn launch(&mut self, _address: u32, _code: &[u8]) -> Result<()> {
        Err(self.lacks("run code through a loader"))
    }

    /// The firmware's own commands for a cart's flash, if it has any. Nothing is sent.
    fn programmer(&mut self) -> Option<&mut dyn Programmer> {
        None
    }

    /// Turns the link into a reader of the console's memory cards.
    fn into_reader(self: Box<Self>) -> Result<Box<dyn psxkit_card::Reader>> {
        Err(self.lacks("reach memory cards"))
    }

    /// The Performance Analyzer's ports, which work beside the link's other methods. Nothing is sent.
    fn analyzer(&mut self) -> Result<Analyzer> {
        Err(self.lacks("capture with a Performance Analyzer"))
    }

    /// Whether a program has been loaded, and is still in charge or waiting to start.
    fn has_program(&self) -> bool;

    /// What will be heard of a program that is loaded.
    fn hearing(&self) -> Hearing {
        Hearing::Everything
    }

    /// Hands the cart's firmware rows to apply while the game runs, after those that it has. Each is the
    /// first word and the value of a decrypted Xplorer code.
    fn add_cheats(&mut self, _rows: &[(u32, u16)]) -> Result<()> {
        Err(self.lacks("keep cheats in its firmware"))
    }

    /// Takes away the rows that [`Link::add_cheats`] gave the firmware, in this run or an earlier one.
    fn clear_cheats(&mut self) -> Result<()> {
        Err(self.lacks("keep cheats in its firmware"))
    }

    /// Lets a game go on, if the link has held it still to reach its memory. The next access holds it again.
    fn let_go(&mut self) -> Result<()> {
        Ok(())
    }

    /// Ends the use of the wire. Dropping the link does too, but cannot tell of a log that was not written.
    fn close(&mut self) -> Result<()>;
}

/// A wire's failure, as a target reports it.
pub(crate) fn wire_error(error: psxkit_wire::Error) -> Error {
    match error {
        psxkit_wire::Error::Spec(_) => Error::Misspelt(error.to_string()),
        _ => Error::Failed(error.to_string()),
    }
}

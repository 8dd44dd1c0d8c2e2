//! The one interface between a console, real or virtual, and all that is done with it.

use psxkit_program::Program;

use crate::debug::{Debuggee, Halt};
use crate::pcdrv::{Call, Handle};
use crate::{Error, Memory, Picture, Registers, Result, Samples};

/// Something that happened on a running target.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// The program printed these bytes.
    Output(Vec<u8>),
    /// It is listening for TTY input.
    InputWanted,
    /// A frame has ended.
    Frame,
    /// Nothing has happened for a moment. The host gets its turn to look at the time.
    Idle,
    /// The program is stopped at a file call, until [`Target::answer_call`].
    Call(Call),
    /// It showed a POST code.
    Post(u8),
    /// Something that the user should know, safe to print.
    Notice(String),
    /// The program is in a loop that nothing can end, at this address. It runs on if asked to.
    Stuck(u32),
    /// A debugger's motion has ended.
    Halted(Halt),
    /// The user has closed the target's window, or killed the program from a debugger.
    Closed,
    /// The program is on its own: the link can hear no more of it.
    Detached,
    /// The program has ended with this code.
    Exited(i32),
    /// The program has failed.
    Crashed(Box<Crash>),
}

/// The state of a program that cannot go on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Crash {
    /// The registers at the fault.
    pub registers: Registers,
    /// What happened, if it was no exception. For an exception, Cause tells.
    pub cause: Option<String>,
}

/// The console's time since the program started, as far as the target can tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Elapsed {
    /// Vertical blanks.
    pub frames: Option<u64>,
    /// CPU cycles.
    pub cycles: Option<u64>,
}

/// A console at the end of some link. It has the first few methods, and refuses those that it lacks.
pub trait Target: Memory {
    /// The target's kind, as `--target` names it.
    fn kind(&self) -> &'static str;

    /// Puts a program in memory and sets the registers, so that it starts at the next event.
    fn load(&mut self, program: &Program) -> Result<()>;

    /// Lets the program run until something happens. Returns within a fraction of a second.
    fn next_event(&mut self) -> Result<Event>;

    /// The registers of the stopped CPU.
    fn registers(&mut self) -> Result<Registers>;

    /// Ends the file call at which the program is stopped.
    fn answer_call(&mut self, v0: u32, v1: u32) -> Result<()>;

    /// Tells a target that can be saved which of the host's files its program has open.
    fn keep_open_files(&mut self, _files: Vec<Handle>) {}

    /// Types at the program's TTY.
    fn send_input(&mut self, bytes: &[u8]) -> Result<()>;

    /// What does for this target all that it has no method of its own for: on a link, the resident agent.
    /// `ability` is what is wanted, as in "read VRAM", for the error if there is none.
    fn delegate(&mut self, ability: &'static str) -> Result<&mut dyn Target> {
        Err(self.lacks(ability))
    }

    /// Says that no more TTY input will come, until the next [`Self::send_input`].
    fn close_input(&mut self) {
        if let Ok(delegate) = self.delegate("take TTY input") {
            delegate.close_input();
        }
    }

    /// Brings files up to date and leaves the link in a known state. Called however a run ends.
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }

    /// Asks for [`Event::Frame`], where that slows the program down. [`Self::elapsed`] tells if they come.
    fn count_frames(&mut self) -> Result<()> {
        self.delegate("count frames")?.count_frames()
    }

    /// Says, before the program runs, that [`Self::screen`] will be wanted: the GPU's display
    /// registers cannot be read back, so a link has to watch them being written.
    fn track_display(&mut self) -> Result<()> {
        self.delegate("take a screenshot")?.track_display()
    }

    /// Has the PC sampled from now on. Comes after [`Self::load`], and before the program runs.
    fn sample_pc(&mut self) -> Result<()> {
        self.delegate("sample the PC")?.sample_pc()
    }

    /// The samples since the last call. A running program is stopped for them.
    fn take_samples(&mut self) -> Result<Samples> {
        self.delegate("sample the PC")?.take_samples()
    }

    /// How long the program has run.
    fn elapsed(&self) -> Elapsed {
        Elapsed::default()
    }

    /// Bytes of main RAM.
    fn ram_size(&mut self) -> Result<u32> {
        self.delegate("tell the size of its RAM")?.ram_size()
    }

    /// The display area, at its native size.
    fn screen(&mut self) -> Result<Picture> {
        self.delegate("take a screenshot")?.screen()
    }

    /// All of VRAM, as 15-bit colours.
    fn vram(&mut self) -> Result<Picture> {
        self.delegate("read VRAM")?.vram()
    }

    /// Its side for a debugger, once a program is loaded.
    fn debuggee(&mut self) -> Result<&mut dyn Debuggee> {
        self.delegate("be debugged")?.debuggee()
    }

    /// The error for an ability that this target does not have.
    fn lacks(&self, ability: &'static str) -> Error {
        Error::Unsupported { target: self.kind(), ability }
    }
}

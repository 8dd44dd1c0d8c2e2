//! A console, and the program on it.

use std::fmt;

use psxkit_lab::VirtualConsole;
use psxkit_lab::input::Pads;
use psxkit_target::pcdrv::Pcdrv;
use psxkit_target::run::{Ending, Host, Limits, Runner};
use psxkit_target::{Memory, Target};

use crate::outcome::Transcript;
use crate::{Error, Outcome, Picture, Program, Result, RunOptions, Settings};

/// No range of the console's memory is longer than this.
const LARGEST_READ: usize = 16 << 20;

/// A console that is switched on. It moves only within [`Session::run`], and is deterministic.
pub struct Session {
    pub(crate) console: VirtualConsole,
    pub(crate) runner: Runner,
    pub(crate) pads: Pads,
}

impl Session {
    /// Switches on a virtual console, and boots its kernel.
    pub fn new(settings: &Settings) -> Result<Self> {
        let mut pcdrv = Pcdrv::new(settings.pcdrv.as_deref())?;
        let mut console = match &settings.snapshot {
            Some(path) => crate::snapshot::resume(path, settings, &mut pcdrv)?,
            None => VirtualConsole::new(settings.console_options()?),
        };
        let pads = settings.ports.attach_to(&mut console)?;
        Ok(Self { console, runner: Runner::new(pcdrv), pads })
    }

    /// Puts a program in memory, ready to start. This must come before the first run.
    pub fn load(&mut self, program: &Program) -> Result<()> {
        self.console.load(&program.0)?;
        self.runner.symbols = program.0.symbols.clone();
        Ok(())
    }

    /// Runs the program until it ends, or until a limit is reached. Another call runs it on from there.
    pub fn run(&mut self, options: &RunOptions) -> Result<Outcome> {
        let mut transcript = Transcript::default();
        let ending = self.run_with(&options.limits()?, &mut transcript)?;
        Ok(Outcome { ending, transcript })
    }

    /// Types at the program's TTY. It gets the bytes when it next reads.
    pub fn send_input(&mut self, bytes: &[u8]) -> Result<()> {
        Ok(self.console.send_input(bytes)?)
    }

    /// Reads RAM, the scratchpad or a ROM, by CPU address.
    pub fn read_memory(&mut self, address: u32, length: usize) -> Result<Vec<u8>> {
        if length > LARGEST_READ {
            return Err(Error::new(psxkit_target::Error::Unmapped { address, length }));
        }
        let mut bytes = vec![0; length];
        self.console.read(address, &mut bytes)?;
        Ok(bytes)
    }

    /// Writes RAM or the scratchpad, by CPU address.
    pub fn write_memory(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        Ok(self.console.write(address, bytes)?)
    }

    /// The display area, at its native size.
    pub fn screen(&mut self) -> Result<Picture> {
        Ok(Picture(self.console.screen()?))
    }

    /// All of VRAM, 1024×512, as 15-bit colours.
    pub fn vram(&mut self) -> Result<Picture> {
        Ok(Picture(self.console.vram()?))
    }

    /// Keeps the sound of later runs in memory, for [`Session::take_sound`]. What was kept is dropped.
    pub fn record_sound(&mut self) -> Result<()> {
        self.console.take_listener::<Vec<[i16; 2]>>();
        self.console.listen(Vec::new());
        Ok(())
    }

    /// Ends the recording, and returns it: 44,100 samples a second, each left and then right.
    pub fn take_sound(&mut self) -> Vec<[i16; 2]> {
        self.console.take_listener().unwrap_or_default()
    }

    /// The frames since the program started, if the console can count them. The virtual one can.
    pub fn frames(&self) -> Option<u64> {
        self.console.elapsed().frames
    }

    /// The CPU cycles since the program started, if the console can count them. The virtual one can.
    pub fn cycles(&self) -> Option<u64> {
        self.console.elapsed().cycles
    }

    /// Runs the program, and brings the target's files up to date even if that fails.
    pub(crate) fn run_with(&mut self, limits: &Limits, host: &mut dyn Host) -> Result<Ending> {
        let ending = self.runner.run(&mut self.console, limits, host);
        let finished = self.console.finish();
        Ok(ending.and_then(|ending| finished.map(|()| ending))?)
    }

    pub(crate) fn read_ram(&mut self) -> Result<Vec<u8>> {
        // Not through the bus: a program can shrink the window through which the CPU sees RAM.
        Ok(self.console.console().bus.ram.bytes().to_vec())
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").field("target", &self.console.kind()).finish_non_exhaustive()
    }
}

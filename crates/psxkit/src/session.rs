//! A console, and the program on it.

use std::fmt;

use psxkit_lab::VirtualConsole;
use psxkit_lab::input::Pads;
use psxkit_target::pcdrv::Pcdrv;
use psxkit_target::run::{Ending, Host, Limits, Reason, Runner};

use crate::console::Console;
use crate::outcome::Transcript;
use crate::{Error, Outcome, Picture, Program, Result, RunOptions, Settings};

/// No range of the console's memory is longer than this.
const LARGEST_READ: usize = 16 << 20;
pub(crate) const RAM_START: u32 = 0x8000_0000;

/// A console that is switched on. The virtual one moves only within [`Session::run`], and is deterministic.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// use psxkit::{Program, RunOptions, Session, Settings};
///
/// let mut session = Session::new(&Settings::new())?;
/// session.load(&Program::open("examples/cube.exe")?)?;
/// session.run(&RunOptions::new().frames(2))?;
/// session.run(&RunOptions::new().frames(3))?;
/// assert_eq!(session.frames(), Some(5));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Session {
    pub(crate) console: Console,
    pub(crate) runner: Runner,
    pub(crate) pads: Pads,
}

impl Session {
    /// Switches on a virtual console, and boots its kernel; or opens the link that the settings name.
    pub fn new(settings: &Settings) -> Result<Self> {
        Self::reusing(None, settings)
    }

    /// The same, on a link that is open already, if there is one.
    pub(crate) fn reusing(link: Option<Box<dyn psxkit_link::Link>>, settings: &Settings) -> Result<Self> {
        let mut pcdrv = Pcdrv::new(settings.pcdrv.as_deref())?;
        if let Some(link) = link.map_or_else(|| settings.open_link(), |link| Ok(Some(link)))? {
            return Ok(Self {
                console: Console::Link(link),
                runner: Runner::new(pcdrv),
                pads: Pads::default(),
            });
        }
        let mut console = match &settings.snapshot {
            Some(path) => crate::snapshot::resume(path, settings, &mut pcdrv)?,
            None => VirtualConsole::new(settings.console_options()?),
        };
        let pads = settings.ports.attach_to(&mut console)?;
        settings.checks.attach_to(&mut console)?;
        let mut runner = Runner::new(pcdrv);
        if let (Some(disc), None) = (&settings.disc, &settings.snapshot) {
            runner.symbols = disc.symbols();
        }
        Ok(Self { console: Console::Virtual(Box::new(console)), runner, pads })
    }

    /// Puts a program in memory, ready to start. This must come before the first run.
    pub fn load(&mut self, program: &Program) -> Result<()> {
        self.console.target().load(&program.0)?;
        self.runner.symbols = program.0.symbols.clone();
        self.trace_loaded_program();
        self.cover_loaded_program();
        self.profile_loaded_program()?;
        Ok(())
    }

    /// Runs the program until it ends, or until a limit is reached. Another call runs it on from there.
    pub fn run(&mut self, options: &RunOptions) -> Result<Outcome> {
        let mut transcript = Transcript::default();
        let ending = self.run_with(&options.limits()?, &mut transcript)?;
        Ok(Outcome { ending, transcript, findings: self.findings().unwrap_or_default() })
    }

    /// Types at the program's TTY. It gets the bytes when it next reads.
    pub fn send_input(&mut self, bytes: &[u8]) -> Result<()> {
        Ok(self.console.target().send_input(bytes)?)
    }

    /// Reads RAM, the scratchpad or a ROM, by CPU address.
    pub fn read_memory(&mut self, address: u32, length: usize) -> Result<Vec<u8>> {
        if length > LARGEST_READ {
            return Err(Error::new(psxkit_target::Error::Unmapped { address, length }));
        }
        let mut bytes = vec![0; length];
        self.console.target().read(address, &mut bytes)?;
        Ok(bytes)
    }

    /// Writes RAM or the scratchpad, by CPU address.
    pub fn write_memory(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        match self.console.target().write(address, bytes) {
            Err(psxkit_target::Error::Unmapped { .. }) if self.read_memory(address, bytes.len()).is_ok() => {
                Err(Error::new(format_args!(
                    "{address:08X}h can only be read; write to RAM or the scratchpad"
                )))
            }
            written => Ok(written?),
        }
    }

    /// The display area, at its native size.
    pub fn screen(&mut self) -> Result<Picture> {
        Ok(Picture(self.console.target().screen()?))
    }

    /// All of VRAM, 1024×512, as 15-bit colours.
    pub fn vram(&mut self) -> Result<Picture> {
        Ok(Picture(self.console.target().vram()?))
    }

    /// Keeps the sound of later runs in memory, for [`Session::take_sound`]. What was kept is dropped.
    pub fn record_sound(&mut self) -> Result<()> {
        let console = self.console.lab("recording sound")?;
        console.take_listener::<Vec<[i16; 2]>>();
        console.listen(Vec::new());
        Ok(())
    }

    /// Ends the recording, and returns it: 44,100 samples a second, each left and then right.
    pub fn take_sound(&mut self) -> Vec<[i16; 2]> {
        self.console.if_virtual().and_then(VirtualConsole::take_listener).unwrap_or_default()
    }

    /// The frames since the program started, if the console can count them. The virtual one can.
    pub fn frames(&self) -> Option<u64> {
        self.console.as_target().elapsed().frames
    }

    /// The CPU cycles since the program started, if the console can count them. The virtual one can.
    pub fn cycles(&self) -> Option<u64> {
        self.console.as_target().elapsed().cycles
    }

    /// Runs the program, and brings the target's files up to date even if that fails.
    pub(crate) fn run_with(&mut self, limits: &Limits, host: &mut dyn Host) -> Result<Ending> {
        self.begin_check();
        let ending = self.runner.run(self.console.target(), limits, host);
        self.finish(ending)
    }

    pub(crate) fn finish(&mut self, ending: psxkit_target::Result<Ending>) -> Result<Ending> {
        let finished = self.console.target().finish();
        let ending = match ending.and_then(|ending| finished.map(|()| ending)) {
            Err(psxkit_target::Error::OutputClosed) => Ending { reason: Reason::OutputClosed, message: None },
            ending => ending?,
        };
        Ok(self.end_check(ending))
    }

    pub(crate) fn read_ram(&mut self) -> Result<Vec<u8>> {
        match &mut self.console {
            // Not through the bus: a program can shrink the window through which the CPU sees RAM.
            Console::Virtual(console) => Ok(console.console().bus.ram.bytes().to_vec()),
            Console::Link(link) => {
                let size = link.ram_size()?;
                self.read_memory(RAM_START, size as usize)
            }
        }
    }

    /// Ends the session. Dropping it does too, but cannot tell of a wire log that was not written, or of a
    /// replay that stopped short.
    pub fn close(mut self) -> Result<()> {
        self.close_link()
    }

    pub(crate) fn close_link(&mut self) -> Result<()> {
        match &mut self.console {
            Console::Virtual(_) => Ok(()),
            Console::Link(link) => Ok(link.close()?),
        }
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").field("target", &self.console.as_target().kind()).finish_non_exhaustive()
    }
}

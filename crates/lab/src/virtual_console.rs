//! The virtual console as a target: its state, and what the host has attached to it.

mod boot;
mod debugger;
mod effect;
mod events;
mod history;
mod lookout;
mod replay;

use std::any::Any;
use std::collections::VecDeque;
use std::sync::Arc;

use psxkit_console::expansion::Cart;
use psxkit_console::ram::RamSize;
use psxkit_console::region::Region;
use psxkit_console::rom::Rom;
use psxkit_console::scheduler::Cycles;
use psxkit_console::{Console, gpu};
use psxkit_disc::Disc;
use psxkit_mips::reg;
use psxkit_program::Program;
use psxkit_target::debug::Debuggee;
use psxkit_target::pcdrv::Handle;
use psxkit_target::{Elapsed, Event, Memory, Picture, Registers, Result, Target};
use serde::{Deserialize, Serialize};

use self::debugger::Debugger;
pub(crate) use self::effect::Effect;
pub(crate) use self::history::{History, Moment};
use crate::disc::DiscWatch;
use crate::kernel::{RETURN_ADDRESS, SHELL, Watches};
use crate::observer::Observers;
use crate::snapshot::{self, Snapshot};
use crate::{Attachment, Bench, Observer, Tuning, memory};

/// `break 4, 0`, with the exit code in `a0`.
pub(crate) const EXIT_BREAK: u32 = 4 << 10;

/// What kind of console to build.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Its video standard and market.
    pub region: Region,
    /// Its main RAM.
    pub ram: RamSize,
    /// How the host runs it.
    pub tuning: Tuning,
    /// A kernel ROM, in place of our own.
    pub bios: Option<Vec<u8>>,
    /// A ROM in the expansion port.
    pub expansion_rom: Vec<u8>,
    /// A cheat cart there, in place of that.
    pub cart: Option<Cart>,
    /// What is in the drive.
    pub disc: Option<Arc<dyn Disc>>,
}

/// What the host knows of a run that the console does not. A snapshot holds both.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Progress {
    watches: Watches,
    /// The console's frames and cycles when the program started.
    start: (u64, Cycles),
    pub open_files: Vec<Handle>,
    /// The attachments have been told of the current frame.
    #[serde(default)]
    in_frame: bool,
    /// The code that the program has exited with.
    #[serde(default)]
    exit: Option<i32>,
}

/// A [`Console`] with a kernel that is ready for a program, and whatever the host has attached to it.
pub struct VirtualConsole {
    console: Console,
    progress: Progress,
    attachments: Vec<Box<dyn Attachment>>,
    observers: Observers,
    events: VecDeque<Event>,
    /// How the program ended. It does not run past that.
    ending: Option<Event>,
    /// The attachments have not yet been told of the frame that begins.
    frame_begins: bool,
    was_spinning: bool,
    /// The user has been told that the program waits for input that cannot come.
    told_starved: bool,
    /// The console has not moved since its kernel reached the shell.
    at_shell: bool,
    debugger: Debugger,
}

impl VirtualConsole {
    /// Boots a console as far as its shell. If no program is loaded, it goes on to boot the disc.
    pub fn new(options: Options) -> Self {
        let is_built_in = options.bios.is_none();
        let rom = options.bios.map_or_else(|| Rom::built_in(options.region), Rom::new);
        let mut console = Console::new(options.region, options.ram, rom);
        options.tuning.apply(&mut console);
        console.bus.expansion.rom = options.expansion_rom;
        console.bus.expansion.cart = options.cart.map(Box::new);
        console.bus.cdrom.insert(options.disc);
        let at_shell = boot::to_shell(&mut console, is_built_in);
        let watches = if at_shell { Watches::find(&console, is_built_in) } else { Watches::default() };
        let start = (console.frames(), console.cycles());
        Self::with(
            console,
            Progress { watches, start, open_files: Vec::new(), in_frame: false, exit: None },
            at_shell,
        )
    }

    /// Takes up a snapshot. `disc` must be what was in the drive.
    pub fn resume(snapshot: Snapshot, disc: Option<Arc<dyn Disc>>) -> Result<Self> {
        snapshot.restore(disc).map(|(console, progress)| Self::with(console, progress, false))
    }

    /// The bytes of a snapshot file of the console as it is now.
    pub fn snapshot(&self) -> Vec<u8> {
        snapshot::encode(&self.console, &self.progress)
    }

    fn with(mut console: Console, progress: Progress, at_shell: bool) -> Self {
        progress.watches.arm(&mut console);
        Self {
            console,
            ending: progress.exit.map(Event::Exited),
            progress,
            attachments: vec![Box::new(DiscWatch)],
            observers: Observers::default(),
            events: VecDeque::new(),
            frame_begins: true,
            was_spinning: false,
            told_starved: false,
            at_shell,
            debugger: Debugger::default(),
        }
    }

    /// The console itself.
    pub fn console(&mut self) -> &mut Console {
        &mut self.console
    }

    /// Whether nothing but the kernel's boot has run.
    pub fn is_at_shell(&self) -> bool {
        self.at_shell
    }

    /// Whether the kernel's shell runs next, at addresses that the disc's program will have.
    pub fn runs_shell(&self) -> bool {
        let cpu = &self.console.cpu;
        self.elapsed().cycles == Some(0) && cpu.pc == SHELL && cpu.registers[reg::RA] != RETURN_ADDRESS
    }

    /// Connects something of the host's. Attachments are called in the order in which they came.
    pub fn attach(&mut self, attachment: impl Attachment) {
        self.attachments.push(Box::new(attachment));
    }

    /// The first attachment of a type.
    pub fn attachment<T: Attachment>(&mut self) -> Option<&mut T> {
        self.attachments
            .iter_mut()
            .find_map(|attachment| (attachment.as_mut() as &mut dyn Any).downcast_mut())
    }

    /// Disconnects the first attachment of a type, and returns it.
    pub fn detach<T: Attachment>(&mut self) -> Option<T> {
        let index =
            self.attachments.iter().position(|attachment| (attachment.as_ref() as &dyn Any).is::<T>())?;
        (self.attachments.remove(index) as Box<dyn Any>).downcast().ok().map(|attachment| *attachment)
    }

    /// Shows the rest of the run to `observer`.
    pub fn observe(&mut self, observer: impl Observer) {
        self.observers.add(observer);
    }

    /// The first observer of a type.
    pub fn observer<T: Observer>(&mut self) -> Option<&mut T> {
        self.observers.find()
    }

    /// Disconnects that observer, and returns it.
    pub fn take_observer<T: Observer>(&mut self) -> Option<T> {
        self.observers.take()
    }

    /// Whether anything observes the run.
    fn is_observed(&self) -> bool {
        !self.observers.is_empty()
    }

    fn each_observer(&mut self, call: fn(&mut dyn Observer, &mut Bench) -> Result<()>) -> Result<()> {
        let mut bench = Bench {
            frame: self.frames(),
            resumes_frame: self.frame_begins && self.progress.in_frame,
            console: &mut self.console,
            events: &mut self.events,
            progress: &self.progress,
            history: None,
        };
        self.observers.each(|observer| call(observer, &mut bench))
    }

    /// Calls every attachment, even after one has failed: the others may have files to save.
    fn each_attachment(
        &mut self,
        call: impl Fn(&mut dyn Attachment, &mut Bench) -> Result<()>,
    ) -> Result<()> {
        let frame = self.frames();
        let resumes_frame = self.frame_begins && self.progress.in_frame;
        let mut bench = Bench {
            console: &mut self.console,
            frame,
            resumes_frame,
            events: &mut self.events,
            progress: &self.progress,
            history: self.debugger.history.as_mut(),
        };
        let results: Vec<_> =
            self.attachments.iter_mut().map(|each| call(each.as_mut(), &mut bench)).collect();
        results.into_iter().collect()
    }

    fn frames(&self) -> u64 {
        self.console.frames().saturating_sub(self.progress.start.0)
    }
}

impl Memory for VirtualConsole {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        memory::read(&self.console, address, bytes)
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        self.affect(Effect::Write(address, bytes.into()))?;
        self.observers.host_wrote(address, bytes.len());
        self.debugger.lookout.note_write(address, bytes.len() as u32, &self.console.bus);
        Ok(())
    }
}

impl Target for VirtualConsole {
    fn kind(&self) -> &'static str {
        "virtual"
    }

    fn load(&mut self, program: &Program) -> Result<()> {
        self.start_at_shell(program)
    }

    fn next_event(&mut self) -> Result<Event> {
        loop {
            // What is still to come in the present must wait for a debugger that turns back.
            if self.debugger.back.is_some() {
                self.travel();
            }
            match self.events.pop_front().or_else(|| self.ending.clone()) {
                Some(event) => return Ok(event),
                None => self.advance()?,
            }
        }
    }

    fn registers(&mut self) -> Result<Registers> {
        Ok(memory::registers(&self.console.cpu))
    }

    fn answer_call(&mut self, v0: u32, v1: u32) -> Result<()> {
        self.affect(Effect::Answer(v0, v1))?;
        self.events.extend(self.debugger.end_step());
        Ok(())
    }

    fn keep_open_files(&mut self, files: Vec<Handle>) {
        self.progress.open_files = files;
    }

    fn send_input(&mut self, bytes: &[u8]) -> Result<()> {
        self.affect(Effect::Input(bytes.into()))
    }

    fn close_input(&mut self) {
        // Only a write can fail.
        let _ = self.affect(Effect::CloseInput);
    }

    fn finish(&mut self) -> Result<()> {
        self.return_to_present();
        let observed = self.each_observer(|observer, bench| observer.finish(bench));
        self.each_attachment(|attachment, bench| attachment.finish(bench)).and(observed)
    }

    fn count_frames(&mut self) -> Result<()> {
        Ok(())
    }

    fn track_display(&mut self) -> Result<()> {
        Ok(())
    }

    fn elapsed(&self) -> Elapsed {
        Elapsed {
            frames: Some(self.frames()),
            cycles: Some(self.console.cycles().saturating_sub(self.progress.start.1)),
        }
    }

    fn ram_size(&mut self) -> Result<u32> {
        Ok(self.console.bus.ram.bytes().len() as u32)
    }

    fn screen(&mut self) -> Result<Picture> {
        Ok(picture(self.console.bus.gpu.screen()))
    }

    fn debuggee(&mut self) -> Result<&mut dyn Debuggee> {
        self.attach_debugger();
        Ok(self)
    }

    fn vram(&mut self) -> Result<Picture> {
        Ok(picture(self.console.bus.gpu.vram_picture()))
    }
}

fn picture(gpu::Picture { width, height, rgb }: gpu::Picture) -> Picture {
    Picture { width, height, rgb }
}

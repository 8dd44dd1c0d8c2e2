//! A session under GDB: what its `monitor` commands do to the console and to the host's files.

use std::net::TcpStream;
use std::path::Path;

use psxkit_lab::input::{Pads, Player, Script};
use psxkit_program::{Format, IDENTIFY_SIZE, MAX_FILE_SIZE, Symbols};
use psxkit_target::Target;
use psxkit_target::gdb::{Command, Executable, Rig, Server, Start};
use psxkit_target::run::{Ending, Host, Limits};
use psxkit_wire::Listener;

use crate::console::Console;
use crate::{Disc, Error, Picture, Program, Result, Session};

/// Where and how to serve GDB.
pub(crate) struct Service {
    pub listener: Listener,
    pub start: Start,
    /// What a link loads again for `monitor reset`.
    pub program: Option<Program>,
    pub executable: Option<Executable>,
}

struct Bench<'a> {
    service: &'a Service,
    console: &'a mut Console,
    pads: &'a Pads,
}

impl Session {
    /// Runs the program as debuggers tell it to, until it ends or one of them kills it.
    pub(crate) fn debug(
        &mut self,
        service: &Service,
        limits: &Limits,
        host: &mut dyn Host,
    ) -> Result<Ending> {
        self.begin_check();
        let mut bench = Bench { service, console: &mut self.console, pads: &self.pads };
        let ending = Server::new(&mut bench, service.start).and_then(|mut server| {
            self.runner.run(&mut server, limits, host).inspect(|ending| server.end(ending.reason.status()))
        });
        self.finish(ending)
    }
}

/// A program that is only a `break`. It gives a console its stack, and a link its agent, until GDB's `load`.
pub(crate) fn placeholder() -> Result<Program> {
    const SECTOR: usize = 0x800;
    const BASE: u32 = 0x8001_0000;
    const BREAK: u32 = 0x0D;
    let mut exe = vec![0; 2 * SECTOR];
    exe[..8].copy_from_slice(b"PS-X EXE");
    let (entry, address, size) = (0x10, 0x18, 0x1C);
    for (offset, value) in [(entry, BASE), (address, BASE), (size, SECTOR as u32), (SECTOR, BREAK)] {
        exe[offset..][..4].copy_from_slice(&value.to_le_bytes());
    }
    Program::from_bytes(&exe)
}

/// The ELF file for GDB: that of the symbols, the one that is run, or else one made of the program.
pub(crate) fn executable(
    path: &Path,
    program: Option<&Program>,
    symbols: &Symbols,
    symbol_file: Option<&Path>,
) -> Option<Executable> {
    let name = |path: &Path| Some(path.canonicalize().ok()?.to_string_lossy().into_owned());
    let existing = symbol_file.into_iter().chain([path]).filter(|path| path.is_file()).find_map(|path| {
        let head = psxkit_files::read_head(path, IDENTIFY_SIZE as u64).ok()?;
        Format::detect(&head).filter(|&format| format == Format::Elf)?;
        Some(Executable { name: name(path)?, elf: psxkit_files::read_head(path, MAX_FILE_SIZE).ok()? })
    });
    existing.or_else(|| {
        let mut program = program?.0.clone();
        program.symbols = symbols.clone();
        Some(Executable { name: name(path)? + ".elf", elf: program.write(Format::Elf).ok()?.bytes })
    })
}

impl Bench<'_> {
    fn carry_out(&mut self, command: Command) -> Result<()> {
        match command {
            Command::Reset => self.reset()?,
            Command::Mount(path) => self.console.lab("mountcd")?.mount(Disc::open(path)?.sectors)?,
            Command::Screenshot(path) => Picture(self.target().screen()?).save_png(path)?,
            Command::Vram(path) => Picture(self.target().vram()?).save_png(path)?,
            Command::Snapshot(path) => psxkit_files::write(path, &self.console.lab("snapshot")?.snapshot())?,
            Command::Pad(text) => {
                let has_frames = text.is_empty() || text.starts_with(|first: char| first.is_ascii_digit());
                let text = if has_frames { text.replace(';', "\n") } else { format!("0- {text}") };
                let script = Script::parse(&text, "pad", Path::new("."), self.pads)?;
                let player = self.console.lab("pad")?.attachment::<Player>();
                player.map_or(Ok(()), |player| player.switch_to(script))?;
            }
        }
        Ok(())
    }

    fn reset(&mut self) -> Result<()> {
        match &mut *self.console {
            Console::Virtual(console) => console.restart()?,
            Console::Link(link) => {
                let program = self.service.program.as_ref();
                let counts_frames = link.elapsed().frames.is_some();
                link.load(&program.ok_or_else(|| Error::new("there is no program to start again"))?.0)?;
                if counts_frames {
                    link.count_frames()?;
                }
            }
        }
        Ok(())
    }
}

impl Rig for Bench<'_> {
    fn target(&mut self) -> &mut dyn Target {
        self.console.target()
    }

    fn as_target(&self) -> &dyn Target {
        self.console.as_target()
    }

    fn accept(&mut self) -> Option<TcpStream> {
        self.service.listener.accept()
    }

    fn executable(&self) -> Option<&Executable> {
        self.service.executable.as_ref()
    }

    fn obey(&mut self, command: Command) -> psxkit_target::Result<()> {
        self.carry_out(command).map_err(|error| psxkit_target::Error::Failed(error.to_string()))
    }
}

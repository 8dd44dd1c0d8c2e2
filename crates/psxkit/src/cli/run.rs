//! `psxkit run`.

mod cheats;
mod check;
mod console;
mod limits;
mod link;
mod ports;
mod profile;
mod report;
mod trace;
mod watch;
mod window;

use std::path::{Path, PathBuf};

use clap::Args;
use psxkit_link::Link;
use psxkit_program::Symbols;
use psxkit_target::gdb::Start;
use psxkit_target::run::{Ending, Limits, Reason};

use super::Global;
use super::progress::Progress;
use super::terminal::{self, Terminal};
use crate::console::Console;
use crate::gdb::Service;
use crate::media::Media;
use crate::outputs::Outputs;
use crate::{Disc, Program, Result, Session, Settings};
use cheats::CheatArgs;
use check::CheckArgs;
use console::ConsoleArgs;
pub use console::RegionArg;
use limits::LimitArgs;
use ports::PortArgs;
pub use profile::ProfileArgs;
use report::Report;
use trace::TraceArgs;
use window::WindowArgs;

const AFTER_HELP: &str = "\
Stdout carries the program's TTY output and nothing else; stdin feeds its TTY input.

Exit status:
  its own  the program exited
  0        --until matched, or --frames was reached with no --until
  1        --fail-on matched, or --check found a fault in a run that would end with 0
  124      --timeout passed, --until was not met in --frames, or the program is stuck for good
  125      psxkit cannot go on: a bad file, no device
  139      the program crashed

Examples:
  psxkit run hello.exe
  psxkit run cube.exe --frames 60 --screenshot cube.png
  psxkit run game.cue --frames 600 --screenshot title.png
  psxkit run game.cue --window
  psxkit run cube.exe --frames 3 --trace gpu --trace-frames 2
  psxkit run hello.exe --target deci:sim
  psxkit run game.exe --watch --target monitor:/dev/ttyUSB0
  psxkit run game.elf --frames 600 --check
  psxkit run tests.elf --until 'all passed' --fail-on FAIL --timeout 60";

/// Run a program, and get its output, its exit status and pictures
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Run {
    #[command(flatten)]
    media: Media,
    /// Take names and lines from this ELF, SYM or MAP file [default: one beside the program]
    #[arg(long, value_name = "FILE")]
    symbols: Option<PathBuf>,
    /// Add those of an overlay that has its own ELF file, for while it is in memory; may be repeated
    #[arg(long, value_name = "ELF")]
    overlay_symbols: Vec<PathBuf>,
    /// Let GDB attach to the running program, at [HOST:]PORT
    #[arg(long, value_name = "ADDRESS")]
    gdb: Option<String>,
    /// Run again whenever the program or the disc changes, until Ctrl-C
    #[arg(long, conflicts_with = "window")]
    watch: bool,
    /// The program waits for GDB at its entry.
    #[arg(skip)]
    pub(super) starts_halted: bool,
    #[arg(skip)]
    profile: Option<ProfileArgs>,
    #[command(flatten, next_help_heading = "When to stop")]
    limits: LimitArgs,
    #[command(flatten, next_help_heading = "What to write, however the run ends")]
    outputs: Outputs,
    #[command(flatten, next_help_heading = "What to trace, on stderr or to --trace-file")]
    trace: TraceArgs,
    #[command(flatten, next_help_heading = "Checking")]
    check: CheckArgs,
    #[command(flatten, next_help_heading = "The console")]
    console: ConsoleArgs,
    #[command(flatten, next_help_heading = "Controllers, cards and the serial port")]
    ports: PortArgs,
    #[command(flatten, next_help_heading = "Cheats")]
    cheats: CheatArgs,
    #[command(flatten, next_help_heading = "The window")]
    window: WindowArgs,
}

impl Run {
    /// The same run, with a profile.
    pub(super) fn profiled(mut self, profile: ProfileArgs) -> Self {
        self.outputs.profiles = profile.output.clone();
        Self { profile: Some(profile), ..self }
    }

    /// Returns the exit status.
    pub fn execute(&self, global: &Global) -> u8 {
        let mut terminal = Terminal::new(global.json, global.verbose > 0);
        match self.watch {
            true => self.keep_running(global, &mut terminal),
            false => self.run_once(global, &mut terminal, &mut None),
        }
    }

    /// With `--watch`, a link stays open in `kept` from one run to the next.
    fn run_once(&self, global: &Global, terminal: &mut Terminal, kept: &mut Option<Box<dyn Link>>) -> u8 {
        let mut report = Report::default();
        let checked = self.outputs.check(&self.inputs());
        let report_path =
            self.outputs.report.as_deref().filter(|path| checked.is_ok() || self.may_write(path));
        match checked.and_then(|()| self.start(global, kept)) {
            Ok((mut session, gdb)) => {
                self.present(&mut session, gdb.as_ref(), terminal, &mut report);
                if let (Console::Link(link), true) = (session.console, self.watch && !report.has_failed()) {
                    *kept = Some(link);
                }
            }
            Err(error) => report.abort(&error, terminal),
        }
        report.publish(report_path, terminal)
    }

    /// The files that this run reads.
    fn inputs(&self) -> Vec<&Path> {
        let options = self.console.inputs().chain(self.ports.inputs()).chain(self.cheats.cheats.as_deref());
        let symbols = self.symbols.iter().chain(&self.overlay_symbols).map(PathBuf::as_path);
        self.media.inputs().chain(symbols).chain(options).collect()
    }

    fn may_write(&self, path: &Path) -> bool {
        psxkit_files::check_writable(path).is_ok()
            && !self.inputs().iter().any(|input| psxkit_files::is_same_file(input, path))
    }

    /// Opens the target, and loads the program.
    fn start(&self, global: &Global, kept: &mut Option<Box<dyn Link>>) -> Result<(Session, Option<Service>)> {
        let wiring = global.settings(self.inputs().into_iter().chain(self.outputs.paths()))?.wiring;
        let (mut program, disc) = self.media.open(&Progress::new(false))?;
        let (ports, snapshot) = (self.ports.ports(), self.media.snapshot().map(Into::into));
        let checks = self.check.checks();
        let settings = Settings { disc, ports, checks, snapshot, wiring, ..self.console.settings() };
        // A twin must be built anew to get another disc.
        let mut session = Session::reusing(kept.take().filter(|_| settings.disc.is_none()), &settings)?;
        if let Console::Link(link) = &session.console {
            link::check_options(&global.given, &**link)?;
            // A console that boots a disc by itself has no agent to report on it.
            if let (None, Some(disc)) = (&program, &settings.disc) {
                program = Some(disc.read_boot_program()?);
            }
        }
        if let Some(program) = &program {
            session.load(program)?;
        }
        if let Some(path) = &self.symbols {
            session.runner.symbols = crate::program::open_symbols(path)?;
        }
        let overlays = self.overlay_symbols.iter().map(|path| crate::program::open_overlay(path));
        session.runner.symbols = session.runner.symbols.clone().join(overlays.collect::<Result<_>>()?);
        self.cheats.apply(&mut session)?;
        self.outputs.begin(&mut session)?;
        self.trace.begin(&mut session, self.outputs.trace_file.as_deref())?;
        self.profile.iter().try_for_each(|profile| profile.begin(&mut session))?;
        self.ports.join_serial(&mut session, self.limits.limits().timeout)?;
        let Some(address) = &self.gdb else { return Ok((session, None)) };
        let service = self.listen(address, program, &settings, &session.runner.symbols)?;
        Ok((session, Some(service)))
    }

    fn listen(
        &self,
        address: &str,
        program: Option<Program>,
        settings: &Settings,
        symbols: &Symbols,
    ) -> Result<Service> {
        let boot_disc = settings.disc.as_ref().filter(|_| program.is_none() && settings.snapshot.is_none());
        let booted = boot_disc.map(Disc::read_boot_program).transpose()?;
        let start = match &booted {
            _ if !self.starts_halted => Start::Running,
            Some(program) => Start::HaltedAt(program.entry()),
            None => Start::Halted,
        };
        let program = program.or(booted);
        let executable = self.media.named().and_then(|path| {
            crate::gdb::executable(
                path,
                program.as_ref(),
                symbols,
                self.symbols.as_deref().or(symbols.path()),
            )
        });
        Ok(Service { listener: super::sim::listen(address)?, start, program, executable })
    }

    /// Runs the program, in a window if one is wanted.
    fn present(
        &self,
        session: &mut Session,
        gdb: Option<&Service>,
        terminal: &mut Terminal,
        report: &mut Report,
    ) {
        let context = window::Context {
            program: self.media.inputs().next(),
            scripted: self.ports.input.is_some(),
            recording: self.outputs.record_input.as_deref(),
            snapshot: self.outputs.snapshot.as_deref(),
        };
        match self.window.attach(session, &context) {
            Ok(Some(window)) => window.show_during(|| self.run(session, gdb, terminal, report)),
            Ok(None) => self.run(session, gdb, terminal, report),
            Err(error) => report.fail(&error, terminal),
        }
    }

    fn run(
        &self,
        session: &mut Session,
        gdb: Option<&Service>,
        terminal: &mut Terminal,
        report: &mut Report,
    ) {
        terminal::catch_interrupts();
        let limits = Limits { attended: self.window.window, ..self.limits.limits() };
        terminal.deadline = limits.timeout.and_then(|timeout| std::time::Instant::now().checked_add(timeout));
        let ending = match gdb {
            Some(service) => session.debug(service, &limits, terminal),
            None => session.run_with(&limits, terminal),
        };
        match ending {
            Ok(Ending { reason, message }) => {
                if reason == Reason::Exit(0) && limits.until.is_some() {
                    terminal.say("warning: the program exited before --until matched");
                }
                report.end(reason, message, terminal);
            }
            Err(error) => report.abort(&error, terminal),
        }
        // A Ctrl-C that has ended the run must not also fail the wire for the files.
        let _ = psxkit_wire::check_interrupt();
        if let Some(profile) = &self.profile {
            profile.end(session, self.media.named(), terminal, report);
        }
        if let Some(cause) = terminal.failure.take() {
            report.fail(&psxkit_files::Error::printing(&cause).into(), terminal);
        }
        (report.frames, report.cycles) = (session.frames(), session.cycles());
        self.trace.end(session).unwrap_or_else(|error| report.fail(&error, terminal));
        report.findings = session.findings().map(|findings| findings.into_iter().map(Into::into).collect());
        let errors = self.outputs.write(session, &Progress::new(false));
        let closed = if self.watch && !report.has_failed() { Ok(()) } else { session.close_link() };
        for error in errors.into_iter().chain(closed.err()) {
            report.fail(&error, terminal);
        }
    }
}

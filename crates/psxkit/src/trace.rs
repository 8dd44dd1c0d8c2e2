//! Traces of a run.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use psxkit_files::Output;
use psxkit_lab::trace::{Options, Sink, Tracer};

use crate::{Result, Session};

/// What to write down while a program runs, a line for each event. It changes nothing in the run.
///
/// ```
/// use psxkit::{Program, RunOptions, Session, Settings, Trace};
///
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// let mut session = Session::new(&Settings::new())?;
/// session.load(&Program::open("examples/hello.exe")?)?;
/// session.start_trace(&Trace::new().kernel())?;
/// session.run(&RunOptions::new().frames(60))?;
/// assert!(session.end_trace()?.contains("Hello"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Trace {
    options: Options,
    file: Option<PathBuf>,
    /// With no file, the lines are printed and not kept.
    pub(crate) to_stderr: bool,
}

impl Trace {
    /// Nothing, so far.
    pub fn new() -> Self {
        Self::default()
    }

    /// The program's calls of the kernel, with their arguments and results.
    pub fn kernel(mut self) -> Self {
        self.options.kernel = true;
        self
    }

    /// Reads and writes of the I/O registers.
    pub fn io(mut self) -> Self {
        self.options.io = true;
        self
    }

    /// The CD drive's commands and responses.
    pub fn cd(mut self) -> Self {
        self.options.cd = true;
        self
    }

    /// The GPU's packets and display commands.
    pub fn gpu(mut self) -> Self {
        self.options.gpu = true;
        self
    }

    /// Each write to `length` bytes from `address` on, and who makes it. This can be given again.
    pub fn writes(mut self, address: u32, length: u32) -> Self {
        self.options.writes.push(address..address.saturating_add(length));
        self
    }

    /// In these frames alone. The program starts in frame 0.
    pub fn frames(mut self, frames: RangeInclusive<u64>) -> Self {
        self.options.frames = Some(frames);
        self
    }

    /// Writes the lines to a file, in place of keeping them in memory.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.file = Some(path.into());
        self
    }
}

impl Session {
    /// Traces later runs on the virtual console. An earlier trace is dropped.
    pub fn start_trace(&mut self, trace: &Trace) -> Result<()> {
        let console = self.console.lab("tracing")?;
        let sink = match &trace.file {
            Some(path) => Sink::File(Output::create(path)?),
            None if trace.to_stderr => Sink::Stderr,
            None => Sink::Memory,
        };
        Ok(Tracer::attach(console, trace.options.clone(), &self.runner.symbols, sink)?)
    }

    /// Ends the trace, and returns its lines; or puts its file in place, if it has one.
    pub fn end_trace(&mut self) -> Result<String> {
        let tracer = self.console.if_virtual().and_then(|console| console.take_observer::<Tracer>());
        Ok(tracer.map(Tracer::close).transpose()?.unwrap_or_default())
    }

    /// Tells a trace that began before the program was loaded of its symbols.
    pub(crate) fn trace_loaded_program(&mut self) {
        if let Some(tracer) = self.console.if_virtual().and_then(|console| console.observer::<Tracer>()) {
            tracer.begin_program(&self.runner.symbols);
        }
    }
}

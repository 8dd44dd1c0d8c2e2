//! The lines of a trace, on their way out.

use std::io::Write;

use psxkit_console::scheduler::Cycles;
use psxkit_files::Output;
use psxkit_target::{Error, Result};

/// Where a trace goes.
#[derive(Debug)]
pub enum Sink {
    /// It is kept until the trace is closed.
    Memory,
    /// Standard error, in step with the program's output.
    Stderr,
    /// A file.
    File(Output),
}

/// What stands for the result of a call, when other lines come before that.
const UNFINISHED: &str = " ...";

struct Line {
    at: Cycles,
    kind: &'static str,
    text: String,
}

/// A call whose result may yet go on its line, between `text` and `place`.
struct OpenCall {
    line: Line,
    place: String,
    id: u64,
}

pub struct Log {
    sink: Sink,
    text: String,
    frame: u64,
    /// When the program started.
    origin: Cycles,
    /// The line that came last, and how often it has come again.
    last: Option<(Line, u64)>,
    open: Option<OpenCall>,
    calls: u64,
}

impl Log {
    pub fn new(sink: Sink, origin: Cycles) -> Self {
        Self { sink, text: String::new(), frame: 0, origin, last: None, open: None, calls: 0 }
    }

    pub fn begin_frame(&mut self, frame: u64) {
        self.settle();
        self.frame = frame;
    }

    /// Adds a line. One that only repeats the last is counted.
    pub fn line(&mut self, at: Cycles, kind: &'static str, text: String) {
        self.give_up_on_result();
        match &mut self.last {
            Some((last, repeats)) if last.kind == kind && last.text == text => {
                (last.at, *repeats) = (at, *repeats + 1)
            }
            _ => {
                self.end_repeats();
                self.print(at, kind, &text);
                self.last = Some((Line { at, kind, text }, 0));
            }
        }
    }

    /// Holds a line back for its result, and returns the number by which that is given.
    pub fn open_call(&mut self, at: Cycles, kind: &'static str, text: String, place: String) -> u64 {
        self.give_up_on_result();
        self.calls += 1;
        self.open = Some(OpenCall { line: Line { at, kind, text }, place, id: self.calls });
        self.calls
    }

    /// Completes that line, unless it is too late.
    pub fn close_call(&mut self, id: u64, result: &str) -> bool {
        let Some(OpenCall { line, place, .. }) = self.open.take_if(|open| open.id == id) else {
            return false;
        };
        self.line(line.at, line.kind, format!("{}{result}{place}", line.text));
        true
    }

    /// Prints all that is held back.
    pub fn settle(&mut self) {
        self.give_up_on_result();
        self.end_repeats();
    }

    /// Hands what is printed to the sink.
    pub fn flush(&mut self) -> Result<()> {
        let bytes = self.text.as_bytes();
        let written = match &mut self.sink {
            Sink::Memory => return Ok(()),
            Sink::Stderr => std::io::stderr().write_all(bytes).map_err(|cause| match cause.kind() {
                std::io::ErrorKind::BrokenPipe => Error::OutputClosed,
                _ => Error::Failed(format!("cannot write the trace to stderr: {cause}")),
            }),
            Sink::File(file) => file.append(bytes).map_err(Error::from),
        };
        self.text.clear();
        if written.is_err() {
            // A file with a gap must not pass for a whole one.
            self.sink = Sink::Memory;
        }
        written
    }

    pub fn close(mut self) -> Result<String> {
        self.settle();
        self.flush()?;
        if let Sink::File(file) = self.sink {
            file.commit()?;
        }
        Ok(self.text)
    }

    fn give_up_on_result(&mut self) {
        if let Some(id) = self.open.as_ref().map(|open| open.id) {
            self.close_call(id, UNFINISHED);
        }
    }

    fn end_repeats(&mut self) {
        match self.last.take() {
            None | Some((_, 0)) => {}
            Some((Line { at, kind, text }, 1)) => self.print(at, kind, &text),
            Some((Line { at, kind, .. }, repeats)) => {
                self.print(at, kind, &format!("(the same {repeats} more times)"))
            }
        }
    }

    fn print(&mut self, at: Cycles, kind: &str, text: &str) {
        use std::fmt::Write;
        _ = writeln!(self.text, "{:>5} {:>11} {kind:<6} {text}", self.frame, at.saturating_sub(self.origin));
    }
}

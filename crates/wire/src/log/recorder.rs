//! Writing a log, and keeping the clock that its replay will keep.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use psxkit_files::Output;

use super::entry::{Entry, Event, Micros};
use super::{Medium, SIGNATURE, VERSION};
use crate::{Error, Result, Spec};

/// How far the log's clock may be from the wire's, so that repeats at a nearly even pace share a line.
const SLACK: Micros = Micros(500);

pub(super) struct Recorder {
    path: PathBuf,
    /// A full disk must not stop a driver in the middle of a flash chip, so the error waits for the end.
    file: io::Result<BufWriter<Output>>,
    /// The last line, which may yet be repeated.
    held: Option<Entry>,
    clock: Micros,
    /// Calls since the last event that have left no line.
    quiet_calls: u64,
}

impl Recorder {
    pub fn create(path: &Path, medium: Medium, spec: &Spec) -> Result<Self> {
        let file = Ok(BufWriter::new(Output::create(path).map_err(|error| Error::Log(error.to_string()))?));
        let mut recorder = Self { path: path.into(), file, held: None, clock: Micros(0), quiet_calls: 0 };
        recorder.write(format_args!("{SIGNATURE} {VERSION}\n{}", medium.name()));
        recorder.remark(format_args!("psxkit {}, target {spec}", env!("CARGO_PKG_VERSION")));
        Ok(recorder)
    }

    /// Logs an event that ended at `time` by the wire's clock.
    pub fn event(&mut self, time: Micros, event: Event) {
        let mut time = time.max(self.clock);
        if let Some(repeat) = self.fold(time, &event) {
            time = repeat;
        } else {
            self.release();
            self.held = Some(Entry::once(time, event));
        }
        self.clock = self.clock.max(time);
        self.quiet_calls = 0;
    }

    /// Counts the event as a repeat of the held line if it is one, and returns the time that this gives it.
    fn fold(&mut self, time: Micros, event: &Event) -> Option<Micros> {
        let held = self.held.as_mut().filter(|held| held.event == *event && held.count < u32::MAX)?;
        if held.count == 1 {
            held.step = Micros(time.0 - held.time.0);
        }
        let due = held.time_of(held.count);
        (due.0.abs_diff(time.0) <= SLACK.0).then(|| {
            held.count += 1;
            due
        })
    }

    /// The time to tell the driver, when the wire's clock shows `time`.
    pub fn now(&mut self, time: Micros) -> Micros {
        if time.0.saturating_sub(self.clock.0) > SLACK.0 {
            self.event(time, Event::Clock(self.quiet_calls));
        } else {
            self.quiet_calls += 1;
        }
        self.clock
    }

    /// Notes a pause or a flush that went well.
    pub fn waited(&mut self, duration: Duration) {
        self.clock = self.clock.after(duration);
        self.quiet_calls += 1;
    }

    /// Notes that the failure to come is that of a pause or a flush.
    pub fn wait_failed(&mut self, time: Micros) {
        self.event(time, Event::Wait(self.quiet_calls));
    }

    pub fn remark(&mut self, text: impl Display) {
        self.release();
        self.write(format_args!("# {text}"));
    }

    /// Puts the file in its place.
    pub fn finish(mut self) -> Result<()> {
        self.release();
        self.file
            .and_then(|file| file.into_inner().map_err(io::IntoInnerError::into_error))
            .map_err(|cause| psxkit_files::Error::writing(&self.path, &cause))
            .and_then(Output::commit)
            .map_err(|error| Error::Log(error.to_string()))
    }

    fn release(&mut self) {
        if let Some(entry) = self.held.take() {
            self.write(entry);
        }
    }

    fn write(&mut self, line: impl Display) {
        if let Ok(Err(cause)) = self.file.as_mut().map(|file| writeln!(file, "{line}")) {
            self.file = Err(cause);
        }
    }
}

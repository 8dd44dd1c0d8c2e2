//! Taking a capture with the Performance Analyzer, while a program is served.

use std::path::Path;
use std::time::Duration;

use psxkit_link::analyzer::{Analyzer, Attempt, CAPACITY, Completion, Pointers, Trigger};
use psxkit_target::run::{Ending, Host, Input, Limits, Reason};
use psxkit_trace::pa::{Frame, Pad};

use crate::console::Console;
use crate::outcome::Transcript;
use crate::{Capture, Error, Result, Session};

const POLL_INTERVAL: Duration = Duration::from_millis(2);
const LARGEST_TRIGGER_FILE: u64 = 64 << 10;
/// A capture's label keeps its trigger, after these words.
const LABEL: &str = "trigger ";
const PAD_NAME: &[u8] = b"PAD2.0";

/// How [`Session::capture`] takes a capture. That has an example.
#[derive(Clone, Debug)]
pub struct CaptureOptions {
    trigger: Trigger,
    delay: Duration,
    timeout: Duration,
    frames: u32,
    done_state: Option<u8>,
}

impl Default for CaptureOptions {
    fn default() -> Self {
        let (delay, timeout) = (Duration::ZERO, Duration::from_secs(10));
        Self { trigger: Trigger::default(), delay, timeout, frames: CAPACITY, done_state: None }
    }
}

impl CaptureOptions {
    /// Zeros for a trigger, no delay, a timeout of 10 seconds, and every frame.
    pub fn new() -> Self {
        Self::default()
    }

    /// The raw values of the trigger banks 1 to 10, whose meaning is not documented.
    #[must_use]
    pub fn trigger(self, banks: [u16; 10]) -> Self {
        Self { trigger: Trigger(banks), ..self }
    }

    /// Takes those values from a text file, or from a PAD file that psxkit has captured.
    pub fn trigger_from(self, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let head = psxkit_files::read_head(path, 2 * PAD_NAME.len() as u64)?;
        let text = if head.windows(PAD_NAME.len()).any(|bytes| bytes == PAD_NAME) {
            let label = Capture::open(path)?.pad().label().unwrap_or_default();
            label.strip_prefix(LABEL).map(String::from).ok_or_else(|| {
                let cause = "psxkit did not capture this, and nobody has decoded how other PAD files keep \
                             their trigger; give the ten raw values";
                Error::in_file(path, cause)
            })?
        } else {
            psxkit_files::read_text(path, LARGEST_TRIGGER_FILE, "a list of trigger values")?
        };
        Ok(Self { trigger: text.parse().map_err(|cause| Error::in_file(path, cause))?, ..self })
    }

    /// Lets the console run for this long first.
    #[must_use]
    pub fn delay(self, delay: Duration) -> Self {
        Self { delay, ..self }
    }

    /// Cancels a capture that is not complete this long after its start.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Reads no more than the first so many frames. A frame is one CPU clock.
    #[must_use]
    pub fn frames(self, frames: usize) -> Self {
        Self { frames: frames.min(CAPACITY as usize) as u32, ..self }
    }

    /// The state, 0 to 3, that the analyzer shows when it is done. By default, the one that lasts.
    #[must_use]
    pub fn done_state(self, state: u8) -> Self {
        Self { done_state: Some(state), ..self }
    }
}

impl Session {
    /// Records the buses with a DTL-H2700's Performance Analyzer. A program that is loaded runs meanwhile.
    ///
    /// ```
    /// use psxkit::{CaptureOptions, Program, Session, Settings};
    ///
    /// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
    /// let mut board = Session::new(&Settings::new().target("deci:sim"))?;
    /// board.load(&Program::open("examples/cube.exe")?)?;
    /// let capture = board.capture(&CaptureOptions::new().frames(600_000))?;
    /// assert_eq!(capture.edges("VBLNK"), Some(2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn capture(&mut self, options: &CaptureOptions) -> Result<Capture> {
        self.capture_with(options, &mut Transcript::default()).map(|(capture, _)| capture)
    }

    /// The analyzer, which has passed its presence test.
    pub(crate) fn analyzer(&mut self) -> Result<Analyzer> {
        let Console::Link(link) = &mut self.console else {
            return Err(Error::new(
                "only a DTL-H2700 has a Performance Analyzer; give --target deci:0x1340, or --target deci:sim \
                 for its twin",
            ));
        };
        let mut analyzer = link.analyzer()?;
        analyzer.detect().map_err(|fault| fault.during("looking for the analyzer"))?;
        Ok(analyzer)
    }

    /// Also returns the program's ending, if that came before the capture was known to be complete.
    pub(crate) fn capture_with(
        &mut self,
        options: &CaptureOptions,
        host: &mut dyn Host,
    ) -> Result<(Capture, Option<Ending>)> {
        let mut analyzer = self.analyzer()?;
        analyzer.configure(&options.trigger).map_err(|fault| fault.during("setting the trigger"))?;
        let starts_at = analyzer.now().saturating_add(options.delay);
        let mut wait = Wait { analyzer, options, host, starts_at, completion: None, outcome: None };
        let (pointers, ending) = self.serve_through(&mut wait).inspect_err(|_| {
            // The first failure is the one to tell.
            _ = wait.analyzer.cancel();
        })?;
        let frames = wait.analyzer.read(pointers, options.frames);
        let frames = frames.map_err(|fault| fault.during("reading the trace"))?;
        let pad = Pad::new(Frame::from_bytes(&frames)).with_label(&format!("{LABEL}{}", options.trigger));
        Ok((Capture::from_bytes(pad.to_bytes())?, ending))
    }

    fn serve_through(&mut self, wait: &mut Wait) -> Result<(Pointers, Option<Ending>)> {
        let mut ending = None;
        if !wait.is_over() && matches!(&self.console, Console::Link(link) if link.has_program()) {
            ending = Some(self.run_with(&Limits::default(), wait)?).filter(|_| wait.outcome.is_none());
        }
        loop {
            if wait.host.wants_stop() == Some(Reason::Interrupted) {
                return Err(Error::new("interrupted; the capture is cancelled"));
            }
            if let Some(outcome) = wait.outcome.take() {
                return Ok((outcome.map_err(|fault| fault.during("waiting for the capture"))?, ending));
            }
            if !wait.is_over() {
                wait.outcome = wait.analyzer.pause(POLL_INTERVAL).err().map(Err);
            }
        }
    }
}

/// The host of a program's run, which between events starts the analyzer and then polls it.
struct Wait<'a> {
    analyzer: Analyzer,
    options: &'a CaptureOptions,
    host: &'a mut dyn Host,
    starts_at: Duration,
    completion: Option<Completion>,
    outcome: Option<Attempt<Pointers>>,
}

impl Wait<'_> {
    fn is_over(&mut self) -> bool {
        self.outcome = self.step().transpose();
        self.outcome.is_some()
    }

    fn step(&mut self) -> Attempt<Option<Pointers>> {
        if let Some(completion) = &mut self.completion {
            return completion.poll(&mut self.analyzer);
        }
        if self.analyzer.now() >= self.starts_at {
            self.analyzer.start()?;
            let CaptureOptions { timeout, done_state, .. } = *self.options;
            self.completion = Some(Completion::begin(&mut self.analyzer, timeout, done_state)?);
        }
        Ok(None)
    }
}

impl Host for Wait<'_> {
    fn output(&mut self, bytes: &[u8]) {
        self.host.output(bytes);
    }

    fn input(&mut self) -> Input {
        self.host.input()
    }

    fn notice(&mut self, text: &str) {
        self.host.notice(text);
    }

    fn post(&mut self, code: u8) {
        self.host.post(code);
    }

    fn wants_stop(&mut self) -> Option<Reason> {
        self.host.wants_stop().or_else(|| self.is_over().then_some(Reason::Closed))
    }
}

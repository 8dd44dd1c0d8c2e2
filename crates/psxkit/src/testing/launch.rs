//! Running one test on one target, as a `psxkit run`.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use psxkit_files::text::printable;
use psxkit_target::run::{Host, Reason};
use psxkit_wire::Address;
use serde::Deserialize;

use super::case::{Case, View};
use super::options::Value;
use super::pictures;
use super::results::Results;
use super::scratch::Scratch;
use super::text::Text;
use crate::outcome::Transcript;
use crate::targets::{VIRTUAL, Wiring};
use crate::{Error, Picture, Result};

/// Where this variable is set, `psxkit.toml` is not read. A test is only what its manifest says.
pub const NO_DEFAULTS: &str = "PSXKIT_NO_DEFAULTS";
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// A run ends itself at its timeout. It is killed only this much later, which allows for a slow upload.
const GRACE: Duration = Duration::from_secs(600);
/// How long a run gets to leave its device in order after Ctrl-C.
const INTERRUPT_GRACE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(50);
const LARGEST_REPORT: u64 = 1 << 20;
/// The options with which a twin writes to a file.
const TWIN_FILES: [&str; 3] = ["card", "card2", "rom"];

/// A target that tests run on.
pub struct Station<'a> {
    name: &'a str,
    pub kind: &'static str,
    /// There is one of it, so tests must take turns.
    pub is_exclusive: bool,
}

impl<'a> Station<'a> {
    pub fn new(name: &'a str) -> Result<Self> {
        let Some((kind, mut spec)) = (Wiring { target: Some(name.into()), ..Wiring::default() }).link()?
        else {
            return Ok(Self { name, kind: VIRTUAL, is_exclusive: false });
        };
        let has_file = TWIN_FILES.iter().any(|key| matches!(spec.options.take::<String>(key), Ok(Some(_))));
        Ok(Self { name, kind: kind.name, is_exclusive: spec.wire != Some(Address::Sim) || has_file })
    }
}

/// The part of `run --report` that a test needs.
#[derive(Deserialize)]
pub struct Ending {
    pub status: u8,
    pub reason: String,
    pub frames: Option<u64>,
    pub cycles: Option<u64>,
    pub message: Option<String>,
}

/// What a program did.
pub struct Ran {
    /// The target's name, printable.
    pub target: String,
    pub ending: Ending,
    pub output: Text,
    /// What psxkit said on stderr.
    pub remarks: Text,
    pub pictures: Vec<(View, Picture)>,
}

impl Ran {
    /// Fails if the run says nothing about the program.
    pub fn check(&self) -> Result<()> {
        let Ending { reason, message, .. } = &self.ending;
        if reason == Reason::Detached.name() {
            return Err(Error::new("the target cannot hear how a program ends; leave its agent on"));
        }
        match reason == "error" || reason == Reason::Interrupted.name() {
            true => Err(Error::new(message.as_ref().unwrap_or(reason))),
            false => Ok(()),
        }
    }

    /// The status, and the reason for it.
    pub fn status(&self) -> String {
        format!("{} ({})", self.ending.status, self.ending.reason)
    }
}

pub struct Launcher<'a> {
    psxkit: PathBuf,
    record: Option<&'a Path>,
    /// Take a screenshot even of a test with no golden one.
    screenshots: bool,
    interrupted: fn() -> bool,
}

impl<'a> Launcher<'a> {
    pub fn new(record: Option<&'a Path>, screenshots: bool, interrupted: fn() -> bool) -> Result<Self> {
        let psxkit = std::env::current_exe().map_err(cannot_start)?;
        Ok(Self { psxkit, record, screenshots, interrupted })
    }

    pub fn run(&self, case: &Case, station: &Station, results: &Results) -> Result<Ran> {
        let mut scratch = Scratch::new()?;
        let is_wanted = |view: &View| {
            case.goldens.iter().any(|(golden, _)| golden == view)
                || self.screenshots && *view == View::Screenshot
        };
        let views: Vec<_> = View::ALL.into_iter().filter(is_wanted).collect();
        let (stdin, report) = (scratch.path("stdin"), scratch.path("report"));
        psxkit_files::write(&stdin, case.stdin.as_bytes())?;
        let child = Command::new(&self.psxkit)
            .env(NO_DEFAULTS, "1")
            .args(["run".into(), option("target", station.name), option("report", &report)])
            .args(self.record.map(|log| option("record", log)))
            .args(views.iter().map(|view| option(view.name(), scratch.path(view.name()))))
            .args(arguments(case, &mut scratch, results)?)
            .arg("--")
            .arg(&case.program)
            .stdin(File::open(&stdin).map_err(cannot_start)?)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .map_err(cannot_start)?;
        let [output, remarks] =
            self.wait(child, timeout(case).unwrap_or(DEFAULT_TIMEOUT).saturating_add(GRACE));
        let report = psxkit_files::read(&report, LARGEST_REPORT, "a report").ok();
        let ending = report.and_then(|json| serde_json::from_slice(&json).ok()).ok_or_else(|| {
            let said =
                remarks.as_str().split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            Error::new(format!(
                "the run ended with no result: {}",
                if said.is_empty() { "it was killed" } else { said }
            ))
        })?;
        let mut ran =
            Ran { target: printable(station.name.as_bytes()), ending, output, remarks, pictures: Vec::new() };
        if ran.check().is_ok() {
            let open = |&view: &View| Ok((view, pictures::open(&scratch.path(view.name()))?));
            ran.pictures = views.iter().map(open).collect::<Result<_>>()?;
        }
        Ok(ran)
    }

    /// Returns the child's stdout and stderr once it has ended.
    fn wait(&self, mut child: Child, mut patience: Duration) -> [Text; 2] {
        let start = Instant::now();
        let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
        // Nothing is sent: the channel closes when both streams have.
        let (open, closed) = mpsc::channel::<()>();
        thread::scope(|scope| {
            let also_open = open.clone();
            let readers = [
                scope.spawn(move || (drain(stdout), drop(open)).0),
                scope.spawn(move || (drain(stderr), drop(also_open)).0),
            ];
            while closed.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if (self.interrupted)() {
                    patience = patience.min(start.elapsed() + INTERRUPT_GRACE);
                }
                if start.elapsed() > patience {
                    _ = child.kill();
                }
            }
            _ = child.wait();
            readers.map(|reader| reader.join().unwrap_or_default())
        })
    }
}

/// A test's own options, with every file that the run can write moved out of the others' way.
fn arguments(case: &Case, scratch: &mut Scratch, results: &Results) -> Result<Vec<OsString>> {
    let mut arguments = Vec::new();
    for (name, values) in &case.options.0 {
        for value in values {
            arguments.push(match value {
                Value::On => format!("--{name}").into(),
                Value::Word(word) => option(name, word),
                Value::Input(path) => option(name, path),
                // Only a card is created by the run; `run` names a missing folder.
                Value::Copied(path) if name != "card" && !path.exists() => option(name, path),
                Value::Copied(path) => option(name, scratch.copy(path)?),
                Value::Output(path) => option(name, results.place(path)?),
            });
        }
    }
    if timeout(case).is_none() {
        arguments.push(option("timeout", DEFAULT_TIMEOUT.as_secs().to_string()));
    }
    Ok(arguments)
}

fn timeout(case: &Case) -> Option<Duration> {
    let [Value::Word(word)] = case.options.0.get("timeout")?.as_slice() else { return None };
    Duration::try_from_secs_f64(word.to_str()?.trim().trim_end_matches('s').parse().ok()?).ok()
}

fn option(name: &str, value: impl AsRef<OsStr>) -> OsString {
    let mut argument = OsString::from(format!("--{name}="));
    argument.push(value);
    argument
}

/// Reads a stream to its end, in bounded memory.
fn drain(stream: Option<impl Read>) -> Text {
    let (mut transcript, mut chunk) = (Transcript::default(), [0; 8192]);
    if let Some(mut stream) = stream {
        loop {
            match stream.read(&mut chunk) {
                Ok(length @ 1..) => Host::output(&mut transcript, &chunk[..length]),
                Err(cause) if cause.kind() == std::io::ErrorKind::Interrupted => {}
                _ => break,
            }
        }
    }
    Text::new(Transcript::output(&transcript))
}

fn cannot_start(cause: std::io::Error) -> Error {
    Error::new(format!("cannot start psxkit for the test: {cause}; try fewer --jobs"))
}

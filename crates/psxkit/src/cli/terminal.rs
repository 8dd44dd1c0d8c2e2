//! The process's own streams and signals, as the host of a run.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use psxkit_target::run::{Host, Input, Reason};

use crate::outcome::Transcript;

/// Bytes of input read at once. The next are read only when the program has had these.
const INPUT_CHUNK: usize = 4096;
/// What any pipe that has room takes whole (POSIX's least PIPE_BUF), and how long room is waited for at once.
const OUTPUT_CHUNK: usize = 512;
const OUTPUT_PATIENCE: Duration = Duration::from_millis(50);
/// How long a pipe's writer is waited for, so that input arrives at the same cycle in every run.
const PIPE_PATIENCE: Duration = Duration::from_millis(200);
/// A program that makes the same mistake in a loop must not flood the log.
const MOST_NOTICES: usize = 200;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static IS_CATCHING: AtomicBool = AtomicBool::new(false);

/// Prints a remark on stderr. There is nowhere to report a failure to do so.
pub fn note(text: impl Display) {
    let _ = writeln!(io::stderr(), "psxkit: {text}");
}

/// Prints something that may be wrong, though the job goes on.
pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// Prints where psxkit can be reached, on stderr and with no prefix, for scripts to read.
pub fn announce(text: impl Display) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

/// Prints the reason why psxkit cannot go on.
pub fn error(text: impl Display) {
    note(format_args!("error: {text}"));
}

/// Makes Ctrl-C and SIGTERM end the process at once, with no unfinished output left behind.
pub fn handle_interrupts() {
    // Without a handler the signal still ends the process, and no output is ever half-written.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) || !IS_CATCHING.load(Ordering::Relaxed) {
            psxkit_files::discard_drafts();
            super::reply::abandon("interrupted");
            std::process::exit(Reason::Interrupted.status().into());
        }
        psxkit_wire::interrupt();
    });
}

/// From now on the job looks at [`interrupted`], and ends in order. A second signal still ends it at once.
pub fn catch_interrupts() {
    IS_CATCHING.store(true, Ordering::Relaxed);
}

/// Waits for a line on stdin; `None` if that has ended. Nothing else is under way, so Ctrl-C ends the process.
pub fn read_line() -> Option<String> {
    let was_catching = IS_CATCHING.swap(false, Ordering::Relaxed);
    let line = (!interrupted()).then(|| io::stdin().lines().next()?.ok()).flatten();
    IS_CATCHING.store(was_catching, Ordering::Relaxed);
    line
}

/// Whether Ctrl-C has been pressed.
pub fn interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// Passes TTY output to stdout, stdin to TTY input, and notices to stderr.
pub struct Terminal {
    /// Holds the output instead, when stdout is for a JSON document.
    pub transcript: Option<Transcript>,
    /// The last POST code.
    pub post: Option<u8>,
    /// Why stdout takes no more, if that is not just its reader's choice.
    pub failure: Option<io::Error>,
    /// When the run times out. A reader of stdout that has stalled is not waited for beyond that.
    pub deadline: Option<Instant>,
    /// The run ends when one of its files changes.
    pub watcher: Option<crate::watch::Watcher>,
    verbose: bool,
    output_closed: bool,
    /// Stdout is a terminal, and its last line is unfinished.
    mid_line: bool,
    has_output: bool,
    notices: usize,
    /// Stdin is left alone until a program listens: it may belong to a shell loop around psxkit.
    stdin: Option<Stdin>,
}

impl Terminal {
    pub fn new(keep_output: bool, verbose: bool) -> Self {
        Self {
            transcript: keep_output.then(Transcript::default),
            post: None,
            failure: None,
            deadline: None,
            watcher: None,
            verbose,
            output_closed: false,
            mid_line: false,
            has_output: false,
            notices: 0,
            stdin: None,
        }
    }

    /// Forgets a run, but not stdin, which has only one reader.
    pub fn start_over(&mut self, keep_output: bool) {
        (self.transcript, self.post, self.notices) = (keep_output.then(Transcript::default), None, 0);
    }

    /// Prints a remark, on a line of its own.
    pub fn say(&mut self, text: impl Display) {
        if io::stdout().is_terminal() && std::mem::take(&mut self.mid_line) {
            let _ = writeln!(io::stderr());
        }
        note(text);
    }

    /// Prints a result on stdout, set off from the program's output. The run's time limit is over by now.
    pub fn print_result(&mut self, text: &str) {
        let gap = "\n".repeat(usize::from(self.mid_line) + usize::from(self.has_output));
        self.deadline = None;
        self.output(format!("{gap}{text}").as_bytes());
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let mut stdout = io::stdout().lock();
        for chunk in bytes.chunks(OUTPUT_CHUNK) {
            while !stdout_has_room() {
                if interrupted() || self.deadline.is_some_and(|deadline| deadline.elapsed() > OUTPUT_PATIENCE)
                {
                    return Ok(());
                }
            }
            stdout.write_all(chunk)?;
            stdout.flush()?;
        }
        Ok(())
    }
}

/// Waits a moment for stdout to take [`OUTPUT_CHUNK`] without blocking. An error is the write's to report.
#[cfg(unix)]
fn stdout_has_room() -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let timeout = Timespec::try_from(OUTPUT_PATIENCE).ok();
    !matches!(
        poll(&mut [PollFd::new(&io::stdout(), PollFlags::OUT)], timeout.as_ref()),
        Ok(0) | Err(rustix::io::Errno::INTR)
    )
}

#[cfg(not(unix))]
fn stdout_has_room() -> bool {
    true
}

impl Host for Terminal {
    fn output(&mut self, bytes: &[u8]) {
        if let Some(transcript) = &mut self.transcript {
            return Host::output(transcript, bytes);
        }
        (self.mid_line, self.has_output) = (!bytes.ends_with(b"\n"), true);
        if let Err(cause) = self.write(bytes) {
            self.output_closed = true;
            self.failure = Some(cause).filter(|cause| cause.kind() != ErrorKind::BrokenPipe);
        }
    }

    fn input(&mut self) -> Input {
        self.stdin.get_or_insert_with(Stdin::start).next()
    }

    fn notice(&mut self, text: &str) {
        self.notices = self.notices.saturating_add(1);
        match self.notices {
            ..MOST_NOTICES => self.say(text),
            MOST_NOTICES => self.say("further remarks on this run are left out"),
            _ => {}
        }
    }

    fn post(&mut self, code: u8) {
        self.post = Some(code);
        if self.verbose {
            self.say(format_args!("POST {code:02X}h"));
        }
    }

    fn wants_stop(&mut self) -> Option<Reason> {
        let interrupted = interrupted().then_some(Reason::Interrupted);
        let has_changed = self.watcher.as_mut().is_some_and(|watcher| watcher.has_changed());
        interrupted
            .or(self.output_closed.then_some(Reason::OutputClosed))
            .or(has_changed.then_some(Reason::Detached))
    }
}

/// Stdin, read by a thread so that a run never blocks on it.
struct Stdin {
    chunks: Receiver<Vec<u8>>,
    patience: Duration,
}

impl Stdin {
    fn start() -> Self {
        let (sender, chunks) = mpsc::sync_channel(0);
        std::thread::spawn(move || {
            let mut chunk = [0; INPUT_CHUNK];
            while let Ok(length @ 1..) = io::stdin().read(&mut chunk) {
                if sender.send(chunk[..length].to_vec()).is_err() {
                    break;
                }
            }
        });
        Self { chunks, patience: if io::stdin().is_terminal() { Duration::ZERO } else { PIPE_PATIENCE } }
    }

    fn next(&mut self) -> Input {
        match self.chunks.recv_timeout(self.patience) {
            Ok(bytes) => Input::Bytes(bytes),
            Err(RecvTimeoutError::Disconnected) => Input::Closed,
            Err(RecvTimeoutError::Timeout) => {
                // The writer is no file or script but a person, or nobody: it will not hold up the run again.
                self.patience = Duration::ZERO;
                Input::Pending
            }
        }
    }
}

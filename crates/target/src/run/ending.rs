//! The ways a run ends, and the exit status of each.

/// The status when psxkit itself cannot go on.
pub const STATUS_ERROR: u8 = 125;

const STATUS_OUT_OF_TIME: u8 = 124;
// What a shell reports for a process that died of SIGINT, SIGSEGV or SIGPIPE.
const STATUS_INTERRUPTED: u8 = 130;
const STATUS_CRASH: u8 = 139;
const STATUS_OUTPUT_CLOSED: u8 = 141;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// The program exited with this code.
    Exit(i32),
    /// A line matched `until`.
    Until,
    /// The frames are up.
    Frames,
    /// The frames are up, and no line matched `until`.
    UntilUnmet,
    /// A line matched `fail_on`.
    FailOn,
    /// The run would have been a success, but the checker has found a fault.
    Check,
    /// The host's time is up.
    Timeout,
    /// The program is in a loop that nothing can end.
    Stuck,
    /// An exception that nothing handled, or a stop of the kernel.
    Crash,
    /// The link has started the program, and can hear no more of it.
    Detached,
    /// The user closed the window, or killed the program from a debugger.
    Closed,
    /// The user pressed Ctrl-C.
    Interrupted,
    /// Nothing reads the output any more.
    OutputClosed,
}

impl Reason {
    /// The exit status of `psxkit run`.
    pub fn status(self) -> u8 {
        match self {
            // A status has only 8 bits, and a failure must not become a success by losing the rest.
            Self::Exit(code) if code != 0 && code as u8 == 0 => 1,
            Self::Exit(code) => code as u8,
            Self::Until | Self::Frames | Self::Detached | Self::Closed => 0,
            Self::FailOn | Self::Check => 1,
            Self::UntilUnmet | Self::Timeout | Self::Stuck => STATUS_OUT_OF_TIME,
            Self::Crash => STATUS_CRASH,
            Self::Interrupted => STATUS_INTERRUPTED,
            Self::OutputClosed => STATUS_OUTPUT_CLOSED,
        }
    }

    /// The `reason` of a report.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exit(_) => "exit",
            Self::Until => "until",
            Self::Frames => "frames",
            Self::UntilUnmet => "until-unmet",
            Self::FailOn => "fail-on",
            Self::Check => "check",
            Self::Timeout => "timeout",
            Self::Stuck => "stuck",
            Self::Crash => "crash",
            Self::Detached => "detached",
            Self::Closed => "closed",
            Self::Interrupted => "interrupted",
            Self::OutputClosed => "output-closed",
        }
    }
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ending {
    /// Why.
    pub reason: Reason,
    /// What the user should be told, if the status is not enough. Safe to print.
    pub message: Option<String>,
}

impl Ending {
    pub(super) fn new(reason: Reason, message: String) -> Self {
        Self { reason, message: Some(message) }
    }

    pub(super) fn quiet(reason: Reason) -> Self {
        Self { reason, message: None }
    }
}

//! Wire logs: `--record`, `-vv` and `replay:`.
//!
//! A driver decides by the clock as well as by the traffic, so a replay must give it the very times that
//! it saw. Both ends therefore keep the same clock, which moves only to the time of each line and by the
//! length of each pause. A `clock` line corrects it when it falls behind.

mod cursor;
mod entry;
mod recorder;
mod replay;
mod summary;
mod tap;
mod trace;

pub(crate) use replay::Replay;
pub use summary::LogSummary;
pub use tap::Tap;

/// The first line of a log is this and the version.
const SIGNATURE: &str = "psxkit wire log";
const VERSION: &str = "1";

/// The kind of wire, which is a log's second line.
#[derive(Clone, Copy)]
pub(crate) enum Medium {
    Bus,
    Serial,
}

impl Medium {
    fn name(self) -> &'static str {
        match self {
            Self::Bus => "bus",
            Self::Serial => "serial",
        }
    }
}

//! Cheats for a game that is already running: by the cart's firmware where it can, or else from the PC.

use std::time::{Duration, Instant};

use psxkit_cheat::Engine;
use psxkit_target::{Error, Result, cheats};

use crate::Link;

/// About a frame.
const PAUSE: Duration = Duration::from_millis(16);

/// How cheats reached the game.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Applied {
    /// The firmware has them, and runs them by itself.
    Firmware {
        /// How many it was given.
        rows: usize,
    },
    /// The PC made their writes.
    Memory {
        /// How often.
        passes: u64,
        /// Why the firmware could not, if it was asked.
        because: Option<String>,
    },
}

/// Applies the cheats. With a time to `hold` them for, the PC does so until then, or until `is_stopped`.
pub fn apply(
    link: &mut dyn Link,
    engine: &mut Engine,
    hold: Option<Duration>,
    is_stopped: impl Fn() -> bool,
) -> Result<Applied> {
    let because = match hold.is_none().then(|| engine.firmware_rows()) {
        Some(Ok(rows)) => match link.add_cheats(&rows) {
            Err(Error::Unsupported { target, .. }) => {
                Some(format!("a {target} target keeps no cheats of its own"))
            }
            added => return added.map(|()| Applied::Firmware { rows: rows.len() }),
        },
        Some(Err(cause)) => Some(cause.to_string()),
        None => None,
    };
    let (start, mut passes) = (Instant::now(), 0);
    loop {
        cheats::apply(engine, link)?;
        link.let_go()?;
        passes += 1;
        std::thread::sleep(PAUSE);
        if hold.is_none_or(|hold| start.elapsed() >= hold) || is_stopped() {
            return Ok(Applied::Memory { passes, because });
        }
    }
}

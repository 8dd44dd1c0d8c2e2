//! What lies between a driver and its device. A wire carries bytes and knows no protocol.
//!
//! A wire also keeps the time. On a twin in the same process and on a replayed log that is not the
//! host's time, so a driver's waits cost nothing there and its runs repeat exactly.

mod bus;
mod error;
mod serial;

use std::time::Duration;

pub use bus::{Bus, POLL_TIME};
pub use error::{Error, Result};
pub use serial::Serial;

/// What every wire has. A driver never sleeps or reads a clock but through this.
pub trait Wire: Send {
    /// The time since the wire was opened.
    fn now(&mut self) -> Duration;

    /// Sends what is waiting to go, and lets `duration` pass.
    fn pause(&mut self, duration: Duration) -> Result<()>;

    /// Sends what is waiting to go. A wire may hold writes back until it is next read.
    fn flush(&mut self) -> Result<()> {
        Ok(())
    }

    /// Says what the traffic that follows means, for `-vv` and for a wire log.
    fn remark(&mut self, _text: std::fmt::Arguments) {}
}

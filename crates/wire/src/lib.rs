//! What lies between a driver and its device. A wire carries bytes and knows no protocol.
//!
//! A wire also keeps the time. On a twin in the same process and on a replayed log that is not the
//! host's time, so a driver's waits cost nothing there and its runs repeat exactly.

mod address;
mod batch;
mod bus;
mod counter;
mod device;
mod error;
mod faults;
mod forward;
mod interrupt;
mod log;
mod net;
mod open;
mod parallel;
mod ports;
mod random;
mod serial;
mod serve;
mod spec;
mod stream;
mod tcp_bus;
pub mod udev;
mod usb;

use std::time::Duration;

pub use address::Address;
pub use batch::Step;
pub use bus::{Bus, MOST_PORTS, POLL_TIME};
pub use counter::{Counter, Counts};
pub use device::list_serial_ports;
pub use error::{Error, Result};
pub use faults::Faults;
pub use interrupt::{Stopper, check_interrupt, interrupt};
pub use log::{LogSummary, Tap};
pub use open::{open_bus, open_serial};
pub use random::Random;
pub use serial::{Serial, line_time};
pub use serve::{Endpoint, Listener, Peer, Pty, TcpPeer, serve_bus, serve_serial};
pub use spec::{Options, Spec};

/// What every wire has. A driver never sleeps or reads a clock but through this.
pub trait Wire: Send {
    /// The time since the wire was opened.
    fn now(&mut self) -> Duration;

    /// Whether its time is the host's, and so passes with no help from [`Wire::pause`].
    fn is_real_time(&mut self) -> bool {
        false
    }

    /// Sends what is waiting to go, and lets `duration` pass.
    fn pause(&mut self, duration: Duration) -> Result<()>;

    /// Sends what is waiting to go. A wire may hold writes back until it is next read.
    fn flush(&mut self) -> Result<()> {
        Ok(())
    }

    /// Ends the use of the wire. Dropping it does the same, but cannot return what went wrong: a log
    /// that was not written, or a replay that stopped short.
    fn close(&mut self) -> Result<()> {
        self.flush()
    }

    /// Says what the traffic that follows means, for `-vv` and for a wire log.
    fn remark(&mut self, _text: std::fmt::Arguments) {}
}

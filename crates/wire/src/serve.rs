//! Offering a wire to other programs.

mod bus;
mod listener;
#[cfg_attr(not(unix), path = "serve/no_pty.rs")]
mod pty;
mod serial;
mod tcp_peer;

use std::time::{Duration, Instant};

pub use bus::serve_bus;
pub use listener::Listener;
pub use pty::Pty;
pub use serial::{Endpoint, Peer, serve_serial};
pub use tcp_peer::TcpPeer;

use crate::{Error, Result, Wire};

/// How long a server waits for its client before it sees to its wire.
const TICK: Duration = Duration::from_millis(1);

/// Keeps a twin's time in step with the host's. A real wire is in step already, and is not held up.
struct Pacer {
    host: Instant,
    wire: Duration,
}

impl Pacer {
    /// A twin that is slower than the host's clock falls behind, and stays ready to answer.
    const MOST_AT_ONCE: Duration = Duration::from_millis(10);

    fn start(wire: &mut dyn Wire) -> Self {
        Self { wire: if wire.is_real_time() { Duration::ZERO } else { wire.now() }, host: Instant::now() }
    }

    fn keep_up(&mut self, wire: &mut dyn Wire) -> Result<()> {
        self.keep_up_by(wire, Self::MOST_AT_ONCE)
    }

    /// Lets at most `most` pass, and forgets the rest of the lag.
    fn keep_up_by(&mut self, wire: &mut dyn Wire, most: Duration) -> Result<()> {
        if wire.is_real_time() {
            return Ok(());
        }
        let (host, now) = (Instant::now(), wire.now());
        let lag = (host - self.host).saturating_sub(now.saturating_sub(self.wire)).min(most);
        *self = Self { host, wire: now + lag };
        wire.pause(lag)
    }
}

/// Takes turns until one fails. An interrupt is the proper end of a server.
fn until_interrupted(mut turn: impl FnMut() -> Result<()>) -> Result<()> {
    loop {
        match turn() {
            Ok(()) => {}
            Err(Error::Interrupted) => return Ok(()),
            Err(error) => return Err(error),
        }
    }
}

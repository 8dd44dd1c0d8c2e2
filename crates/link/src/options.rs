//! Target options that several drivers take.

use std::time::Duration;

use psxkit_wire::{Options, Result};

const MOST_WAIT_SECONDS: u64 = 3600;

/// Takes `wait=SECONDS`.
pub fn take_wait(options: &mut Options) -> Result<Option<Duration>> {
    options.take_with("wait", |value| {
        let seconds = value.parse().ok().filter(|&seconds| seconds <= MOST_WAIT_SECONDS);
        seconds.map(Duration::from_secs).ok_or(format!("write whole seconds, up to {MOST_WAIT_SECONDS}"))
    })
}

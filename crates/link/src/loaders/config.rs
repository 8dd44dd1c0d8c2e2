//! The options that the targets of all loaders have.

use std::time::Duration;

use psxkit_wire::{Options, Result};

use crate::options::take_wait;

/// How to drive a loader.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    /// `agent`: run programs under the resident agent.
    pub agent: bool,
    /// `console`: with no agent, go on listening to a program that has started.
    pub console: bool,
    /// `verify`: always, or never, confirm what the protocol's own checks can miss.
    pub verify: Option<bool>,
    /// `wait`: how long the loader may take to answer at first.
    pub wait: Duration,
}

impl Default for Config {
    fn default() -> Self {
        Self { agent: true, console: true, verify: None, wait: Duration::from_secs(4) }
    }
}

impl Config {
    /// Takes the options.
    pub fn take_from(options: &mut Options) -> Result<Self> {
        let usual = Self::default();
        let wait = take_wait(options)?;
        Ok(Self {
            agent: options.take_switch("agent")?.unwrap_or(usual.agent),
            console: options.take_switch("console")?.unwrap_or(usual.console),
            verify: options.take_switch("verify")?,
            wait: wait.unwrap_or(usual.wait),
        })
    }
}

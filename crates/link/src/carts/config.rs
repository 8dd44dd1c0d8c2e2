//! The options of a cart's target.

use std::time::Duration;

use psxkit_program::address::{RETAIL_RAM, physical};
use psxkit_wire::{Options, Result};

use super::courier;
use crate::agent::Place;
use crate::options::take_wait;

/// How to drive a cart.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    /// `agent`: run programs under the resident agent.
    pub agent: bool,
    /// `agent-at`: where it lives.
    pub place: Place,
    /// `verify`: confirm what the protocol's own checks can miss.
    pub verify: bool,
    /// `wait`: how long the firmware may take to answer at first.
    pub wait: Duration,
    /// `scratch`: RAM for the few hundred bytes of code that psxkit adds.
    pub scratch: u32,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            agent: true,
            place: Place::default(),
            verify: true,
            wait: Duration::from_secs(10),
            scratch: courier::USUAL_ADDRESS,
        }
    }
}

impl Config {
    /// Takes the options that all carts have.
    pub fn take_from(options: &mut Options) -> Result<Self> {
        let usual = Self::default();
        let wait = take_wait(options)?;
        let scratch = options.take_with("scratch", |value| {
            let address = u32::from_str_radix(value.to_ascii_lowercase().trim_start_matches("0x"), 16).ok();
            let fits = |&address: &u32| address % 4 == 0 && physical(address) <= RETAIL_RAM - courier::ROOM;
            address.filter(fits).ok_or("write an aligned address in RAM, such as 801F0000")
        })?;
        Ok(Self {
            agent: options.take_switch("agent")?.unwrap_or(usual.agent),
            place: Place::take_from(options)?,
            verify: options.take_switch("verify")?.unwrap_or(usual.verify),
            wait: wait.unwrap_or(usual.wait),
            scratch: scratch.unwrap_or(usual.scratch),
        })
    }
}

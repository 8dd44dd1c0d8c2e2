//! Resetting the board into one of its boot modes.

use std::time::Duration;

use super::fault::{Attempt, Fault};
use super::stub::Stub;
use crate::BootMode;
use crate::atcons::ports::{self, control, port};

/// The board reports that it has booted after about 125 ms. If it never does, it has had time enough by now.
const LONGEST_BOOT: Duration = Duration::from_secs(2);
/// psx-spx gives a boot "2-3 seconds". Until then, the stub may not be listening.
const SLOWEST_STUB: Duration = Duration::from_secs(3);
const POST_INTERVAL: Duration = Duration::from_millis(2);
/// The BIOS shows one digit. Any other value is an open bus.
const LARGEST_POST: u8 = 0x0F;
/// The reset sequence crosses the wire too, so it can be damaged.
const MOST_BOOTS: usize = 3;

impl Stub {
    /// Resets the board and waits for it: in debug mode, until the stub answers. Returns the POST codes seen.
    pub fn reset(&mut self, boot_mode: BootMode) -> Attempt<Vec<u8>> {
        let mut boots = 0;
        loop {
            let (codes, booted) = self.boot(boot_mode)?;
            if boot_mode != BootMode::Debug {
                return Ok(codes);
            }
            boots += 1;
            let alive = std::mem::take(&mut self.health.heard) || !codes.is_empty();
            match self.connect_after_boot(booted) {
                Ok(()) => {
                    self.connected = true;
                    return Ok(codes);
                }
                Err(fault) if fault.may_pass() && (alive || self.health.heard) && boots < MOST_BOOTS => {}
                Err(Fault::Silent(_)) => return Err(Fault::Dead),
                Err(fault) => return Err(fault),
            }
        }
    }

    /// A request that comes too early may be kept for the stub, or lost. So it is repeated, but only when
    /// the stub must be up: two that are both kept would get two answers.
    fn connect_after_boot(&mut self, booted: bool) -> Attempt {
        let left = if booted { SLOWEST_STUB } else { SLOWEST_STUB - LONGEST_BOOT };
        match self.connect_within(left.max(self.config.patience)) {
            Err(Fault::Silent(_)) => self.connect_within(self.config.patience),
            connected => connected,
        }
    }

    /// The reset sequence, and the wait for the BIOS. Returns the POST codes, and whether the board has
    /// reported the end of its boot.
    fn boot(&mut self, boot_mode: BootMode) -> Attempt<(Vec<u8>, bool)> {
        self.bus.remark(format_args!("reset into {boot_mode} mode"));
        self.connected = false;
        self.check_presence()?;
        let number = match boot_mode {
            BootMode::Cd => 0,
            BootMode::Debug => 1,
            BootMode::Console => 2,
        };
        ports::reset(&mut *self.bus, number)?;

        let deadline = self.bus.now() + LONGEST_BOOT;
        let mut codes = Vec::new();
        loop {
            let booted = self.bus.read8(port::CONTROL)? == control::BOOTED;
            let code = self.bus.read8(port::POST)?;
            // Zero is the last code, and also what the port shows before the first.
            if code <= LARGEST_POST && code != codes.last().copied().unwrap_or(0) {
                self.observer.post(code);
                codes.push(code);
            }
            if booted || self.bus.now() >= deadline {
                return Ok((codes, booted));
            }
            self.bus.pause(POST_INTERVAL)?;
        }
    }
}

//! What a link does to a monitor between programs: its rate, and a fresh kernel.

use psxkit_target::{Error, Event, Registers, Result};

use super::{Approach, Channel, Monitor, State, TRANSFER, USUAL_RATE, capability};

const RESTART_TRIES: usize = 3;
/// A CONT has no reply, and one too many does no harm.
const CONTS: usize = 2;

impl<C: Channel> Monitor<C> {
    pub(crate) fn has(&self, capability: u16) -> bool {
        self.session.has(capability)
    }

    pub(crate) fn bios_checksum(&self) -> u32 {
        self.session.bios
    }

    pub(crate) fn rate(&self) -> u32 {
        self.session.rate
    }

    /// Changes the PC's rate alone.
    pub(crate) fn use_rate(&mut self, rate: u32) -> Result<()> {
        self.session.use_rate(rate)
    }

    /// Moves to the fastest rate that holds, up to `rate`.
    pub(crate) fn change_rate(&mut self, rate: u32) -> Result<()> {
        self.halt()?;
        if rate > self.rate() { self.session.speed_up(rate) } else { self.session.slow_down(rate) }
    }

    /// Whether this is psxkit's serial agent, which can start again from its image.
    pub(crate) fn can_restart(&self) -> bool {
        self.has(capability::SEALS) && self.has(capability::SUM_BLOCKS)
    }

    /// Makes sure of an agent that is `image`, on a kernel that no program has used.
    pub(crate) fn renew(&mut self, image: &[u8]) -> Result<()> {
        let is_fresh = |monitor: &Self| {
            monitor.has(capability::PATCH) && monitor.session.serial == 0 && monitor.state == State::Empty
        };
        self.halt()?;
        if !self.mend(TRANSFER.start, image)? && is_fresh(self) {
            return Ok(());
        }
        let rate = self.rate();
        for _ in 0..RESTART_TRIES {
            self.jump(TRANSFER.start)?;
            if self.greet(Approach::Expectant)? {
                if self.has(capability::PATCH) && is_fresh(self) {
                    return Ok(());
                }
                continue;
            }
            self.use_rate(rate)?;
            if !self.greet(Approach::Glance)? {
                break;
            }
        }
        Err(Error::Failed(
            "the agent did not come back after restarting the kernel; reset the console".into(),
        ))
    }

    /// Gives the console over to the code at `address`, which starts its port anew.
    pub(crate) fn jump(&mut self, address: u32) -> Result<()> {
        self.set_registers(&Registers { pc: address, ..Registers::default() })?;
        self.state = State::Ended(Event::Detached);
        (0..CONTS).try_for_each(|_| self.session.resume(&[]))?;
        if self.rate() == USUAL_RATE { Ok(()) } else { self.use_rate(USUAL_RATE) }
    }

    /// Starts the program that has been loaded, and listens no more.
    pub(crate) fn set_free(&mut self) -> Result<()> {
        self.resume()?;
        self.state = State::Ended(Event::Detached);
        Ok(())
    }
}

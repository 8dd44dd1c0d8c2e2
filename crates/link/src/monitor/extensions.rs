//! What only psxkit's agent offers: frames and checksums. `picture` and `samples` have the rest.

use psxkit_target::{Result, Target};

use super::protocol::{self as p, capability};
use super::session::malformed;
use super::{Channel, Frame, Monitor, memory_error};

/// What the console sums well within the time for a reply.
const CHECKSUM_BLOCK: u32 = 16 << 10;

impl<C: Channel> Monitor<C> {
    /// Stops the program, if the monitor has this capability.
    pub(super) fn require(&mut self, capability: u16, ability: &'static str) -> Result<()> {
        if self.session.is_sealed() && self.session.capabilities & capability != 0 {
            self.halt()
        } else {
            Err(self.lacks(ability))
        }
    }

    pub(super) fn start_counting(&mut self) -> Result<()> {
        if self.frames.is_none() {
            self.require(capability::FRAMES, "count frames")?;
            self.session.request(p::ACK, &Frame::new(p::COUNT_FRAMES))?;
            // The agent may have turned interrupts on.
            self.registers = None;
            self.frames = Some(0);
            self.expect_frame();
        }
        Ok(())
    }

    /// The CRC-32 (as in zip and PNG) of a range of memory, worked out on the console.
    pub fn checksum(&mut self, address: u32, length: u32) -> Result<u32> {
        self.check_range(address, length as usize)?;
        self.require(capability::CHECKSUM, "checksum memory")?;
        let mut sum = 0;
        for done in (0..length).step_by(CHECKSUM_BLOCK as usize) {
            let request =
                Frame::new(p::CHECKSUM).longs(&[address + done, CHECKSUM_BLOCK.min(length - done), sum]);
            let reply = self.session.exchange(p::VALUES, |_| request.clone())?;
            let reply = reply.map_err(|code| memory_error("CHECKSUM", code, address, length as usize))?;
            [sum] = reply.longs_at(0).ok_or_else(|| malformed(&reply))?;
        }
        Ok(sum)
    }
}

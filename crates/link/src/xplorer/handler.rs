//! Finding the command handler, keeping it, and getting back in step with it.

use std::time::Duration;

use super::Xplorer;
use super::protocol::{Command, PREFIX, Phase};
use crate::carts::transfer::LARGEST_BLOCK;
use crate::carts::{Attempt, Fault};
use crate::pins::Stall;

/// A firmware that has a command has begun its reply by then.
pub const REPLY_TIME: Duration = Duration::from_millis(500);
/// The time for a cart to begin a reply, while the driver is getting back in step.
const TURN_TIME: Duration = Duration::from_micros(500);
/// Zeros go first, since an unfinished address or length may take them.
const ZERO_PADDING: usize = 8;
/// Bytes that a cart may take without a reply, when no write of ours is unfinished.
const IDLE_PADDING: usize = 64;
const MOST_STALLS: usize = 3;
const NO_ANSWER: &str = "check the cable, and that the console shows the cart's menu, or runs a game with the \
    cart's switch on; `wait=SECONDS` in the target waits longer";

impl Xplorer {
    /// Starts a command, and waits for the handler's next turn if it is not frozen.
    pub(super) fn begin(&mut self, command: Command, arguments: &[u8]) -> Attempt {
        self.announce(command, arguments)?;
        Ok(self.line.send_header(&[&[command as u8], arguments].concat())?)
    }

    /// Sends the prefix alone.
    pub(super) fn announce(&mut self, command: Command, arguments: &[u8]) -> Attempt {
        self.line.remark(format_args!("{PREFIX:02X}{:02X}h {command:?} {arguments:02X?}", command as u8));
        let patience = if self.is_ready { crate::pins::PATIENCE } else { self.line.config.wait };
        match self.line.within(patience, |line| line.send_header(&[PREFIX])) {
            Err(Stall::Silent(_)) if !self.is_ready => {
                self.is_frozen = false;
                Err(Fault::Absent(NO_ANSWER))
            }
            sent => Ok(sent?),
        }
    }

    /// Sends a command to the frozen handler.
    pub(super) fn send(&mut self, command: Command, arguments: &[u8]) -> Attempt {
        self.hold()?;
        self.begin(command, arguments)
    }

    /// Freezes the handler, unless it is.
    pub(super) fn hold(&mut self) -> Attempt {
        if self.is_ready {
            return Ok(());
        }
        if self.is_lost {
            self.regain_step()?;
        }
        self.line.pins.release()?;
        self.begin(Command::Freeze, &[])?;
        self.is_frozen = true;
        if !self.is_mute {
            self.find()?;
        }
        self.is_ready = true;
        Ok(())
    }

    /// Lets the menu or the game go on. To a handler that is not frozen, it is a command that does nothing.
    pub fn unfreeze(&mut self) -> Attempt {
        self.begin(Command::Unfreeze, &[])?;
        (self.is_frozen, self.is_ready) = (false, false);
        Ok(())
    }

    /// Asks for the phase. The reply's handshake shows the firmware's age.
    pub(super) fn find(&mut self) -> Attempt {
        // A cart that an earlier run left in the middle of a reply.
        if self.line.pins.is_offering(true)? {
            return self.regain_step();
        }
        let reply = self.begin(Command::GetStateGameOrMenu, &[]).and_then(|()| {
            Ok(self.line.within(REPLY_TIME, |line| line.pins.carefully(|pins| pins.receive_array()))?)
        });
        match reply.map(|[reply]| Phase::of(reply)) {
            Ok(Some(phase)) => self.phase = Some(phase),
            Err(fault) if !fault.may_pass() => return Err(fault),
            _ => self.regain_step()?,
        }
        Ok(())
    }

    /// Takes what the cart sends and gives it what it waits for, until it tells its phase twice running.
    /// The prefix is also the code of that command, so it is the only byte needed.
    fn regain_step(&mut self) -> Attempt {
        self.line.remark(format_args!("get back in step"));
        self.line.pins.release()?;
        if let Some(length) = self.turbo_length.take() {
            self.line.pins.run_out_turbo(length + 1)?;
        }
        let most_unanswered = if self.phase.is_some() { LARGEST_BLOCK } else { 0 } + IDLE_PADDING;
        let (mut unanswered, mut answers, mut stalls) = (0, 0, 0);
        for turn in 0..2 * LARGEST_BLOCK {
            let padding = if turn < ZERO_PADDING || unanswered == most_unanswered { 0 } else { PREFIX };
            self.line.pins.wire().pause(TURN_TIME)?;
            let moved = self.line.pins.carefully(|pins| match pins.is_offering(true)? {
                true => pins.receive_array().map(|[byte]| Some(byte)),
                false => pins.send(&[padding]).map(|()| None),
            });
            match moved {
                Ok(Some(byte)) => {
                    self.line.in_step();
                    let phase = Phase::of(byte).filter(|_| std::mem::take(&mut unanswered) == 2);
                    answers = if phase.is_some() { answers + 1 } else { 0 };
                    unanswered = 0;
                    if answers == 2 {
                        (self.phase, self.is_lost, self.is_mute) = (phase, false, false);
                        return Ok(());
                    }
                }
                // A firmware that does not tell its phase is in step once it has had its fill.
                Ok(None) if unanswered == most_unanswered && self.phase.is_none() => {
                    (self.is_lost, self.is_mute) = (false, true);
                    return Ok(());
                }
                Ok(None) if unanswered == most_unanswered => break,
                Ok(None) => {
                    unanswered += 1;
                    if padding == PREFIX && unanswered > ZERO_PADDING + 2 {
                        self.line.count_padding()?;
                    }
                }
                Err(Stall::Silent(_)) if stalls < MOST_STALLS => stalls += 1,
                Err(Stall::Silent(_)) => break,
                Err(stall) => return Err(stall.into()),
            }
        }
        self.is_lost = true;
        Err(Fault::Absent("it is stuck in a command, or the cable is loose; reset the console"))
    }
}

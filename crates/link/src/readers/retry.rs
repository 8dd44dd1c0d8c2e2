//! Trying again: how often, what is done in between, and what the user is told at the end.

use std::fmt::{Arguments, Display};

use psxkit_card::{DeviceError, DeviceErrorKind};

use super::line::Line;
use super::protocol::{Fail, Protocol, Try};
use super::{CardReader, Result};

/// Silences and refusals, before a command is given up.
const MOST_REFUSALS: u32 = 10;
/// Damaged and short replies, which cost less time and say nothing against the card.
const MOST_GARBLED: u32 = 30;
/// So many of those for one command show that the rate is too high.
const GARBLED_AT_BAD_RATE: u32 = 8;
/// After each so many failures the card is looked for, and waits grow.
const ROUND: u32 = 3;

impl CardReader {
    /// Makes `attempt` until it works. `step` completes "cannot ...", and `card` is the slot that it needs.
    pub(super) fn persist<T>(
        &mut self,
        step: Arguments,
        card: Option<usize>,
        attempt: impl FnMut(&mut dyn Protocol, &mut Line) -> Try<T>,
    ) -> Result<T> {
        let result = self.try_often(step, card, attempt);
        self.line.is_first_try = false;
        result
    }

    fn try_often<T>(
        &mut self,
        step: Arguments,
        card: Option<usize>,
        mut attempt: impl FnMut(&mut dyn Protocol, &mut Line) -> Try<T>,
    ) -> Result<T> {
        self.line.remark(step);
        let first_rate = self.line.baud();
        let (mut tries, mut garbled, mut refusals) = (0, 0, 0);
        let last_failure = loop {
            self.line.strain = refusals / ROUND;
            self.line.is_first_try = tries == 0;
            let fail = match attempt(self.protocol.as_mut(), &mut self.line) {
                Ok(value) => return Ok(value),
                Err(Fail::Wire(error)) => return Err(self.wire_error(step, error)),
                Err(fail) => fail,
            };
            self.line.remark(format_args!("{fail}"));
            self.line.is_noisy |= fail == Fail::Damaged;
            self.failures += 1;
            tries += 1;
            *(if matches!(fail, Fail::Damaged | Fail::Short) { &mut garbled } else { &mut refusals }) += 1;

            self.recover(step, |protocol, line| protocol.tidy(line))?;
            if tries > 1 {
                self.recover(step, |protocol, line| protocol.find(line))?;
            }
            if let Some(slot) = card.filter(|_| fail == Fail::NoCard || tries % ROUND == 0) {
                self.require_card(slot, step)?;
            }
            if let Some(baud) = self.protocol.slower_rate().filter(|_| garbled == GARBLED_AT_BAD_RATE) {
                self.recover(step, |protocol, line| protocol.change_rate(line, baud))?;
                garbled = 0;
            }
            // On a bad line, most of them are commands that were damaged.
            let most_refusals = if self.line.is_noisy { MOST_GARBLED } else { MOST_REFUSALS };
            if garbled == MOST_GARBLED || refusals >= most_refusals {
                break fail;
            }
        };
        // The rate was not the cause.
        if let Some(baud) = first_rate.filter(|_| self.line.baud() != first_rate) {
            self.recover(step, |protocol, line| protocol.change_rate(line, baud))?;
        }
        let (kind, advice) = match card {
            Some(_) => {
                (DeviceErrorKind::BadFrame, "clean the card's contacts, or try another cable or reader")
            }
            None => (DeviceErrorKind::LinkLost, self.kind.advice()),
        };
        Err(DeviceError::new(kind, format!("cannot {step} in {tries} tries: {last_failure}; {advice}")))
    }

    /// Does something whose failure means that the reader is gone.
    fn recover(
        &mut self,
        step: Arguments,
        action: impl FnOnce(&mut dyn Protocol, &mut Line) -> Try<()>,
    ) -> Result<()> {
        let problem = match action(self.protocol.as_mut(), &mut self.line) {
            Ok(()) => return Ok(()),
            Err(Fail::Wire(error)) => return Err(self.wire_error(step, error)),
            Err(Fail::Silent) => "has stopped answering",
            Err(_) => "sends only garbled bytes",
        };
        let message = format!("cannot {step}: the {} {problem}; {}", self.kind.name(), self.kind.advice());
        Err(DeviceError::new(DeviceErrorKind::LinkLost, message))
    }

    pub(super) fn wire_error(&mut self, step: impl Display, error: psxkit_wire::Error) -> DeviceError {
        if error != psxkit_wire::Error::Interrupted {
            return DeviceError::new(DeviceErrorKind::LinkLost, format!("cannot {step}: {error}"));
        }
        // A reader left waiting for a frame's bytes would take the next program's commands for them.
        _ = self.protocol.tidy(&mut self.line);
        DeviceError::new(DeviceErrorKind::Interrupted, "interrupted")
    }
}

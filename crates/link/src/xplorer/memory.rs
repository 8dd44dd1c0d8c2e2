//! Reading and writing memory, by the fastest commands that the firmware turns out to have.

use super::handler::REPLY_TIME;
use super::protocol::{Command, PREFIX, Phase};
use super::{Xplorer, range};
use crate::carts::line::sum;
use crate::carts::{Attempt, Blocks, Fault};

/// A shorter read gains nothing from MenuOptimalGetMem, whose first byte must be fetched apart.
const SHORTEST_OPTIMAL: usize = 32;
/// A command that has never been answered counts as lacking after this many silences.
const MOST_SILENCES: u8 = 2;
/// RAM whose address holds no [`PREFIX`].
const PLAIN_ADDRESS: u32 = 0x8000_0080;

/// The read commands, fastest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reading {
    Optimal,
    Turbo,
    Plain,
}

/// What is known of a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Standing {
    Unproved { silences: u8 },
    Works,
    Lacking,
}

/// What is known of the memory commands.
#[derive(Clone, Copy, Debug)]
pub struct Ways {
    reading: [Standing; 3],
    writing: Standing,
}

impl Default for Ways {
    fn default() -> Self {
        let unproved = Standing::Unproved { silences: 0 };
        Self { reading: [unproved; 3], writing: unproved }
    }
}

impl Standing {
    /// Learns from a try. Says whether its failure was a silence that a lacking command would give.
    /// One is enough from a firmware that `is_mute`.
    fn learn(&mut self, result: &Attempt, is_mute: bool) -> bool {
        match (*self, result) {
            (_, Ok(())) => *self = Standing::Works,
            (Standing::Unproved { silences }, Err(fault)) if fault.is_silence() => {
                let silences = silences + 1;
                *self = if is_mute || silences == MOST_SILENCES {
                    Standing::Lacking
                } else {
                    Standing::Unproved { silences }
                };
                return true;
            }
            _ => {}
        }
        false
    }
}

impl Xplorer {
    /// Reads by the best command from `fastest` on.
    pub(super) fn get(&mut self, fastest: Reading, address: u32, bytes: &mut [u8]) -> Attempt {
        loop {
            self.hold()?;
            let reading = self.choose(fastest, bytes.len()).ok_or(Fault::Lacking)?;
            let standing = self.ways.reading[reading as usize];
            // A firmware that lacks a command takes its arguments for commands.
            let needs_trial = standing != Standing::Works && range(address, bytes.len()).contains(&PREFIX);
            let result = match needs_trial {
                true => self.get_by(reading, PLAIN_ADDRESS, &mut [0; SHORTEST_OPTIMAL]),
                false => self.get_by(reading, address, bytes),
            };
            let may_lack = self.ways.reading[reading as usize].learn(&result, self.is_mute);
            match result {
                Ok(()) if needs_trial => continue,
                // It has no handshake, so a PC or a bridge can be too fast for it.
                Err(fault) if reading == Reading::Optimal && fault.may_pass() => {
                    self.ways.reading[reading as usize] = Standing::Lacking;
                    self.line.doubts |= !may_lack;
                }
                Err(_) if may_lack => {}
                result => return result,
            }
            self.lose_step();
        }
    }

    fn choose(&mut self, fastest: Reading, length: usize) -> Option<Reading> {
        let has = |reading: Reading| self.ways.reading[reading as usize] != Standing::Lacking;
        // A plain read is the easiest to get back in step with.
        let is_clean = !self.line.pins.is_noisy() || !has(Reading::Plain);
        [Reading::Optimal, Reading::Turbo, Reading::Plain].into_iter().find(|&reading| {
            let suits = match reading {
                Reading::Optimal => is_clean && self.phase == Some(Phase::Menu) && length >= SHORTEST_OPTIMAL,
                Reading::Turbo => is_clean && !self.is_mute,
                Reading::Plain => true,
            };
            reading >= fastest && has(reading) && suits
        })
    }

    fn get_by(&mut self, reading: Reading, address: u32, bytes: &mut [u8]) -> Attempt {
        let arguments = range(address, bytes.len());
        match reading {
            Reading::Optimal => {
                let mut first = [0];
                self.get(Reading::Turbo, address, &mut first)?;
                self.send(Command::MenuOptimalGetMem, &[])?;
                self.turbo_length = Some(bytes.len());
                self.line.within(REPLY_TIME, |line| line.pins.request_faster(&arguments, bytes))?;
                bytes[0] = first[0];
            }
            Reading::Turbo => {
                self.send(Command::TurboGetMem, &[])?;
                return self.receive_fast(&arguments, bytes);
            }
            Reading::Plain => {
                self.send(Command::GetMem, &arguments)?;
                self.line.within(REPLY_TIME, |line| line.pins.receive(bytes))?;
            }
        }
        self.conclude(bytes)
    }

    /// The part of TurboGetMem from its arguments on.
    pub(super) fn receive_fast(&mut self, arguments: &[u8], bytes: &mut [u8]) -> Attempt {
        self.turbo_length = Some(bytes.len());
        self.line.within(REPLY_TIME, |line| line.pins.request_fast(arguments, bytes))?;
        self.conclude(bytes)
    }

    /// Writes by SetMem, or else by SetMemAndExecute with a wrong sum, which stores and does not call.
    pub(super) fn set(&mut self, address: u32, bytes: &[u8]) -> Attempt {
        while self.ways.writing != Standing::Lacking {
            // A firmware that lacks it would take a prefix among these for a command.
            let is_risky = bytes.contains(&PREFIX) || range(address, bytes.len()).contains(&PREFIX);
            let needs_trial = is_risky && self.ways.writing != Standing::Works;
            let (place, data) = match needs_trial {
                true if range(address, 1).contains(&PREFIX) => (self.line.config.scratch, &[0][..]),
                true => (address, &[0][..]),
                false => (address, bytes),
            };
            let result = self.set_by(Command::SetMem, place, data).and_then(|()| self.conclude(data));
            if self.ways.writing.learn(&result, self.is_mute) {
                self.line.in_step();
                self.lose_step();
            } else if result.is_err() || !needs_trial {
                return result;
            }
        }
        self.set_by(Command::SetMemAndExecute, address, bytes)?;
        match self.trade_sums(!sum(bytes))? {
            (theirs, verdict) if theirs == sum(bytes) && verdict == *b"CF" => Ok(()),
            _ => Err(Fault::Damaged("a block of data")),
        }
    }

    pub(super) fn set_by(&mut self, command: Command, address: u32, bytes: &[u8]) -> Attempt {
        self.send(command, &[])?;
        self.send_data(address, bytes)
    }

    /// The part of SetMem between its code and its sum.
    pub(super) fn send_data(&mut self, address: u32, bytes: &[u8]) -> Attempt {
        self.line.send_header(&range(address, bytes.len()))?;
        Ok(self.line.writing(address, bytes.len(), |line| line.pins.send(bytes))?)
    }

    /// SetMemAndExecute, to a handler that may or may not be frozen.
    pub(super) fn set_and_execute(&mut self, address: u32, code: &[u8]) -> Attempt {
        self.begin(Command::SetMemAndExecute, &[])?;
        self.send_data(address, code)?;
        // With one letter damaged it has still been called, and is past being sent again.
        match self.trade_sums(sum(code))? {
            (_, [b'O', _] | [_, b'K']) => Ok(()),
            _ => Err(Fault::Damaged("the code")),
        }
    }

    /// Ends a transfer of `bytes`.
    pub(super) fn conclude(&mut self, bytes: &[u8]) -> Attempt {
        match self.trade_sums(sum(bytes))? {
            (theirs, verdict) if theirs == sum(bytes) && verdict == *b"OK" => Ok(()),
            _ => Err(Fault::Damaged("a block of data")),
        }
    }

    /// TxRxChksum. Returns the cart's sum and its verdict.
    fn trade_sums(&mut self, ours: u16) -> Attempt<(u16, [u8; 2])> {
        let theirs = self.swap_sum(ours)?;
        let verdict: [u8; 2] = self.line.pins.receive_array()?;
        self.line.remark(format_args!("sums {ours:04X}h and {theirs:04X}h: {}", verdict.escape_ascii()));
        Ok((theirs, verdict))
    }

    pub(super) fn swap_sum(&mut self, ours: u16) -> Attempt<u16> {
        let [high, low] = ours.to_be_bytes();
        let theirs = self
            .line
            .within(REPLY_TIME, |line| Attempt::Ok([line.pins.swap(high)?, line.pins.swap(low)?]))?;
        self.turbo_length = None;
        self.line.in_step();
        Ok(u16::from_be_bytes(theirs))
    }
}

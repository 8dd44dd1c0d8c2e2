//! The ROM monitor of boot mode 2: text, a byte at a time.

use std::collections::VecDeque;
use std::time::Duration;

use psxkit_target::run::{Host, Input, Reason};

use super::fault::{Attempt, Fault};
use super::guess;
use super::stub::Stub;
use crate::atcons::ports::{control, port, status};

/// Ends a block of output, and is no part of the text.
const END_OF_BLOCK: u8 = 0x04;
/// The monitor waits for a line when its output ends with this.
const PROMPT: &[u8] = b"PSX>";
/// How long the echo of a key is waited for.
const ECHO_TIME: Duration = Duration::from_millis(20);
const IDLE_TIME: Duration = Duration::from_millis(5);
/// Output is passed on when it pauses, or at this length.
const LONGEST_OUTPUT: usize = 256;

/// What is still to be typed.
#[derive(Default)]
struct Keys {
    waiting: VecDeque<u8>,
    after_return: bool,
    mid_line: bool,
    closed: bool,
}

impl Keys {
    fn take(&mut self, input: Input) {
        match input {
            // The monitor knows only ASCII. Dropping the rest also undoes a BOM and UTF-16.
            Input::Bytes(bytes) => {
                bytes.into_iter().filter(|byte| (1..0x80).contains(byte)).for_each(|byte| {
                    let ends_line = byte == b'\r' || byte == b'\n';
                    if !(byte == b'\n' && self.after_return) {
                        self.waiting.push_back(if ends_line { guess::ENTER } else { byte });
                    }
                    (self.after_return, self.mid_line) = (byte == b'\r', !ends_line);
                })
            }
            Input::Pending => {}
            Input::Closed => {
                self.waiting.extend(std::mem::take(&mut self.mid_line).then_some(guess::ENTER));
                self.closed = true;
            }
        }
    }
}

impl Stub {
    /// See [`crate::Link::converse`].
    ///
    /// The monitor takes no keys while it prints, so a line is typed once the prompt is back. A program
    /// that it has started shows no prompt, and gets its line after a silence.
    pub(super) fn converse(&mut self, host: &mut dyn Host) -> Attempt<Option<Reason>> {
        self.bus.remark(format_args!("console"));
        let mut keys = Keys::default();
        let mut last_line = Vec::new();
        let (mut heard, mut typed) = (false, false);
        let mut busy = true;
        let mut shows_room = None;
        let mut last_activity = self.bus.now();
        loop {
            if let Some(reason) = host.wants_stop() {
                return Ok(Some(reason));
            }
            let output = self.take_output()?;
            if !output.is_empty() {
                host.output(&output);
                last_line.extend(output);
                last_line.drain(..last_line.len().saturating_sub(LONGEST_OUTPUT));
                busy &= !last_line.trim_ascii_end().ends_with(PROMPT);
                (heard, last_activity) = (true, self.bus.now());
                continue;
            }
            let quiet = self.bus.now() - last_activity;
            if quiet >= if busy { self.config.patience } else { ECHO_TIME } {
                if busy && !heard && shows_room == Some(false) {
                    return Err(Fault::Mute);
                }
                busy = false;
                if keys.closed && keys.waiting.is_empty() {
                    return if heard { Ok(None) } else { Err(Fault::Mute) };
                }
            }
            if keys.waiting.is_empty() && !keys.closed {
                keys.take(host.input());
            }
            let echoed = !typed || !last_line.is_empty() || quiet >= ECHO_TIME;
            match keys.waiting.pop_front_if(|_| !busy && echoed) {
                Some(key) => {
                    self.type_key(key, &mut shows_room)?;
                    last_line.clear();
                    (busy, typed, last_activity) = (key == guess::ENTER, true, self.bus.now());
                }
                None => self.bus.pause(IDLE_TIME)?,
            }
        }
    }

    /// The text that is waiting.
    pub(super) fn take_output(&mut self) -> Attempt<Vec<u8>> {
        let mut output = Vec::new();
        for _ in 0..LONGEST_OUTPUT {
            if self.bus.read8(port::STATUS)? & status::BYTE_READY == 0 {
                return Ok(output);
            }
            output.extend(self.take_byte(Duration::ZERO)?.filter(|&byte| byte != END_OF_BLOCK));
        }
        // An empty slot has a byte ready for ever.
        self.check_presence()?;
        Ok(output)
    }

    /// The documented sequence does not look at the status, so a board need not show that it has room
    /// for a key. The first key finds out whether this one does.
    fn type_key(&mut self, key: u8, shows_room: &mut Option<bool>) -> Attempt {
        match shows_room {
            None => *shows_room = Some(self.await_status(status::TAKES_BYTE, Duration::ZERO)?.is_some()),
            Some(true) if self.await_status(status::TAKES_BYTE, self.config.patience)?.is_none() => {
                return Err(Fault::Silent("take a key"));
            }
            Some(_) => {}
        }
        self.bus.write8(port::BYTE, key)?;
        Ok(self.bus.write8(port::CONTROL, control::ACKNOWLEDGE)?)
    }
}

//! The resident agent's frames on a cart's pins (`docs/agent.md`, "The carts' pins").
//!
//! The host clocks every step: it offers a byte, and the agent answers with as many bits as it has lines for.

use psxkit_wire::{Bus, Error, POLL_TIME, Result, Step, Wire};

use super::parallel::{ACK, CONTROL, DATA, INIT_HIGH, SELECT_LOW, STATUS};
use super::xplorer::latch;
use super::{Cable, Passed, Pins, Stall};
use crate::monitor::{Channel, Frame, Received};

/// The bytes that are signals. In a frame, each follows an `ESCAPE` and has one bit changed.
const ESCAPE: u8 = 0xD8;
const START: u8 = 0xD9;
const ASK: u8 = 0xDA;
const NEXT: u8 = 0xDB;
const ESCAPED_BIT: u8 = 0x20;
/// The answer to `ASK`.
const HAS_FRAME: u8 = 5;

/// No frame of the agent's is longer, in words.
const MOST_WORDS: u16 = 1024;
/// An Xplorer's steps in one round trip. If the console dies in them, every other costs a tenth of a second.
const TOGGLES: usize = 96;
/// What a port reads when nothing drives it, and how often that must be seen to be believed.
const FLOATING: u8 = 0xFF;
const FLOATING_READS: usize = 8;

/// The answers, or `None` if the agent has not given them all.
fn heard<T>(passed: Passed<T>) -> Result<Option<T>> {
    match passed {
        Ok(answers) => Ok(Some(answers)),
        Err(Stall::Silent(_)) => Ok(None),
        Err(Stall::Wire(error)) => Err(error),
    }
}

fn escaped(frame: &Frame) -> Vec<u8> {
    let header = [frame.kind, frame.payload.len() as u16];
    let mut bytes = Vec::new();
    for byte in header.iter().chain(&frame.payload).flat_map(|word| word.to_le_bytes()) {
        match byte {
            ESCAPE..=NEXT => bytes.extend([ESCAPE, byte ^ ESCAPED_BIT]),
            _ => bytes.push(byte),
        }
    }
    bytes
}

impl Pins {
    /// The bits in one answer.
    fn width(&self) -> usize {
        if self.cable == Cable::Xplorer { 3 } else { 8 }
    }

    /// Offers a signal, which a running program may not look at. It then stays on offer, until the next.
    fn signal(&mut self, signal: u8) -> Result<Option<u8>> {
        self.patience = POLL_TIME / 2;
        if self.cable == Cable::Xplorer {
            let status = self.bus.read8(STATUS)?;
            self.xplorer.acknowledge = status & ACK;
        }
        let mut answer = [signal];
        let answered = heard(self.clock(&mut answer))?;
        // Within a frame, a second poll repairs a lost handshake.
        self.patience = POLL_TIME * 3 / 2;
        Ok(answered.map(|()| answer[0]))
    }

    /// Changes each of `bytes` for the agent's answer to it.
    fn clock(&mut self, bytes: &mut [u8]) -> Passed {
        if self.cable != Cable::Xplorer {
            return self.swap_all(bytes);
        }
        // An offer stands while pin 17 differs from /ACK.
        let mut turns = Vec::new();
        for (index, &byte) in bytes.iter().enumerate() {
            self.xplorer.acknowledge ^= ACK;
            let control = if self.xplorer.acknowledge == ACK { INIT_HIGH } else { INIT_HIGH | SELECT_LOW };
            let is_new = index == 0 || bytes[index - 1] != byte;
            turns.push((is_new.then_some(byte), control, self.xplorer.acknowledge));
        }
        for (turns, answers) in turns.chunks(TOGGLES).zip(bytes.chunks_mut(TOGGLES)) {
            let steps = turns.iter().flat_map(|&(byte, control, level)| {
                let handshake = [Step::Write(CONTROL, control), Step::Poll(STATUS, ACK, level)];
                byte.map(|byte| Step::Write(DATA, byte)).into_iter().chain(handshake)
            });
            let batched = if turns.len() > 1 { self.batch(&steps.collect::<Vec<_>>())? } else { None };
            for (index, &(byte, control, level)) in turns.iter().enumerate() {
                answers[index] = latch(match &batched {
                    Some(statuses) => statuses[index],
                    None => self.toggle(byte, control, level)?,
                }) & 7;
            }
        }
        Ok(())
    }

    fn toggle(&mut self, byte: Option<u8>, control: u8, level: u8) -> Passed<u8> {
        if let Some(byte) = byte {
            self.put(byte)?;
        }
        let status = self.insist("answer", |pins| {
            pins.bus.write8(CONTROL, control)?;
            pins.poll(STATUS, ACK, level)
        })?;
        if self.is_careful() { self.steady(STATUS, status) } else { Ok(status) }
    }

    fn words(&mut self, count: usize) -> Passed<Vec<u16>> {
        let (width, parts) = (self.width(), 16_usize.div_ceil(self.width()));
        let mut answers = vec![NEXT; count * parts];
        self.clock(&mut answers)?;
        let word = |parts: &[u8]| parts.iter().rfold(0, |word: u16, &part| word << width | u16::from(part));
        Ok(answers.chunks(parts).map(word).collect())
    }

    fn frame(&mut self) -> Passed<Option<Frame>> {
        let [kind, length @ 0..=MOST_WORDS] = self.words(2)?[..] else { return Ok(None) };
        let frame = Frame { kind, payload: self.words(length.into())? };
        // Here the seal is a frame's only check.
        Ok(frame.unseal().is_some().then_some(frame))
    }

    /// The agent's last answer before a silence has a zero in it.
    fn check_presence(&mut self) -> Result<()> {
        let port = if self.cable == Cable::CommsLink { DATA } else { STATUS };
        for _ in 0..FLOATING_READS {
            if self.cable == Cable::FiveWire || self.bus.read8(port)? != FLOATING {
                return Ok(());
            }
        }
        Err(Error::Lost("the cart's port reads all ones; check the cable, and that the console is on".into()))
    }
}

impl Channel for Pins {
    fn wire(&mut self) -> &mut dyn Wire {
        &mut self.bus
    }

    fn send(&mut self, frame: &Frame) -> Result<bool> {
        Ok(self.signal(START)?.is_some() && heard(self.clock(&mut escaped(frame)))?.is_some())
    }

    fn knock(&mut self, _zeros: usize) -> Result<()> {
        Ok(())
    }

    fn knocks_by_listening(&self) -> bool {
        true
    }

    fn receive(&mut self, _briefly: bool) -> Result<Received> {
        let frame = match self.signal(ASK)? {
            None => return self.check_presence().map(|()| Received::Silence),
            Some(HAS_FRAME) => heard(self.frame())?.flatten(),
            Some(_) => None,
        };
        Ok(frame.map_or(Received::Damage, Received::Frame))
    }

    /// The next signal ends whatever the agent is in the middle of.
    fn discard(&mut self) -> Result<()> {
        Ok(())
    }

    fn send_text(&mut self, _bytes: &[u8]) -> Result<usize> {
        Ok(0)
    }

    fn set_bursts(&mut self, allowed: bool) {
        self.careful = !allowed;
        self.noisy = false;
    }
}

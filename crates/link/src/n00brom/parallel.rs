//! n00bROM's bytes on an Xplorer's port. Unlike the stock firmware's, pin 17 idles high and low bits come first.

use std::time::Duration;

use psxkit_wire::{Bus, Wire};

use crate::loaders::{Attempt, Fault};
use crate::pins::parallel::{ACK, CONTROL, DATA, INIT_HIGH, NOT_BUSY, PE, SELECT_LOW, SLCT, STATUS};
use crate::shared_bus::SharedBus;

const HIGH: u8 = INIT_HIGH;
const LOW: u8 = INIT_HIGH | SELECT_LOW;
const GOOD: u8 = 0x00;
const RESEND: u8 = 0xFF;
/// The loader draws a frame between the parameters and the body.
const PATIENCE: Duration = Duration::from_secs(2);
/// The loader looks at pin 17 once a frame, and must see it idle before a command.
const IDLE_TIME: Duration = Duration::from_millis(200);
const PARITY_TRIES: usize = 16;

pub struct Port {
    pub bus: SharedBus,
}

/// SLCT, PE and BUSY, as bits 0 to 2.
fn three_bits(status: u8) -> u8 {
    u8::from(status & SLCT != 0) | u8::from(status & PE != 0) << 1 | u8::from(status & NOT_BUSY == 0) << 2
}

impl Port {
    pub fn new(bus: Box<dyn Bus>) -> Self {
        Self { bus: SharedBus::new(bus) }
    }

    pub fn idle(&mut self) -> Attempt {
        Ok(self.bus.write8(CONTROL, HIGH)?)
    }

    /// Leaves pin 17 as the agent expects it, and lets the loader give up any greeting of its file server.
    pub fn hand_over(&mut self) -> Attempt {
        self.bus.write8(CONTROL, LOW)?;
        Ok(self.bus.pause(PATIENCE)?)
    }

    /// Sets pin 17, and waits for a level of /ACK. The pin is set again meanwhile, in case that was lost.
    fn shake(&mut self, control: u8, acknowledge: u8, wait: Duration) -> Attempt<u8> {
        let mut deadline = None;
        loop {
            self.bus.write8(CONTROL, control)?;
            let status = self.bus.poll(STATUS, ACK, acknowledge)?;
            if status & ACK == acknowledge {
                return Ok(status);
            }
            let now = self.bus.now();
            if now >= *deadline.get_or_insert(now + wait) {
                self.idle()?;
                return Err(Fault::Silent);
            }
        }
    }

    fn send_byte(&mut self, byte: u8, wait: Duration) -> Attempt {
        self.bus.write8(DATA, byte)?;
        self.shake(LOW, ACK, wait).map(drop)
    }

    /// Sends a command, once the loader listens.
    pub fn begin(&mut self, command: u8, wait: Duration) -> Attempt {
        self.idle()?;
        self.bus.pause(IDLE_TIME)?;
        let sent = self.shake(HIGH, 0, wait).and_then(|_| self.send_byte(command, wait));
        match sent.and_then(|()| self.shake(HIGH, 0, PATIENCE)) {
            Err(Fault::Silent) => Err(Fault::Absent("n00bROM")),
            sent => sent.map(drop),
        }
    }

    pub fn send(&mut self, bytes: &[u8]) -> Attempt {
        let Some((&last, others)) = bytes.split_last() else { return Ok(()) };
        for &byte in others {
            self.send_byte(byte, PATIENCE)?;
            self.shake(HIGH, 0, PATIENCE)?;
        }
        self.send_byte(last, PATIENCE)?;
        // The console may raise /ACK for a byte of its own before the PC has seen it low.
        match self.shake(HIGH, 0, Duration::ZERO) {
            Err(Fault::Silent) => Ok(()),
            ended => ended.map(drop),
        }
    }

    /// Whether the console begins a byte within a tenth of a second.
    pub fn is_offering(&mut self) -> Attempt<bool> {
        Ok(self.bus.poll(STATUS, ACK, ACK)? & ACK != 0)
    }

    pub fn byte(&mut self) -> Attempt<u8> {
        for _ in 0..PARITY_TRIES {
            let low = three_bits(self.shake(HIGH, ACK, PATIENCE)?);
            let middle = three_bits(self.shake(LOW, 0, PATIENCE)?);
            let high = three_bits(self.shake(HIGH, ACK, PATIENCE)?);
            let byte = low | middle << 3 | (high & 3) << 6;
            let is_good = byte.count_ones() & 1 == u32::from(high >> 2);
            self.bus.write8(DATA, if is_good { GOOD } else { RESEND })?;
            self.shake(LOW, 0, PATIENCE)?;
            self.idle()?;
            if is_good {
                return Ok(byte);
            }
        }
        Err(Fault::Damaged)
    }

    pub fn receive(&mut self, count: usize) -> Attempt<Vec<u8>> {
        (0..count).map(|_| self.byte()).collect()
    }

    /// A little-endian number of `size` bytes.
    pub fn number(&mut self, size: usize) -> Attempt<u32> {
        Ok(self.receive(size)?.into_iter().rev().fold(0, |number, byte| number << 8 | u32::from(byte)))
    }
}

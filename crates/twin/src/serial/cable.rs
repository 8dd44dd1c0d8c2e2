//! The PC's UART and the cable to SIO1. Each end keeps its own rate, and there is no flow control.

use std::collections::VecDeque;

use psxkit_console::Console;
use psxkit_console::scheduler::{CYCLES_PER_SECOND, Cycles};
use psxkit_console::sio1::{Flow, Lines};
use psxkit_wire::{Options, Random, Result};

use crate::uart::resample;

/// A start bit, eight of data and a stop bit.
const BITS_PER_BYTE: Cycles = 10;
/// The pace of a PC that has no rate, while the console has none either.
const USUAL_RATE: u32 = 115_200;
/// The share of bytes that a cable spoils above its highest rate.
const SPOILED: f64 = 0.05;
/// The console's rates are 2% above their names.
const NAMING_SLACK: f64 = 1.03;
/// Beyond this many unread bytes, the PC loses what arrives.
const MOST_UNREAD: usize = 1 << 20;

pub struct Cable {
    /// The PC's. Until it sets one, as it never can over TCP, it is in step with the console.
    rate: Option<u32>,
    highest_rate: Option<u32>,
    random: Random,
    lines: Lines,
    unsent: VecDeque<u8>,
    /// When the byte that the PC is sending ends.
    free_at: Cycles,
    received: VecDeque<u8>,
}

impl Cable {
    pub fn take(options: &mut Options) -> Result<Self> {
        let rate =
            |value: &str| value.parse().ok().filter(|&rate| rate > 0).ok_or("write a rate, such as 115200");
        Ok(Self {
            rate: options.take_with("pc-baud", rate)?,
            highest_rate: options.take_with("max-baud", rate)?,
            random: Random::new(0),
            lines: Lines::READY,
            unsent: VecDeque::new(),
            free_at: 0,
            received: VecDeque::new(),
        })
    }

    /// The console's rate, unless its port's clock is stopped.
    pub fn rate_of(console: &Console) -> Option<u32> {
        console.bus.sio1.bit_cycles().map(|cycles| (CYCLES_PER_SECOND / cycles) as u32)
    }

    /// Does nothing unless the console is new since the last call, as after a reset.
    pub fn plug_into(&self, console: &mut Console) {
        let bus = &mut console.bus;
        if !bus.sio1.is_joined() {
            bus.sio1.join(Some(Flow::Unchecked), &mut bus.backplane);
            bus.sio1.set_far_lines(self.lines, &mut bus.backplane);
        }
    }

    pub fn set_rate(&mut self, rate: u32) {
        self.rate = Some(rate.max(1));
    }

    pub fn set_lines(&mut self, dtr: bool, rts: bool, console: &mut Console) {
        self.lines = Lines { dtr, rts };
        console.bus.sio1.set_far_lines(self.lines, &mut console.bus.backplane);
    }

    pub fn queue(&mut self, bytes: &[u8]) {
        self.unsent.extend(bytes);
    }

    pub fn unsent(&self) -> usize {
        self.unsent.len()
    }

    pub fn is_drained(&self, now: Cycles) -> bool {
        self.unsent.is_empty() && now >= self.free_at
    }

    /// The earliest start of the PC's next byte, if it has one.
    pub fn next_departure(&self) -> Option<Cycles> {
        (!self.unsent.is_empty()).then_some(self.free_at)
    }

    /// Starts that byte. A console that is slower than the PC misses those that start while it is busy.
    pub fn depart(&mut self, now: Cycles, console: &mut Console) {
        let Some(byte) = self.unsent.pop_front() else { return };
        let theirs = Self::rate_of(console);
        let own = self.rate.or(theirs).unwrap_or(USUAL_RATE);
        self.free_at = now + (BITS_PER_BYTE * CYCLES_PER_SECOND).div_ceil(own.into());
        let byte = self.carry(resample(byte, self.rate, theirs), own);
        let bus = &mut console.bus;
        let is_behind = bus.sio1.room() < psxkit_console::sio1::QUEUE_LIMIT;
        if !is_behind || is_in_step(self.rate, theirs) {
            bus.sio1.send(&[byte], &mut bus.backplane);
        }
    }

    /// Takes what the console has sent since its rate was `earlier`, and says whether there was any. A
    /// console that `has_frozen` would still have finished the bytes under way.
    pub fn collect(&mut self, console: &mut Console, earlier: Option<u32>, has_frozen: bool) -> bool {
        let later = Self::rate_of(console);
        let bus = &mut console.bus;
        let backplane = &mut bus.backplane;
        let bytes = if has_frozen { bus.sio1.receive_all(backplane) } else { bus.sio1.receive(backplane) };
        // If the rate has just changed, the bytes had one of the two.
        let theirs = if earlier.is_some() && is_in_step(earlier, self.rate) { earlier } else { later };
        for &byte in &bytes {
            let byte = self.carry(resample(byte, theirs, self.rate), theirs.unwrap_or(USUAL_RATE));
            if self.received.len() < MOST_UNREAD {
                self.received.push_back(byte);
            }
        }
        !bytes.is_empty()
    }

    fn carry(&mut self, byte: u8, rate: u32) -> u8 {
        let is_too_fast =
            self.highest_rate.is_some_and(|most| f64::from(rate) > f64::from(most) * NAMING_SLACK);
        if is_too_fast && self.random.happens(SPOILED) {
            byte ^ 1 << (self.random.number() % 8)
        } else {
            byte
        }
    }

    pub fn has_received(&self) -> bool {
        !self.received.is_empty()
    }

    pub fn read(&mut self, bytes: &mut [u8]) -> usize {
        let length = bytes.len().min(self.received.len());
        bytes.iter_mut().zip(self.received.drain(..length)).for_each(|(place, byte)| *place = byte);
        length
    }
}

/// Whether bytes pass unharmed. A receiver that slips by one bit gets one of these wrong.
fn is_in_step(sender: Option<u32>, receiver: Option<u32>) -> bool {
    [0x55, 0x80, 0x01].into_iter().all(|byte| resample(byte, sender, receiver) == byte)
}

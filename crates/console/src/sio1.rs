//! SIO1, the serial port (psx-spx, "Serial Interfaces").
//!
//! The far end of the cable is two byte queues and two line levels, which the host drives. Bytes cross
//! in both directions at the rate and in the format that the program has set.

#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::backplane::Backplane;
use crate::interrupts::Irq;
use crate::scheduler::{Cycles, Event, NEVER};
use crate::usart::{self, Character, Usart, control, mode, register, status};

/// The bits of SIO1_MODE that exist.
const MODE_BITS: u16 = 0xFF;

/// Bytes that the far end holds in each direction. With this many uncollected, it lowers CTS.
pub const QUEUE_LIMIT: usize = 64 * 1024;

/// When the far end starts to send a byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Flow {
    /// As soon as the line is free, like a PC without flow control. Bytes can be lost.
    Unchecked,
    /// Only while the console holds RTS on.
    Rts,
    /// Only when the receiver is on and has room. No cable can know that; it suits a peer whose clock has
    /// nothing to do with the console's.
    Lossless,
}

/// The levels of the handshake lines that one end drives. The cable takes them to the other's DSR and CTS.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lines {
    /// Data terminal ready.
    pub dtr: bool,
    /// Request to send: the other end may transmit.
    pub rts: bool,
}

impl Lines {
    /// Both on.
    pub const READY: Self = Self { dtr: true, rts: true };
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct FarEnd {
    flow: Flow,
    lines: Lines,
    to_console: VecDeque<u8>,
    from_console: Vec<u8>,
}

/// The serial port. With nothing joined, CTS and DSR are on and what is sent is lost, so that a program
/// that prints there runs on.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sio1 {
    usart: Usart,
    misc: u16,
    arriving: Option<Character>,
    far_end: Option<FarEnd>,
}

/// The far end's side.
impl Sio1 {
    /// Joins a far end whose lines are on, in place of any other; or with `None`, takes it away.
    pub fn join(&mut self, flow: Option<Flow>, bp: &mut Backplane) {
        self.far_end = flow.map(|flow| FarEnd {
            flow,
            lines: Lines::READY,
            to_console: VecDeque::new(),
            from_console: Vec::new(),
        });
        self.settle(bp.clock.now(), bp);
    }

    /// Whether a far end is joined, which could send something at any time.
    pub fn is_joined(&self) -> bool {
        self.far_end.is_some()
    }

    /// Sets the far end's lines.
    pub fn set_far_lines(&mut self, lines: Lines, bp: &mut Backplane) {
        if let Some(far_end) = &mut self.far_end {
            far_end.lines = lines;
        }
        self.settle(bp.clock.now(), bp);
    }

    /// The console's lines.
    pub fn lines(&self) -> Lines {
        Lines { dtr: self.usart.has(control::DTR), rts: self.usart.has(control::RTS) }
    }

    /// How long a bit lasts, or `None` while the port's clock is stopped.
    pub fn bit_cycles(&self) -> Option<Cycles> {
        (self.usart.mode & mode::FACTOR != 0).then(|| self.usart.bit_cycles())
    }

    /// How many bytes [`Self::send`] would take.
    pub fn room(&self) -> usize {
        self.far_end.as_ref().map_or(0, |far_end| QUEUE_LIMIT.saturating_sub(far_end.to_console.len()))
    }

    /// Queues bytes for the console, and says how many there was room for.
    pub fn send(&mut self, bytes: &[u8], bp: &mut Backplane) -> usize {
        let taken = bytes.len().min(self.room());
        if let Some(far_end) = &mut self.far_end {
            far_end.to_console.extend(&bytes[..taken]);
        }
        self.settle(bp.clock.now(), bp);
        taken
    }

    /// Collects the bytes that the console has finished sending.
    pub fn receive(&mut self, bp: &mut Backplane) -> Vec<u8> {
        let bytes = self.far_end.as_mut().map(|far_end| std::mem::take(&mut far_end.from_console));
        self.settle(bp.clock.now(), bp);
        bytes.unwrap_or_default()
    }

    /// Like [`Self::receive`], but first finishes the bytes that are under way, without their line time.
    /// A program that exits does not wait for them, and a real port would send them all the same.
    pub fn receive_all(&mut self, bp: &mut Backplane) -> Vec<u8> {
        let mut bytes = self.receive(bp);
        while let Some(character) = self.usart.sending.take() {
            bytes.push(character.byte);
            self.settle(bp.clock.now(), bp);
        }
        bytes
    }
}

/// The bus's side.
impl Sio1 {
    /// The word that holds the register at `offset`.
    pub(crate) fn read(&mut self, offset: u32, size: u32, bp: &mut Backplane) -> u32 {
        let (now, far) = (bp.clock.now(), self.far_lines());
        let levels = if far.dtr { status::DSR } else { 0 } | if far.rts { status::CTS } else { 0 };
        let word = self.usart.read(offset, size, self.usart.status(far.rts, now) | levels, self.read_misc());
        self.settle(now, bp);
        word
    }

    pub(crate) fn write(&mut self, offset: u32, value: u32, bp: &mut Backplane) {
        let now = bp.clock.now();
        match usart::written(offset, value) {
            (register::DATA, value) => self.usart.write_data(value as u8),
            (register::MODE, value) => self.usart.mode = value & MODE_BITS,
            (register::CONTROL, value) => self.write_control(value),
            (register::MISC, value) => self.misc = value,
            (register::BAUD, value) => self.usart.write_baud(value, now),
            _ => {}
        }
        self.settle(now, bp);
    }

    /// Finishes the characters whose time has come.
    pub(crate) fn on_event(&mut self, bp: &mut Backplane) {
        while self.next_event() <= bp.clock.now() {
            let now = self.next_event();
            let sent = self.usart.sending.take_if(|character| character.ends_at == now);
            if let (Some(character), Some(far_end)) = (sent, &mut self.far_end) {
                far_end.from_console.push(character.byte);
            }
            let arrived = self.arriving.take_if(|character| character.ends_at == now);
            if let Some(character) = arrived.filter(|_| self.is_receiving()) {
                self.usart.overrun |= self.usart.received.is_full();
                self.usart.received.push(self.usart.crop(character.byte));
            }
            self.settle(now, bp);
        }
    }

    fn write_control(&mut self, value: u16) {
        let absent = control::SECOND_PORT | if self.bit_cycles().is_none() { control::UNKNOWN } else { 0 };
        self.usart.write_control(value & !absent);
        if !self.usart.has(control::RX_ENABLE) {
            self.usart.received = Default::default();
        }
    }

    /// The bytes of SIO1_MISC read back swapped, cropped to a character, with ones above its stop bit.
    fn read_misc(&self) -> u16 {
        let fill = (0xFF_u16 << (self.usart.data_bits() + 1)) as u8;
        u16::from_le_bytes(self.misc.to_be_bytes().map(|byte| self.usart.crop(byte) | fill))
    }

    fn far_lines(&self) -> Lines {
        self.far_end.as_ref().map_or(Lines::READY, |far_end| Lines {
            rts: far_end.lines.rts && far_end.from_console.len() < QUEUE_LIMIT,
            ..far_end.lines
        })
    }

    fn is_receiving(&self) -> bool {
        self.usart.has(control::RX_ENABLE) && self.bit_cycles().is_some()
    }

    /// How long a character lasts, from its start bit to the end of its stop bits.
    fn character_cycles(&self) -> Cycles {
        let stop_halves = [2, 2, 3, 4][usize::from(self.usart.mode >> mode::STOP_SHIFT & 3)];
        (2 * (1 + self.usart.payload_bits()) + stop_halves) * self.usart.bit_cycles() / 2
    }

    /// The far end's next byte, if it would start one now.
    fn next_arrival(&mut self) -> Option<u8> {
        let goes = match self.far_end.as_ref()?.flow {
            Flow::Unchecked => true,
            Flow::Rts => self.lines().rts,
            Flow::Lossless => self.is_receiving() && !self.usart.received.is_full(),
        };
        self.far_end.as_mut().filter(|_| goes)?.to_console.pop_front()
    }

    /// Starts the next characters, interrupts, and books the next event, as of `now`.
    fn settle(&mut self, now: Cycles, bp: &mut Backplane) {
        let (far, ends_at) = (self.far_lines(), now + self.character_cycles());
        if far.rts && self.bit_cycles().is_some() {
            self.usart.start_sending(ends_at);
        }
        if self.arriving.is_none() {
            self.arriving = self.next_arrival().map(|byte| Character { byte, ends_at });
        }
        if self.usart.latch_interrupt(far.rts, far.dtr) {
            bp.irq.raise(Irq::Sio1);
        }
        bp.clock.schedule(Event::Sio1, self.next_event());
    }

    fn next_event(&self) -> Cycles {
        let on_the_wires = [self.usart.sending, self.arriving].into_iter().flatten();
        on_the_wires.map(|character| character.ends_at).min().unwrap_or(NEVER)
    }
}

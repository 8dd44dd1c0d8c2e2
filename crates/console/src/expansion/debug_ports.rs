//! The ports in expansion region 2 through which a program reaches the host: the DUART's and the
//! DTL-H2000's TTY, the POST display, and those that PCSX-Redux defines. All share one TTY.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::scheduler::{CYCLES_PER_SECOND, Cycles, Scheduler};

/// Offsets from 1F802000h.
mod port {
    pub const ATCONS_STATUS: u32 = 0x00;
    pub const ATCONS_DATA: u32 = 0x02;
    pub const DUART_MODE_A: u32 = 0x20;
    pub const DUART_STATUS_A: u32 = 0x21;
    pub const DUART_COMMAND_A: u32 = 0x22;
    pub const DUART_DATA_A: u32 = 0x23;
    pub const DUART_INTERRUPT_STATUS: u32 = 0x25;
    pub const DUART_MODE_B: u32 = 0x28;
    pub const DUART_STATUS_B: u32 = 0x29;
    pub const DUART_COMMAND_B: u32 = 0x2A;
    pub const DUART_DATA_B: u32 = 0x2B;
    pub const POST: u32 = 0x41;
    pub const BOARD_POST: u32 = 0x42;
    pub const PUTCHAR: u32 = 0x80;
    pub const DEBUG_BREAK: u32 = 0x81;
    pub const EXIT: u32 = 0x82;
    pub const MESSAGE: u32 = 0x84;
    pub const EMULATOR_PORTS: std::ops::Range<u32> = 0x80..0x88;
}

/// The bits of each status register that say "ready to send", and the one for "a byte has come".
const ATCONS_FLAGS: (u8, u8) = (0x08, 0x10);
const DUART_FLAGS: (u8, u8) = (0x0C, 0x01);
const DUART_INTERRUPT_FLAGS: (u8, u8) = (0x11, 0x02);

/// Programs look for this at 1F802080h before they use the ports there.
const EMULATOR_ID: u32 = u32::from_le_bytes(*b"PCSX");

/// A line without an end goes to the host in pieces of this size.
const OUTPUT_LIMIT: usize = 4096;
/// A program that sends reads the status once a byte. One that reads it more often is listening.
const POLLS_OF_A_LISTENER: u8 = 2;
/// How soon the host is asked again for input that it did not have.
const ASKING_INTERVAL: Cycles = CYCLES_PER_SECOND / 100;

/// Something that a program has told the host, or wants from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Signal {
    /// A line of output is complete.
    Output,
    /// It is listening for input, and there is none.
    InputWanted,
    /// It has shown a new POST code.
    Post(u8),
    /// It asks a debugger to stop.
    DebugBreak,
    /// It has ended, with this code.
    Exit(i32),
    /// It has a message for the user, at this address.
    Message(u32),
}

/// MR1 and MR2 of a DUART channel. They set nothing here, but programs find the chip by reading them back.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct DuartModes {
    registers: [u8; 2],
    points_at_second: bool,
}

impl DuartModes {
    /// The two share an address: any access moves on to MR2, and stays there.
    fn access(&mut self) -> &mut u8 {
        &mut self.registers[usize::from(std::mem::replace(&mut self.points_at_second, true))]
    }

    fn command(&mut self, byte: u8) {
        const MISCELLANEOUS: u8 = 0x70;
        const RESET_POINTER: u8 = 0x10;
        self.points_at_second &= byte & MISCELLANEOUS != RESET_POINTER;
    }
}

/// The ports, and the bytes on their way through them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct DebugPorts {
    output: Vec<u8>,
    input: VecDeque<u8>,
    signals: VecDeque<Signal>,
    post: Option<u8>,
    polls_since_output: u8,
    ask_again_at: Cycles,
    #[serde(default)]
    duart_modes: [DuartModes; 2],
    #[serde(skip)]
    input_closed: bool,
}

impl DebugPorts {
    /// The oldest signal that the host has not had.
    pub fn take_signal(&mut self) -> Option<Signal> {
        self.signals.pop_front()
    }

    /// What the program has printed since the last call.
    pub fn take_output(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.output)
    }

    /// Types `bytes` at the program.
    pub fn send_input(&mut self, bytes: &[u8]) {
        self.input.extend(bytes);
        self.ask_again_at = 0;
    }

    /// Says whether more input can come.
    pub fn set_input_closed(&mut self, closed: bool) {
        self.input_closed = closed;
    }

    /// The last POST code.
    pub fn post(&self) -> Option<u8> {
        self.post
    }

    /// Prints a byte.
    pub fn put(&mut self, byte: u8, clock: &mut Scheduler) {
        self.polls_since_output = 0;
        self.output.push(byte);
        if byte == b'\n' || self.output.len().is_multiple_of(OUTPUT_LIMIT) {
            self.signal(Signal::Output, clock);
        }
    }

    /// The value of a TTY status register, if it will never change again.
    pub(crate) fn final_status(&self, offset: u32) -> Option<u8> {
        self.status(offset).filter(|_| self.input_closed)
    }

    /// These answer whatever size the region is set to: programs use them without enlarging it.
    pub(crate) fn is_emulator_port(offset: u32) -> bool {
        port::EMULATOR_PORTS.contains(&offset)
    }

    pub(crate) fn read_emulator_port(&self, offset: u32) -> u32 {
        EMULATOR_ID.checked_shr((offset - port::PUTCHAR) * 8).unwrap_or(0)
    }

    pub(crate) fn write_emulator_port(&mut self, offset: u32, size: u32, value: u32, clock: &mut Scheduler) {
        match offset {
            port::PUTCHAR => self.put(value as u8, clock),
            port::DEBUG_BREAK => self.signal(Signal::DebugBreak, clock),
            port::EXIT if size == 1 => self.signal(Signal::Exit((value as u8).into()), clock),
            port::EXIT => self.signal(Signal::Exit((value as i16).into()), clock),
            port::MESSAGE => self.signal(Signal::Message(value), clock),
            _ => {}
        }
    }

    pub(crate) fn read(&mut self, offset: u32, clock: &mut Scheduler) -> Option<u8> {
        if matches!(offset, port::ATCONS_DATA | port::DUART_DATA_A | port::DUART_DATA_B) {
            return Some(self.input.pop_front().unwrap_or(0));
        }
        if matches!(offset, port::DUART_MODE_A | port::DUART_MODE_B) {
            return Some(*self.duart_channel(offset).access());
        }
        let status = self.status(offset)?;
        self.polls_since_output = self.polls_since_output.saturating_add(1);
        let listening = self.polls_since_output >= POLLS_OF_A_LISTENER;
        if listening && self.input.is_empty() && !self.input_closed && clock.now() >= self.ask_again_at {
            self.ask_again_at = clock.now() + ASKING_INTERVAL;
            self.signal(Signal::InputWanted, clock);
        }
        Some(status)
    }

    pub(crate) fn write(&mut self, offset: u32, byte: u8, clock: &mut Scheduler) {
        match offset {
            port::ATCONS_DATA | port::DUART_DATA_A | port::DUART_DATA_B => self.put(byte, clock),
            port::DUART_MODE_A | port::DUART_MODE_B => *self.duart_channel(offset).access() = byte,
            port::DUART_COMMAND_A | port::DUART_COMMAND_B => self.duart_channel(offset).command(byte),
            port::POST | port::BOARD_POST if self.post != Some(byte) => {
                self.post = Some(byte);
                self.signal(Signal::Post(byte), clock);
            }
            _ => {}
        }
    }

    fn duart_channel(&mut self, offset: u32) -> &mut DuartModes {
        &mut self.duart_modes[usize::from(offset >= port::DUART_MODE_B)]
    }

    fn status(&self, offset: u32) -> Option<u8> {
        let (ready, received) = match offset {
            port::ATCONS_STATUS => ATCONS_FLAGS,
            port::DUART_STATUS_A | port::DUART_STATUS_B => DUART_FLAGS,
            port::DUART_INTERRUPT_STATUS => DUART_INTERRUPT_FLAGS,
            _ => return None,
        };
        Some(if self.input.is_empty() { ready } else { ready | received })
    }

    fn signal(&mut self, signal: Signal, clock: &mut Scheduler) {
        self.signals.push_back(signal);
        clock.end_slice();
    }
}

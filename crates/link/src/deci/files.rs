//! The host file commands C6h to D8h, as calls to the one PCDRV service.
//!
//! The documents give the codes, the unit, the place of a handle and of a length, and the sizes of some
//! replies. All else here is a guess:
//!
//! ```text
//! board: code, 80h, parameter (2), length (2), then `length` bytes, unless the command is CCh
//! host:  a port word with the result, then the command's data
//! ```
//!
//! Numbers in bytes are big-endian, as in every command buffer. A result of FFFFh is a failure, and has no data.

use psxkit_mips::reg;
use psxkit_target::pcdrv::Call;
use psxkit_target::{Error, Event, Memory, Registers, Result};

use super::fault::{Attempt, Fault};
use super::protocol::{to_bytes, to_words};
use super::stub::Stub;
use crate::atcons::ports::{port, status};

const HEADER_SIZE: usize = 6;
const HOST_UNIT: u8 = 0x80;
const FAILED: u16 = 0xFFFF;
const PATH_SIZE: usize = 256;
/// Where the service finds a request's payload, and where it leaves the data of the reply.
const PAYLOAD: u32 = 0;
const REPLY: u32 = 0x2_0000;

/// DOS's disk transfer area, which a search fills in and gets back.
mod dta {
    pub const SIZE: usize = 128;
    pub const SEARCH: usize = 0x00;
    pub const ATTRIBUTES: usize = 0x15;
    pub const TIME: usize = 0x16;
    pub const FILE_SIZE: usize = 0x1A;
    pub const NAME: usize = 0x1E;
}

fn call_of(code: u8) -> Option<Call> {
    Some(match code {
        0xC6 => Call::MakeDir,
        0xC7 => Call::RemoveDir,
        0xC8 => Call::ChangeDir,
        0xC9 => Call::Create,
        0xCA => Call::Open,
        0xCB => Call::Close,
        0xCC => Call::Read,
        0xCD => Call::Write,
        0xD0 => Call::Unlink,
        0xD1 => Call::Attributes,
        0xD2 => Call::SetAttributes,
        0xD3 => Call::CurrentDir,
        0xD4 => Call::FindFirst,
        0xD5 => Call::FindNext,
        0xD6 => Call::Rename,
        0xD7 => Call::Time,
        0xD8 => Call::SetTime,
        _ => return None,
    })
}

/// A command that is being served. To the service it is the registers and the memory of a program.
#[derive(Debug)]
pub struct Request {
    pub call: Call,
    /// The handle, the mode or the attributes.
    parameter: u16,
    length: u16,
    payload: Vec<u8>,
    data: Vec<u8>,
}

impl Request {
    /// The arguments of the call.
    pub fn registers(&self) -> Registers {
        let (parameter, length) = (u32::from(self.parameter), u32::from(self.length));
        let first_word = self.payload.first_chunk().copied().unwrap_or_default();
        let second_name = self.payload.iter().position(|&byte| byte == 0).unwrap_or(self.payload.len()) + 1;
        let arguments = match self.call {
            Call::Close | Call::Time => [parameter, 0, 0],
            Call::Read => [parameter, length, REPLY],
            Call::Write => [parameter, length, PAYLOAD],
            Call::SetTime => [parameter, u32::from_be_bytes(first_word), 0],
            Call::CurrentDir => [REPLY, PATH_SIZE as u32, 0],
            Call::FindNext => [u32::from_le_bytes(first_word), 0, REPLY],
            Call::Rename => [PAYLOAD, PAYLOAD + second_name as u32, 0],
            _ => [PAYLOAD, parameter, REPLY],
        };
        let mut registers = Registers::default();
        registers.general[reg::A1..=reg::A3].copy_from_slice(&arguments);
        registers
    }

    /// The bytes that answer it, from what the service has returned.
    pub fn reply(mut self, v0: u32, v1: u32) -> Vec<u8> {
        if v0 != 0 {
            return FAILED.to_le_bytes().into();
        }
        let (result, size) = match self.call {
            Call::Read => (v1 as u16, v1 as usize),
            Call::CurrentDir => (0, PATH_SIZE),
            Call::Time => {
                self.data = v1.to_be_bytes().into();
                (0, size_of::<u32>())
            }
            Call::FindFirst | Call::FindNext => {
                self.data = to_dta(&self.data);
                (v1 as u16, dta::SIZE)
            }
            _ => (v1 as u16, 0),
        };
        self.data.resize(size, 0);
        [&result.to_le_bytes(), &self.data[..]].concat()
    }
}

/// Turns the service's entry (search, attributes, size, time and name) into a DTA.
fn to_dta(entry: &[u8]) -> Vec<u8> {
    let mut area = vec![0; dta::SIZE];
    if let ([search, attributes, size, time, ..], _) = entry.as_chunks::<4>() {
        let name = &entry[4 * size_of::<u32>()..];
        let name = &name[..name.len().min(dta::SIZE - dta::NAME - 1)];
        let fields = [
            (dta::SEARCH, &search[..]),
            (dta::ATTRIBUTES, &attributes[..1]),
            (dta::TIME, time),
            (dta::FILE_SIZE, size),
            (dta::NAME, name),
        ];
        fields.into_iter().for_each(|(at, bytes)| area[at..][..bytes.len()].copy_from_slice(bytes));
    }
    area
}

impl Memory for Request {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        let payload = self.payload.iter().skip((address - PAYLOAD) as usize).chain(std::iter::repeat(&0));
        bytes.iter_mut().zip(payload).for_each(|(byte, &sent)| *byte = sent);
        Ok(())
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        if address != REPLY {
            return Err(Error::Unmapped { address, length: bytes.len() });
        }
        self.data = bytes.into();
        Ok(())
    }
}

/// What a running program has sent.
pub enum Heard {
    Request(Request),
    Other(Event),
}

impl Stub {
    /// Waits a moment for a host file command. Bytes are taken to be the program's TTY output.
    pub(super) fn listen(&mut self) -> Attempt<Heard> {
        let text = self.take_output()?;
        if !text.is_empty() {
            return Ok(Heard::Other(Event::Output(text)));
        }
        if self.bus.poll(port::STATUS, status::WORD_READY, status::WORD_READY)? & status::WORD_READY == 0 {
            return Ok(Heard::Other(Event::Idle));
        }
        let header = self.take_words(HEADER_SIZE)?;
        let field = |at: usize| u16::from_be_bytes([header[at], header[at + 1]]);
        let (code, parameter, length) = (header[0], field(2), field(4));
        let call = call_of(code).filter(|_| header[1] == HOST_UNIT).ok_or(Fault::NoFileCommand(field(0)))?;
        self.bus.remark(format_args!("{code:02X}h {call:?}: parameter {parameter}, length {length}"));
        let payload = self.take_words(if call == Call::Read { 0 } else { length.into() })?;
        Ok(Heard::Request(Request { call, parameter, length, payload, data: Vec::new() }))
    }

    pub(super) fn answer(&mut self, reply: &[u8]) -> Attempt {
        for piece in reply.chunks(self.config.buffer) {
            self.send_words(&to_words(piece), self.config.patience)?;
        }
        Ok(self.bus.flush()?)
    }

    /// Takes `length` bytes, a word at a time: no result says here that the FIFO has them all.
    fn take_words(&mut self, length: usize) -> Attempt<Vec<u8>> {
        let mut words = Vec::new();
        while 2 * words.len() < length {
            self.await_status(status::WORD_READY, self.config.patience)?
                .ok_or(Fault::Silent("send its data"))?;
            words.push(self.bus.read16(port::WORD)?);
        }
        Ok(to_bytes(&words)[..length].into())
    }
}

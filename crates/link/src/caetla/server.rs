//! Caetla's console and file server, as calls to the one PCDRV service.
//!
//! Its text is only ever printed. Nothing in its protocol is checked, and a request cannot be repeated.

use std::collections::VecDeque;

use psxkit_program::address::RETAIL_RAM;
use psxkit_target::Event;
use psxkit_target::pcdrv::Call;

use super::protocol::{POLL, READY, request};
use crate::carts::{Attempt, Fault, Line};
use crate::request::{Request, receive_name};

const SUCCESS: u8 = 0x00;
const FAILURE: u8 = 0xFF;
/// What a program reads after the end of input.
const END_OF_INPUT: u8 = 0xFF;
const BLOCK: usize = 1024;
const IDLE_TIME: std::time::Duration = std::time::Duration::from_millis(1);

/// The PC's side of the server.
#[derive(Debug, Default)]
pub struct Server {
    /// A poll is on offer, and has had no reply.
    is_polling: bool,
    wants_input: bool,
    input: VecDeque<u8>,
    input_closed: bool,
    request: Option<Request>,
}

fn receive_number<const N: usize>(line: &mut Line) -> Attempt<u32> {
    Ok(line.pins.receive_array::<N>()?.into_iter().fold(0, |number, byte| number << 8 | u32::from(byte)))
}

/// The rest of a request that is for a file.
fn receive_request(line: &mut Line, code: u8) -> Attempt<Option<Request>> {
    let mut data = Vec::new();
    if matches!(code, request::OPEN | request::CREATE | request::CHANGE_DIRECTORY) {
        data = receive_name(|| Ok(line.pins.receive_array::<1>()?[0]), Fault::Refused)?;
    }
    let (call, arguments) = match code {
        request::OPEN => (Call::Open, [0, receive_number::<1>(line)?, 0]),
        request::CREATE => (Call::Create, [0, receive_number::<2>(line)?, 0]),
        request::CHANGE_DIRECTORY => (Call::ChangeDir, [0; 3]),
        request::READ => (Call::Read, [receive_number::<2>(line)?, receive_number::<4>(line)?, 0]),
        request::WRITE => (Call::Write, [receive_number::<2>(line)?, receive_number::<4>(line)?, 0]),
        request::SEEK => {
            (Call::Seek, [receive_number::<2>(line)?, receive_number::<4>(line)?, receive_number::<1>(line)?])
        }
        request::CLOSE => (Call::Close, [receive_number::<2>(line)?, 0, 0]),
        _ => return Ok(None),
    };
    line.remark(format_args!("request {code} {call:?}: {arguments:X?} \"{}\"", data.escape_ascii()));
    if call == Call::Write {
        if arguments[1] > RETAIL_RAM {
            return Err(Fault::Refused("the program asks to write more than its RAM holds"));
        }
        data.resize(arguments[1] as usize, 0);
        for block in data.chunks_mut(BLOCK) {
            line.pins.send(&(block.len() as u32).to_be_bytes())?;
            line.pins.receive(block)?;
            line.pins.receive(&mut [0])?;
        }
    }
    Ok(Some(Request { call, arguments, data }))
}

impl Server {
    pub(crate) fn request(&mut self) -> Option<&mut Request> {
        self.request.as_mut()
    }

    pub(crate) fn type_in(&mut self, bytes: &[u8]) {
        self.input_closed = false;
        self.input.extend(bytes);
    }

    pub(crate) fn close_input(&mut self) {
        self.input_closed = true;
    }

    pub(super) fn listen(&mut self, line: &mut Line) -> Attempt<Event> {
        if self.wants_input {
            let Some(byte) = self.input.pop_front().or(self.input_closed.then_some(END_OF_INPUT)) else {
                line.pins.wire().pause(IDLE_TIME)?;
                return Ok(Event::InputWanted);
            };
            line.pins.swap(byte)?;
            self.wants_input = false;
        }
        if !self.is_polling {
            line.pins.offer(POLL.0)?;
        }
        let reply = line.pins.collect()?;
        self.is_polling = reply.is_none();
        if reply != Some(POLL.1) || line.pins.swap(READY.0)? != READY.1 {
            line.pins.wire().pause(IDLE_TIME)?;
            return Ok(Event::Idle);
        }
        Ok(match line.pins.receive_array()? {
            [request::PUT_CHARACTER] => Event::Output(line.pins.receive_array::<1>()?.into()),
            [request::GET_CHARACTER] => {
                self.wants_input = true;
                if self.input.is_empty() { Event::InputWanted } else { Event::Idle }
            }
            [code] => match receive_request(line, code)? {
                Some(request) => Event::Call(self.request.insert(request).call),
                None => {
                    Event::Notice(format!("the program made Caetla's request {code}, which is undocumented"))
                }
            },
        })
    }

    pub(super) fn answer(&mut self, line: &mut Line, result: Option<u32>) -> Attempt {
        let request = self.request.take().ok_or(Fault::Refused("the program has made no request"))?;
        let (status, value) = result.map_or((FAILURE, u32::MAX), |value| (SUCCESS, value));
        let pins = &mut line.pins;
        if let (Call::Read, Some(count)) = (request.call, result) {
            for block in request.data[..request.data.len().min(count as usize)].chunks(BLOCK) {
                pins.send(&(block.len() as u32).to_be_bytes())?;
                pins.send(block)?;
                pins.receive(&mut [0])?;
            }
        }
        match request.call {
            Call::Open | Call::Create => pins.send(&[&[status], &(value as u16).to_be_bytes()[..]].concat()),
            Call::Seek => pins.send(&[&[status], &value.to_be_bytes()[..]].concat()),
            Call::Read | Call::Write => pins.send(&[0, 0, 0, 0, status]),
            Call::ChangeDir => pins.swap(status).map(drop),
            _ => pins.send(&[status]),
        }?;
        Ok(())
    }
}

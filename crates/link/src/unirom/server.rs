//! A running program's text, and the file calls and stops that Unirom puts among it. The text is only printed.

use psxkit_program::address::RETAIL_RAM;
use psxkit_target::Event;
use psxkit_target::pcdrv::Call;

use super::protocol::{Version, numbers, patience, word};
use super::{Unirom, transfer};
use crate::loaders::line::GAP;
use crate::loaders::{Attempt, Fault};
use crate::request::{Request, receive_name};

const ESCAPE: u8 = 0x00;
const FILE_CALL: u8 = b'p';
/// The service's handles start at 3, and those on the wire at 1.
const HANDLE_OFFSET: u32 = 2;

impl Unirom {
    pub(super) fn next_event(&mut self) -> Attempt<Event> {
        if let Some(event) = self.debugger.events.pop_front() {
            return Ok(event);
        }
        self.go_on()?;
        let mut text = self.line.chatter()?;
        if let Some(escape) = text.iter().position(|&byte| byte == ESCAPE) {
            self.line.put_back(&text.split_off(escape.max(1)));
            return if escape == 0 { self.escaped() } else { Ok(Event::Output(text)) };
        }
        // A stop is a bare word, so its start is held back until more has come, or nothing.
        match (1..=word::HLTD.len()).find(|&length| text.ends_with(&word::HLTD[..length])) {
            None if text.is_empty() => return Ok(Event::InputWanted),
            None => {}
            Some(length) if length < text.len() => self.line.put_back(&text.split_off(text.len() - length)),
            Some(_) => match self.line.byte(GAP)? {
                Some(byte) => {
                    self.line.put_back(&[&text[..], &[byte]].concat());
                    return self.after_a_start_of_a_stop(text.len());
                }
                None if text == word::HLTD => return self.stopped(),
                None => {}
            },
        }
        Ok(Event::Output(text))
    }

    /// One more byte has come behind `held` letters of a stop's word.
    fn after_a_start_of_a_stop(&mut self, held: usize) -> Attempt<Event> {
        let start = self.line.receive(held + 1, GAP)?;
        if word::HLTD.starts_with(&start) {
            self.line.put_back(&start);
            return Ok(Event::Idle);
        }
        self.line.put_back(&start[held..]);
        Ok(Event::Output(start[..held].into()))
    }

    fn escaped(&mut self) -> Attempt<Event> {
        match self.line.byte(patience(&self.line))? {
            Some(FILE_CALL) => match self.receive_request() {
                Err(fault) if fault.may_pass() => {
                    self.line.send(word::NOPE)?;
                    Ok(Event::Notice(
                        "a file call was damaged on the way, and has failed; check the cable".into(),
                    ))
                }
                event => event,
            },
            Some(byte) => Ok(Event::Output(vec![byte])),
            None => Ok(Event::Idle),
        }
    }

    fn receive_request(&mut self) -> Attempt<Event> {
        use Call::{Close, Create, Init, Open, Read, Seek, Write};
        let [code] = numbers(&mut self.line)?;
        let Some(call @ (Init | Create | Open | Close | Read | Write | Seek)) = Call::from_code(code) else {
            self.line.send(word::NOPE)?;
            return Ok(Event::Notice(format!("the program made file call {code:X}h, which is not Unirom's")));
        };
        self.line.send(word::OKAY)?;
        let mut data = Vec::new();
        let arguments = match call {
            Init => [0; 3],
            Create | Open => {
                let wait = patience(&self.line);
                data = receive_name(|| self.line.byte(wait)?.ok_or(Fault::Silent), Fault::Refused)?;
                [0, numbers::<1>(&mut self.line)?[0], 0]
            }
            _ => {
                let [handle, second, third] = numbers(&mut self.line)?;
                [handle.wrapping_add(HANDLE_OFFSET), second, if call == Seek { third } else { 0 }]
            }
        };
        self.line.remark(format_args!("{call:?}: {arguments:X?} \"{}\"", data.escape_ascii()));
        if call == Write {
            if arguments[1] > RETAIL_RAM {
                self.line.send(word::NOPE)?;
                return Ok(Event::Notice("the program asks to write more than its RAM holds".into()));
            }
            self.line.send(word::OKAY)?;
            data = transfer::receive(&mut self.line, arguments[1] as usize, |_| {})?;
        }
        self.request = Some(Request { call, arguments, data });
        Ok(Event::Call(call))
    }

    pub(super) fn answer_request(&mut self, result: Option<u32>) -> Attempt {
        let request = self.request.take().ok_or(Fault::Refused("the program has made no request"))?;
        let value = match (request.call, result) {
            (Call::Init, _) => return self.line.send(&[0]),
            (_, None) => return self.line.send(word::NOPE),
            (Call::Open | Call::Create, Some(handle)) => handle - HANDLE_OFFSET,
            // The count is also how many bytes follow, so zeros past the end of the file are counted.
            (Call::Read, Some(1..)) => request.data.len() as u32,
            (_, Some(value)) => value,
        };
        self.line.send(&[*word::OKAY, value.to_le_bytes()].concat())?;
        if request.call == Call::Read {
            let data = &request.data[..value as usize];
            self.line.send_numbers(&[self.version.checksum(data)])?;
            transfer::send(&mut self.line, data, self.version.max(Version::Two))?;
        }
        Ok(())
    }
}

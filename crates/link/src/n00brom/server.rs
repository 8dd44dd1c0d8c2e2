//! n00bROM's `pcdrv:` device and its TTY on the parallel port. Each request is a few calls of the PCDRV service.

use std::collections::{BTreeSet, VecDeque};

use psxkit_program::address::RETAIL_RAM;
use psxkit_target::Event;
use psxkit_target::pcdrv::{Call, attribute};

use super::bytes_of;
use super::parallel::Port;
use crate::loaders::{Attempt, Fault};
use crate::request::{Request, receive_name};

const CRC: crc::Crc<u8> = crc::Crc::<u8>::new(&crc::CRC_8_MAXIM_DOW);
/// In BCD.
const VERSION: u16 = 0x0100;
/// What fits the kernel's directory entry.
const LONGEST_ENTRY_NAME: usize = 19;
const TRIES: usize = 16;
const FROM_START: u32 = 0;
const FROM_HERE: u32 = 1;
const FROM_END: u32 = 2;

mod code {
    pub const INIT: u8 = 0x10;
    pub const OPEN: u8 = 0x20;
    pub const CLOSE: u8 = 0x21;
    pub const READ: u8 = 0x22;
    pub const WRITE: u8 = 0x23;
    pub const CHANGE_DIRECTORY: u8 = 0x24;
    pub const FIND_FIRST: u8 = 0x25;
    pub const FIND_NEXT: u8 = 0x26;
    pub const CHARACTER: u8 = 0x2F;
}

mod flag {
    pub const READ: u32 = 0x0001;
    pub const WRITE: u32 = 0x0002;
    pub const APPEND: u32 = 0x0100;
    pub const CREATE: u32 = 0x0200;
    pub const TRUNCATE: u32 = 0x0400;
}

mod error {
    pub const NONE: u8 = 0;
    pub const NO_ENTRY: u8 = 2;
    pub const INPUT_OUTPUT: u8 = 5;
    pub const CHECKSUM: u8 = 254;
}

/// A request whose calls are being made.
struct Job {
    code: u8,
    flags: u32,
    /// The call that the service has, or gets next. Its data lasts from one call to the next.
    request: Request,
    later: VecDeque<(Call, [u32; 3])>,
    results: Vec<u32>,
}

/// The PC's side.
#[derive(Default)]
pub struct Server {
    job: Option<Job>,
    /// The handles whose writes go to the end.
    appending: BTreeSet<u32>,
    search: u32,
}

fn name(port: &mut Port) -> Attempt<Vec<u8>> {
    receive_name(|| port.byte(), Fault::Refused)
}

fn receive_data(port: &mut Port, length: u32) -> Attempt<Vec<u8>> {
    if length > RETAIL_RAM {
        return Err(Fault::Refused("the program asks to write more than its RAM holds"));
    }
    for _ in 0..TRIES {
        let data = port.receive(length as usize)?;
        if port.byte()? == CRC.checksum(&data) {
            return Ok(data);
        }
        port.send(&[error::CHECKSUM])?;
    }
    Err(Fault::Damaged)
}

fn send_data(port: &mut Port, data: &[u8]) -> Attempt {
    for _ in 0..TRIES {
        port.send(&[data, &[CRC.checksum(data)]].concat())?;
        if port.byte()? == error::NONE {
            return Ok(());
        }
    }
    Err(Fault::Damaged)
}

fn open_call(flags: u32) -> (Call, [u32; 3]) {
    let mode = match (flags & flag::READ != 0, flags & flag::WRITE != 0) {
        (_, false) => 0,
        (false, true) => 1,
        (true, true) => 2,
    };
    let empties = mode != 0 && flags & flag::APPEND == 0 && flags & (flag::CREATE | flag::TRUNCATE) != 0;
    if empties { (Call::Create, [0; 3]) } else { (Call::Open, [0, mode, 0]) }
}

impl Server {
    pub fn request(&mut self) -> Option<&mut Request> {
        self.job.as_mut().map(|job| &mut job.request)
    }

    pub fn listen(&mut self, port: &mut Port) -> Attempt<Event> {
        if let Some(job) = &self.job {
            return Ok(Event::Call(job.request.call));
        }
        if !port.is_offering()? {
            return Ok(Event::Idle);
        }
        let code = port.byte()?;
        let (mut flags, mut data) = (0, Vec::new());
        let calls = match code {
            code::CHARACTER => return Ok(Event::Output(vec![port.byte()?])),
            code::INIT => return port.send(&VERSION.to_le_bytes()).map(|()| Event::Idle),
            code::OPEN => {
                (flags, data) = (port.number(2)?, name(port)?);
                vec![open_call(flags)]
            }
            code::CLOSE => vec![(Call::Close, [port.number(1)?, 0, 0])],
            code::READ => {
                let handle = port.number(1)?;
                vec![(Call::Read, [handle, port.number(4)?, 0]), (Call::Seek, [handle, 0, FROM_HERE])]
            }
            code::WRITE => {
                let (handle, position, length) = (port.number(1)?, port.number(4)?, port.number(4)?);
                data = receive_data(port, length)?;
                let appends = self.appending.contains(&handle);
                let place = if appends { [handle, 0, FROM_END] } else { [handle, position, FROM_START] };
                vec![(Call::Seek, place), (Call::Write, [handle, length, 0])]
            }
            code::CHANGE_DIRECTORY => {
                data = name(port)?;
                vec![(Call::ChangeDir, [0; 3])]
            }
            code::FIND_FIRST => {
                data = name(port)?;
                vec![(Call::FindFirst, [0, attribute::DIRECTORY.into(), 0])]
            }
            code::FIND_NEXT => vec![(Call::FindNext, [self.search, 0, 0])],
            _ => {
                return Ok(Event::Notice(format!(
                    "the program made request {code:02X}h, which is undocumented"
                )));
            }
        };
        let (call, arguments) = calls[0];
        let (request, later) = (Request { call, arguments, data }, calls.into_iter().skip(1).collect());
        self.job = Some(Job { code, flags, request, later, results: Vec::new() });
        Ok(Event::Call(call))
    }

    pub fn answer(&mut self, port: &mut Port, result: Option<u32>) -> Attempt {
        let mut job = self.job.take().ok_or(Fault::Refused("the program has made no request"))?;
        match (job.request.call, result) {
            // The reply has the file's size.
            (Call::Open | Call::Create, Some(handle)) => {
                job.later.extend([FROM_END, FROM_START].map(|origin| (Call::Seek, [handle, 0, origin])));
            }
            (Call::Open, None) if job.flags & flag::APPEND != 0 && job.flags & flag::WRITE != 0 => {
                job.later.push_back((Call::Create, [0; 3]));
            }
            (_, None) => return self.refuse(port, &job),
            _ => {}
        }
        job.results.extend(result);
        match job.later.pop_front() {
            Some(next) => (job.request.call, job.request.arguments) = next,
            None => return self.reply(port, &job),
        }
        self.job = Some(job);
        Ok(())
    }

    fn refuse(&self, port: &mut Port, job: &Job) -> Attempt {
        match job.code {
            code::CLOSE => Ok(()),
            code::READ => port.send(&[error::INPUT_OUTPUT, 0, 0, 0, 0]),
            code::WRITE => {
                let position = job.results.first().copied().unwrap_or(0);
                port.send(&[vec![error::INPUT_OUTPUT], bytes_of(&[0, position])].concat())
            }
            _ => port.send(&[error::NO_ENTRY]),
        }
    }

    fn reply(&mut self, port: &mut Port, job: &Job) -> Attempt {
        let data = &job.request.data;
        let rest = match (job.code, &job.results[..]) {
            (code::CLOSE, _) => return Ok(()),
            (code::OPEN, &[handle, size, _]) => {
                self.appending.remove(&handle);
                self.appending.extend((job.flags & flag::APPEND != 0).then_some(handle));
                [vec![handle as u8], bytes_of(&[size])].concat()
            }
            (code::READ, &[count @ (1..), position]) => {
                port.send(&[vec![error::NONE], bytes_of(&[count])].concat())?;
                send_data(port, &data[..count as usize])?;
                return port.send(&position.to_le_bytes());
            }
            (code::READ, _) => bytes_of(&[0]),
            (code::WRITE, &[position, count]) => bytes_of(&[count, position + count]),
            // The service gives the search, the attributes, the size and the time, and then the name.
            (code::FIND_FIRST | code::FIND_NEXT, [1]) => {
                let field = |index: usize| u32::from_le_bytes(data.as_chunks().0[index]);
                self.search = field(0);
                let name = &data[16..data.len() - 1];
                let name = &name[..name.len().min(LONGEST_ENTRY_NAME)];
                [&field(2).to_le_bytes()[..], &[field(1) as u8], name, &[0]].concat()
            }
            // An entry with no name ends a search.
            (code::FIND_FIRST | code::FIND_NEXT, _) => vec![0; 6],
            _ => Vec::new(),
        };
        port.send(&[vec![error::NONE], rest].concat())
    }
}

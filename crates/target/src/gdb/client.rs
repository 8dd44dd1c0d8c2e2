//! One debugger's packets. gdbstub answers them, but it takes any fault for the end of the session and
//! leaves some fields unread. So it is given only checked packets, and is started again after a fault.

use std::cell::RefCell;
use std::convert::Infallible;
use std::io;
use std::net::TcpStream;
use std::rc::Rc;
use std::time::Duration;

use gdbstub::stub::state_machine::GdbStubStateMachine as Machine;
use gdbstub::stub::{DisconnectReason, GdbStub, GdbStubError, SingleThreadStopReason};

use super::line::{self, FAILURE, LONGEST_READ, Line, PACKET_SIZE, Request};
use super::stub::{Failure, Stub};
use crate::debug::Register;

const NO_ACKNOWLEDGEMENTS: &[u8] = b"QStartNoAckMode";
const MONITOR: &[u8] = b"qRcmd,";
const RANGE_STEP: &[u8] = b"vCont;r";

pub type Stop = SingleThreadStopReason<u32>;
type Fault = GdbStubError<Failure, Infallible>;

/// Why a debugger's session is over.
pub enum Parting {
    Detached,
    Killed,
    Vanished,
    TargetFailed(crate::Error),
}

impl From<io::Error> for Parting {
    fn from(_: io::Error) -> Self {
        Self::Vanished
    }
}

/// What gdbstub has written.
#[derive(Clone, Default)]
struct Outbox(Rc<RefCell<Vec<u8>>>);

impl gdbstub::conn::Connection for Outbox {
    type Error = Infallible;

    fn write(&mut self, byte: u8) -> Result<(), Infallible> {
        self.0.borrow_mut().push(byte);
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

pub struct Client<'a> {
    line: Line,
    /// `None` until the first packet.
    protocol: Option<Machine<'static, Stub<'a>, Outbox>>,
    outbox: Outbox,
    /// The debugger's `qSupported`, which decides the form of later replies.
    features: Vec<u8>,
    last_stop: Option<Vec<u8>>,
}

impl<'a> Client<'a> {
    pub fn new(stream: TcpStream) -> io::Result<Self> {
        let line = Line::open(stream)?;
        Ok(Self { line, protocol: None, outbox: Outbox::default(), features: Vec::new(), last_stop: None })
    }

    /// Until then it may be anything that tries the port, and the program is left alone.
    pub fn has_spoken(&self) -> bool {
        self.protocol.is_some()
    }

    /// Answers one request, if one comes in time.
    pub fn serve(&mut self, stub: &mut Stub<'a>, patience: Duration) -> Result<(), Parting> {
        match self.line.receive(patience)? {
            Some(Request::Packet(packet)) => {
                if !self.has_spoken() {
                    self.start(stub)?;
                }
                self.answer(stub, &packet)
            }
            request => {
                stub.is_interrupted |= request.is_some() && self.has_spoken();
                Ok(())
            }
        }
    }

    /// Tells a debugger that waits for the program why it has stopped. If it has gone, the next request shows that.
    pub fn report(&mut self, stub: &mut Stub<'a>, stop: Stop) {
        if let Some(Machine::Running(gdb)) = self.protocol.take_if(|gdb| matches!(gdb, Machine::Running(_))) {
            self.protocol = gdb.report_stop(stub, stop).ok();
            self.last_stop = self.pass_on().unwrap_or_default();
        }
    }

    fn start(&mut self, stub: &mut Stub<'a>) -> Result<(), Parting> {
        if let Err(error) = stub.halt() {
            stub.notice(format_args!("turned a debugger away: {error}"));
            return Err(Parting::Vanished);
        }
        let gdb = GdbStub::builder(self.outbox.clone()).packet_buffer_size(PACKET_SIZE).build();
        self.protocol = gdb.ok().and_then(|gdb| gdb.run_state_machine(stub).ok());
        for packet in [NO_ACKNOWLEDGEMENTS, &self.features.clone()] {
            self.feed(stub, packet).map_err(|_| Parting::Vanished)?;
        }
        self.outbox.0.take();
        Ok(())
    }

    fn answer(&mut self, stub: &mut Stub<'a>, packet: &[u8]) -> Result<(), Parting> {
        let checked = match (packet, &self.last_stop) {
            (b"?", Some(stop)) => return Ok(self.line.send(stop)?),
            (NO_ACKNOWLEDGEMENTS, _) => {
                self.line.acknowledges = false;
                return Ok(self.line.send(b"OK")?);
            }
            _ if packet.starts_with(b"vKill;") => {
                let _ = self.line.send(b"OK");
                return Err(Parting::Killed);
            }
            _ if packet.starts_with(RANGE_STEP) => check_step_range(&packet[RANGE_STEP.len()..]),
            ([b'c' | b'C' | b's' | b'S', ..], _) => take_address(stub, packet),
            ([b'm' | b'M' | b'X', ..], _) => check_range(packet, 1),
            ([b'z' | b'Z', b'0'..=b'4', b',', ..], _) => check_range(packet, 3),
            _ => Some(packet.into()),
        };
        let Some(checked) = checked else { return Ok(self.line.send(FAILURE)?) };
        let progress = packet.starts_with(MONITOR).then(|| self.line.show_progress());
        let fed = self.feed(stub, &checked);
        drop(progress);
        if let Err(fault) = fed {
            if let Some(Failure::Target(error)) = fault.into_target_error() {
                return Err(Parting::TargetFailed(error));
            }
            self.pass_on()?;
            self.start(stub)?;
            return Ok(self.line.send(FAILURE)?);
        }
        if packet.starts_with(b"qSupported") {
            self.features = checked;
        }
        let sent = self.pass_on();
        match &self.protocol {
            Some(Machine::Disconnected(gdb)) if gdb.get_reason() == DisconnectReason::Kill => {
                Err(Parting::Killed)
            }
            Some(Machine::Disconnected(_)) => Err(Parting::Detached),
            _ => Ok(sent.map(drop)?),
        }
    }

    fn feed(&mut self, stub: &mut Stub<'a>, body: &[u8]) -> Result<(), Fault> {
        for byte in line::packet(body) {
            self.protocol = match self.protocol.take() {
                Some(Machine::Idle(gdb)) => Some(gdb.incoming_data(stub, byte)?),
                Some(Machine::Running(gdb)) => Some(gdb.incoming_data(stub, byte)?),
                other => other,
            };
        }
        Ok(())
    }

    /// Sends the whole packets that gdbstub has written, and returns the last.
    fn pass_on(&mut self) -> io::Result<Option<Vec<u8>>> {
        let (written, mut last) = (self.outbox.0.take(), None);
        for packet in written.split(|&byte| byte == b'$') {
            if let [body @ .., b'#', _, _] = packet {
                self.line.send(body)?;
                last = Some(body);
            }
        }
        Ok(last.map(Vec::from))
    }
}

/// A number or an address, which GDB at times sign-extends to 64 bits.
fn number(digits: &[u8]) -> Option<u32> {
    let number = u64::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()?;
    u32::try_from(number).ok().or((number as i32 as u64 == number).then_some(number as u32))
}

/// Moves the program to the address that `c ADDRESS` or `C SIGNAL;ADDRESS` may have, and returns a plain `c` or `s`.
fn take_address(stub: &mut Stub, packet: &[u8]) -> Option<Vec<u8>> {
    let address = match packet {
        [b'C' | b'S', _, _] => &[],
        [b'C' | b'S', _, _, b';', address @ ..] | [b'c' | b's', address @ ..] => address,
        _ => return None,
    };
    if !address.is_empty() {
        stub.set(Register::Pc, number(address)?).ok()?;
    }
    Some(packet[..1].to_ascii_lowercase())
}

/// Takes `START,END`, and leaves out what follows for other threads: there are none.
fn check_step_range(arguments: &[u8]) -> Option<Vec<u8>> {
    let mut numbers = arguments.split(|byte| b",:;".contains(byte)).map(number);
    Some([RANGE_STEP, format!("{:x},{:x}", numbers.next()??, numbers.next()??).as_bytes()].concat())
}

/// Checks a packet that has `ADDRESS,LENGTH` at `start`, and any data after a `:`.
fn check_range(packet: &[u8], start: usize) -> Option<Vec<u8>> {
    let (head, data) = packet.split_at(packet.iter().position(|&byte| byte == b':').unwrap_or(packet.len()));
    let comma = start + head[start..].iter().position(|&byte| byte == b',')?;
    let (address, length) = (number(&head[start..comma])?, number(&head[comma + 1..])?);
    let length = match (packet[0], data) {
        // A reply may be shorter than was asked for.
        (b'm', []) => length.min(LONGEST_READ),
        (b'z' | b'Z', []) => length,
        (b'M', [_, digits @ ..])
            if digits.len() as u64 == 2 * u64::from(length) && digits.iter().all(u8::is_ascii_hexdigit) =>
        {
            length
        }
        (b'X', [_, bytes @ ..]) if unescaped_length(bytes) == Some(length) => length,
        _ => return None,
    };
    Some([&head[..start], format!("{address:x},{length:x}").as_bytes(), data].concat())
}

/// Any byte may be sent as `}` and another, which may be a `}` too.
fn unescaped_length(data: &[u8]) -> Option<u32> {
    let (mut bytes, mut length) = (data.iter(), 0);
    while let Some(&byte) = bytes.next() {
        if byte == b'}' {
            bytes.next()?;
        }
        length += 1;
    }
    Some(length)
}

//! The host side of the open monitor's protocol 2, which psxkit's resident agent also speaks.
//!
//! The console waits at each event until the next is asked for, so its memory can be looked at in between.

mod channel;
mod coprocessors;
mod debug;
mod debuggee;
mod delta;
mod extensions;
mod frame;
mod lz4;
mod patch;
mod picture;
mod protocol;
mod restart;
mod samples;
mod session;
mod stops;
mod store;
mod stream;

use std::collections::VecDeque;
use std::time::Duration;

pub use channel::{Channel, Received};
pub use debug::Breakpoint;
pub(crate) use debuggee::successor;
pub use frame::{CHECKSUM_WORDS, Frame, HEADER_WORDS, MAX_PAYLOAD, SYNC};
pub(crate) use patch::TRANSFER;
pub use patch::Upload;
use protocol as p;
pub(crate) use protocol::capability;
use psxkit_mips::reg;
use psxkit_program::Program;
use psxkit_program::address::{RETAIL_RAM, physical};
use psxkit_target::debug::{Debuggee, Register};
use psxkit_target::{Elapsed, Error, Event, Memory, Picture, Registers, Result, Samples, Target};
pub(crate) use session::{Approach, RATES, USUAL_RATE};
use session::{Session, malformed, refused};
pub use stream::ByteStream;

use crate::carts::launch::contents;
use crate::{Observer, Quiet};

/// The stack of a program that names none, and its SR, as on the virtual console.
const DEFAULT_STACK: u32 = 0x801F_FF00;
const FIRST_STATUS: u32 = 0x4000_0000;
/// Where the kernel keeps the megabytes of RAM.
const RAM_MEGABYTES: u32 = 0x8000_0060;
/// Many frames' time: a program that takes interrupts has had one.
const HALT_TIME: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, PartialEq, Eq)]
enum State {
    /// No program has been started.
    Empty,
    /// A plain monitor's program waits for a RUN with this pc, gp and sp.
    Ready([u32; 3]),
    Stopped,
    /// Stopped, to be given TTY input.
    Listening,
    Running,
    /// It does not run past this.
    Ended(Event),
}

/// What psxkit's agent says of itself.
#[derive(Clone, Copy, Debug)]
struct Info {
    ram_size: u32,
    /// A program that returns to this address exits.
    return_address: u32,
    input_size: usize,
}

/// A console on which the agent, or another monitor of protocol 2, is running.
pub struct Monitor<C: Channel> {
    session: Session<C>,
    kind: &'static str,
    info: Option<Info>,
    state: State,
    events: VecDeque<Event>,
    /// The registers at this stop, once they have been read.
    registers: Option<Registers>,
    /// The coprocessors' registers that have been read at this stop.
    coprocessors: Vec<(Register, u32)>,
    points: debuggee::Points,
    input: VecDeque<u8>,
    input_closed: bool,
    frames: Option<u64>,
    /// When a frame is overdue enough to tell the user.
    frame_due: Option<Duration>,
    tracks_display: bool,
    sampling: Option<samples::Sampling>,
    /// The largest part of the last program, from which the next can be made.
    pub(crate) last_upload: Upload,
}

impl<C: Channel> Monitor<C> {
    /// Waits for the monitor to answer. `kind` is the target's name in messages.
    pub fn attach(channel: C, kind: &'static str) -> Result<Self> {
        let mut monitor = Self::new(channel, kind);
        match monitor.greet(Approach::Thorough)? {
            true => Ok(monitor),
            false => Err(Error::Failed(
                "no monitor or agent answers on the console; reset it and try again".into(),
            )),
        }
    }

    /// Sends nothing: [`Self::greet`] must come next.
    pub(crate) fn new(channel: C, kind: &'static str) -> Self {
        Self {
            session: Session::new(channel),
            kind,
            info: None,
            last_upload: Upload::default(),
            state: State::Empty,
            events: VecDeque::new(),
            registers: None,
            coprocessors: Vec::new(),
            points: debuggee::Points::default(),
            input: VecDeque::new(),
            input_closed: false,
            frames: None,
            frame_due: None,
            tracks_display: false,
            sampling: None,
        }
    }

    /// Looks for a monitor, and forgets any program. Returns whether one has answered.
    pub(crate) fn greet(&mut self, approach: Approach) -> Result<bool> {
        if !self.session.greet(approach)? {
            return Ok(false);
        }
        (self.info, self.state, self.registers, self.sampling) = (None, State::Empty, None, None);
        (self.frames, self.frame_due, self.tracks_display) = (None, None, false);
        (self.points, self.input_closed) = (debuggee::Points::default(), false);
        self.events.clear();
        self.coprocessors.clear();
        self.input.clear();
        if self.session.is_sealed() {
            let reply = self.session.request(p::VALUES, &Frame::new(p::INFO))?;
            let [serial, chunk, input_size, ram_size, return_address] =
                reply.longs_at(0).ok_or_else(|| malformed(&reply))?;
            if chunk < 4 || ram_size > 8 << 20 {
                return Err(malformed(&reply));
            }
            self.session.serial = serial as u16;
            self.session.max_chunk = (chunk as usize).min(p::MAX_DATA) & !3;
            let input_size = (input_size as usize).min(self.session.max_chunk);
            self.info = Some(Info { ram_size, return_address, input_size });
        }
        Ok(true)
    }

    /// The channel, between frames.
    pub fn channel(&mut self) -> &mut C {
        &mut self.session.channel
    }

    /// Gives the channel back. The console stays as it is.
    pub fn into_channel(self) -> C {
        self.session.channel
    }

    /// Puts a program in memory, and sets its registers.
    pub fn upload(&mut self, program: &Program, observer: &dyn Observer) -> Result<()> {
        self.check_fit(program)?;
        self.halt()?;
        let task = match self.session.channel.is_stream() && self.session.rate != USUAL_RATE {
            true => format!("uploading at {} baud", self.session.rate),
            false => "uploading".into(),
        };
        let parts =
            Vec::from_iter(program.segments.iter().map(|segment| (segment.address, contents(segment))));
        let total = parts.iter().map(|(_, bytes)| bytes.len()).sum();
        let progress = |done| observer.progress(&task, done, total);
        let sent = match self.session.is_sealed() && self.session.has(capability::PATCH) {
            true => self.patch_in(&parts, &progress),
            false => self.store(&parts, &progress),
        };
        progress(total);
        sent?;
        self.start(program)
    }

    pub(crate) fn check_fit(&mut self, program: &Program) -> Result<()> {
        let needed = program.ram_needed();
        let fitted = if self.info.is_none() && needed <= RETAIL_RAM { RETAIL_RAM } else { self.ram_size()? };
        if needed > fitted {
            return Err(Error::Failed(format!(
                "the program needs {} KB of RAM and the console has {} KB; run it on a dev board",
                needed.div_ceil(1024),
                fitted / 1024
            )));
        }
        Ok(())
    }

    /// Gives the console over to the code at `address`, with interrupts off. Nothing more is heard of it.
    pub fn leave(&mut self, address: u32) -> Result<()> {
        self.set_registers(&Registers { pc: address, ..Registers::default() })?;
        self.state = State::Ended(Event::Detached);
        self.session.leave()
    }

    /// Sets the registers for a program that is in memory, so that it starts at the next event.
    pub fn start(&mut self, program: &Program) -> Result<()> {
        self.halt()?;
        self.events.clear();
        self.points.is_lost = false;
        let stack = program.stack.unwrap_or(DEFAULT_STACK);
        let Some(info) = self.info else {
            self.state = State::Ready([program.entry, program.gp, stack]);
            if program.registers.is_empty() {
                return Ok(());
            }
            let mut registers = self.registers()?;
            program.registers.iter().for_each(|&(register, value)| registers.general[register] = value);
            return self.set_registers(&registers);
        };
        let mut registers = Registers { pc: program.entry, status: FIRST_STATUS, ..Registers::default() };
        let first =
            [(reg::GP, program.gp), (reg::SP, stack), (reg::FP, stack), (reg::RA, info.return_address)];
        for &(register, value) in first.iter().chain(&program.registers) {
            registers.general[register] = value;
        }
        self.set_registers(&registers)?;
        self.state = State::Stopped;
        Ok(())
    }

    /// Stops a running program at its next interrupt or event. It runs on at [`Target::next_event`].
    pub fn halt(&mut self) -> Result<()> {
        const ASKING_INTERVAL: Duration = Duration::from_millis(250);
        const MAX_LISTENS: usize = 10_000;
        if self.state != State::Running {
            return Ok(());
        }
        if self.info.is_none() && !self.session.has(capability::STOP) {
            return Err(Error::Failed(
                "this monitor cannot stop a running program; have the program exit, or reset the console"
                    .into(),
            ));
        }
        let start = self.session.now();
        let mut ask_at = start;
        for _ in 0..MAX_LISTENS {
            let now = self.session.now();
            if now >= start + HALT_TIME {
                break;
            }
            if now >= ask_at {
                self.session.interrupt()?;
                ask_at = now + ASKING_INTERVAL;
            }
            self.listen()?;
            if self.state != State::Running {
                return Ok(());
            }
        }
        Err(Error::Failed(
            "the running program cannot be stopped: it takes no interrupts through the kernel; have it exit, \
             or end the run with --until or --frames"
                .into(),
        ))
    }

    /// A plain monitor has no registers before the first stop, so the program is run into a breakpoint at its entry.
    fn enter(&mut self) -> Result<()> {
        let State::Ready([entry, ..]) = self.state else { return Ok(()) };
        self.set_breakpoint(Breakpoint::Execute, entry, !0)?;
        self.resume()?;
        self.await_stop("the program did not stop at its entry")?;
        self.state = State::Stopped;
        Ok(())
    }

    fn await_stop(&mut self, failure: &str) -> Result<()> {
        let deadline = self.session.now() + 4 * HALT_TIME;
        while self.session.listen()?.is_none() {
            if self.session.now() >= deadline {
                return Err(Error::Failed(format!("{failure}; reset the console")));
            }
        }
        Ok(())
    }

    fn resume(&mut self) -> Result<()> {
        match self.state.clone() {
            State::Empty => return Err(Error::Failed("the monitor has no program; load one first".into())),
            State::Ready(first) => self.session.set_going(&Frame::new(p::RUN).longs(&first))?,
            State::Stopped => self.session.resume(&[])?,
            State::Listening => {
                let count = self.input.len().min(self.info.map_or(0, |info| info.input_size));
                self.session.resume(&self.input.drain(..count).collect::<Vec<_>>())?;
            }
            State::Running | State::Ended(_) => return Ok(()),
        }
        self.registers = None;
        self.coprocessors.clear();
        self.state = State::Running;
        Ok(())
    }

    /// A plain monitor never says that its program listens, so input is typed as it comes.
    fn type_ahead(&mut self) -> Result<Event> {
        let sent = self.session.send_text(self.input.make_contiguous())?;
        self.input.drain(..sent);
        Ok(if self.input.is_empty() && !self.input_closed { Event::InputWanted } else { Event::Idle })
    }

    /// A plain monitor tries any address, and a bus error would end it.
    fn check_range(&self, address: u32, length: usize) -> Result<()> {
        const REGIONS: [(u32, u64); 6] = [
            (0, 8 << 20),
            (0x1F00_0000, 8 << 20),
            (0x1F80_0000, 0x400),
            (0x1F80_1000, 0x2000),
            (0x1FA0_0000, 2 << 20),
            (0x1FC0_0000, 512 << 10),
        ];
        let holds = |&(start, size): &(u32, u64)| {
            physical(address)
                .checked_sub(start)
                .is_some_and(|offset| u64::from(offset) + length as u64 <= size)
        };
        let is_mapped = matches!(address >> 29, 0 | 4 | 5) && REGIONS.iter().any(holds);
        match u64::from(address) + length as u64 <= 1 << 32 && (self.info.is_some() || is_mapped) {
            true => Ok(()),
            false => Err(Error::Unmapped { address, length }),
        }
    }
}

/// The error for a refused operation on a range of memory.
fn memory_error(operation: &str, code: u16, address: u32, length: usize) -> Error {
    if code == p::error::LENGTH { Error::Unmapped { address, length } } else { refused(operation, code) }
}

impl<C: Channel> Memory for Monitor<C> {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        let length = bytes.len();
        self.check_range(address, length)?;
        self.halt()?;
        let mut done = 0;
        while done < length {
            let mut count = 0;
            let reply = self.session.exchange(p::DATA, |chunk| {
                count = chunk.min(length - done);
                Frame::new(p::READ).longs(&[address + done as u32, count as u32])
            })?;
            let reply = reply.map_err(|code| memory_error("READ", code, address, length))?;
            let mut data = reply.counted_at(0).ok_or_else(|| malformed(&reply))?;
            if data.len() > count || data.is_empty() || (data.len() < count && self.info.is_some()) {
                return Err(malformed(&reply));
            }
            self.session.take_more(&mut data, count)?;
            bytes[done..][..data.len()].copy_from_slice(&data);
            done += data.len();
        }
        Ok(())
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        self.check_range(address, bytes.len())?;
        self.halt()?;
        self.store(&[(address, bytes.to_vec())], &|_| {})
    }
}

impl<C: Channel> Target for Monitor<C> {
    fn kind(&self) -> &'static str {
        self.kind
    }

    fn load(&mut self, program: &Program) -> Result<()> {
        self.upload(program, &Quiet)
    }

    fn next_event(&mut self) -> Result<Event> {
        if self.events.is_empty() && !matches!(self.state, State::Ended(_)) {
            self.resume()?;
            self.listen()?;
        }
        match (self.events.pop_front(), &self.state) {
            (Some(event), _) => Ok(event),
            (None, State::Ended(ending)) => Ok(ending.clone()),
            (None, State::Running) if self.info.is_none() && !self.session.channel.is_stream() => {
                self.type_ahead()
            }
            (None, _) => Ok(Event::Idle),
        }
    }

    fn registers(&mut self) -> Result<Registers> {
        self.enter()?;
        self.halt()?;
        self.fetch_registers()
    }

    fn answer_call(&mut self, v0: u32, v1: u32) -> Result<()> {
        let mut registers = self.registers()?;
        registers.general[reg::V0] = v0;
        registers.general[reg::V1] = v1;
        registers.pc = registers.pc.wrapping_add(4);
        self.set_registers(&registers)
    }

    fn send_input(&mut self, bytes: &[u8]) -> Result<()> {
        self.input_closed = false;
        self.input.extend(bytes);
        Ok(())
    }

    fn close_input(&mut self) {
        self.input_closed = true;
    }

    fn count_frames(&mut self) -> Result<()> {
        self.start_counting()
    }

    fn track_display(&mut self) -> Result<()> {
        self.start_tracking()
    }

    fn sample_pc(&mut self) -> Result<()> {
        self.start_sampling()
    }

    fn take_samples(&mut self) -> Result<Samples> {
        self.collect_samples()
    }

    fn elapsed(&self) -> Elapsed {
        Elapsed { frames: self.frames, cycles: None }
    }

    fn ram_size(&mut self) -> Result<u32> {
        match self.info {
            Some(info) => Ok(info.ram_size),
            None => Ok(if self.read_word(RAM_MEGABYTES)? == 8 { 8 << 20 } else { 2 << 20 }),
        }
    }

    fn screen(&mut self) -> Result<Picture> {
        self.read_screen()
    }

    fn debuggee(&mut self) -> Result<&mut dyn Debuggee> {
        self.enter()?;
        Ok(self)
    }

    fn vram(&mut self) -> Result<Picture> {
        self.read_all_vram()
    }
}

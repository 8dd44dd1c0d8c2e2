//! The host side of the open monitor's protocol 2, which psxkit's resident agent also speaks.
//!
//! The console waits at each event until the next is asked for, so its memory can be looked at in between.

mod channel;
mod coprocessors;
mod debug;
mod debuggee;
mod extensions;
mod frame;
mod picture;
mod protocol;
mod samples;
mod session;
mod stops;

use std::collections::VecDeque;
use std::time::Duration;

pub use channel::{Channel, Received};
pub use debug::Breakpoint;
pub use frame::{CHECKSUM_WORDS, Frame, HEADER_WORDS, MAX_PAYLOAD, SYNC};
use protocol as p;
use psxkit_mips::reg;
use psxkit_program::Program;
use psxkit_target::debug::{Debuggee, Register};
use psxkit_target::{Elapsed, Error, Event, Memory, Picture, Registers, Result, Samples, Target};
use session::{Session, malformed, refused};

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
    /// A plain monitor's program waits for this RUN.
    Ready(Frame),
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
}

impl<C: Channel> Monitor<C> {
    /// Waits for the monitor to answer. `kind` is the target's name in messages.
    pub fn attach(channel: C, kind: &'static str) -> Result<Self> {
        let mut session = Session::open(channel)?;
        let mut info = None;
        if session.is_sealed() {
            let reply = session.request(p::VALUES, &Frame::new(p::INFO))?;
            let [serial, chunk, input_size, ram_size, return_address] =
                reply.longs_at(0).ok_or_else(|| malformed(&reply))?;
            if chunk < 4 || ram_size > 8 << 20 {
                return Err(malformed(&reply));
            }
            session.serial = serial as u16;
            session.max_chunk = (chunk as usize).min(p::MAX_DATA) & !3;
            let input_size = (input_size as usize).min(session.max_chunk);
            info = Some(Info { ram_size, return_address, input_size });
        }
        Ok(Self {
            session,
            kind,
            info,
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
        })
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
        const PIECE: usize = 16 << 10;
        let (needed, fitted) = (program.ram_needed(), self.ram_size()?);
        if needed > fitted {
            return Err(Error::Failed(format!(
                "the program needs {} KB of RAM and the console has {} KB; run it on a dev board",
                needed.div_ceil(1024),
                fitted / 1024
            )));
        }
        let total = program.segments.iter().map(|segment| segment.size() as usize).sum();
        let mut done = 0;
        for segment in &program.segments {
            let mut bytes = segment.data.clone();
            bytes.resize(segment.size() as usize, 0);
            for (index, piece) in bytes.chunks(PIECE).enumerate() {
                self.write(segment.address.wrapping_add((index * PIECE) as u32), piece)?;
                done += piece.len();
                observer.progress("uploading", done, total);
            }
        }
        self.start(program)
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
            if !program.registers.is_empty() {
                return Err(self.lacks("start a program that sets registers other than pc, gp and sp"));
            }
            self.state = State::Ready(Frame::new(p::RUN).longs(&[program.entry, program.gp, stack]));
            return Ok(());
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

    fn resume(&mut self) -> Result<()> {
        match self.state.clone() {
            State::Empty => return Err(Error::Failed("the monitor has no program; load one first".into())),
            State::Ready(run) => _ = self.session.request(p::ACK, &run)?,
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

    fn check_range(address: u32, length: usize) -> Result<()> {
        match u64::from(address) + length as u64 <= 1 << 32 {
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
        Self::check_range(address, length)?;
        self.halt()?;
        let mut done = 0;
        while done < length {
            let mut count = 0;
            let reply = self.session.exchange(p::DATA, |chunk| {
                count = chunk.min(length - done);
                Frame::new(p::READ).longs(&[address + done as u32, count as u32])
            })?;
            let reply = reply.map_err(|code| memory_error("READ", code, address, length))?;
            let data = reply.counted_at(0).filter(|data| data.len() == count);
            bytes[done..][..count].copy_from_slice(&data.ok_or_else(|| malformed(&reply))?);
            done += count;
        }
        Ok(())
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        Self::check_range(address, bytes.len())?;
        self.halt()?;
        let mut done = 0;
        while done < bytes.len() {
            let mut count = 0;
            let reply = self.session.exchange(p::ACK, |chunk| {
                count = chunk.min(bytes.len() - done);
                Frame::new(p::WRITE).longs(&[address + done as u32]).counted(&bytes[done..][..count])
            })?;
            reply.map_err(|code| memory_error("WRITE", code, address, bytes.len()))?;
            done += count;
        }
        Ok(())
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
            (None, State::Running) if self.info.is_none() => self.type_ahead(),
            (None, _) => Ok(Event::Idle),
        }
    }

    fn registers(&mut self) -> Result<Registers> {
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
        if self.info.is_none() { Err(self.lacks("be debugged without psxkit's agent")) } else { Ok(self) }
    }

    fn vram(&mut self) -> Result<Picture> {
        self.read_all_vram()
    }
}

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
mod memory;
mod patch;
mod picture;
mod program;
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
use memory::memory_error;
pub(crate) use patch::TRANSFER;
pub use patch::Upload;
use protocol as p;
pub(crate) use protocol::capability;
use psxkit_mips::reg;
use psxkit_program::Program;
use psxkit_target::debug::{Debuggee, Register};
use psxkit_target::{Elapsed, Error, Event, Memory, Picture, Registers, Result, Samples, Target};
pub(crate) use session::{Approach, RATES, USUAL_RATE};
use session::{Session, malformed};
pub use stream::ByteStream;

use crate::Quiet;

/// Where the kernel keeps the megabytes of RAM.
const RAM_MEGABYTES: u32 = 0x8000_0060;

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

    /// A plain monitor never says that its program listens, so input is typed as it comes.
    fn type_ahead(&mut self) -> Result<Event> {
        let sent = self.session.send_text(self.input.make_contiguous())?;
        self.input.drain(..sent);
        Ok(if self.input.is_empty() && !self.input_closed { Event::InputWanted } else { Event::Idle })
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

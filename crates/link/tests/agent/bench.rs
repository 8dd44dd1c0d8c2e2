//! A board with the agent on it, and runs whose outcomes can be compared.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use psxkit_lab::VirtualConsole;
use psxkit_link::atcons::Atcons;
use psxkit_link::deci::{Config, Deci, Launch};
use psxkit_link::monitor::Monitor;
use psxkit_link::{Quiet, agent};
use psxkit_program::{Program, Segment};
use psxkit_target::Target;
use psxkit_target::pcdrv::Pcdrv;
use psxkit_target::run::{Host, Input, Limits, Reason, Runner};
use psxkit_twin::deci::Board;
use psxkit_wire::{Bus, Result, Wire};

/// A board that the DECI driver and then the test can each have as their wire.
#[derive(Clone)]
pub struct Slot(Arc<Mutex<Board>>);

impl Wire for Slot {
    fn now(&mut self) -> Duration {
        self.0.lock().unwrap().now()
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.0.lock().unwrap().pause(duration)
    }
}

impl Bus for Slot {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        self.0.lock().unwrap().read8(offset)
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        self.0.lock().unwrap().read16(offset)
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        self.0.lock().unwrap().write8(offset, value)
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        self.0.lock().unwrap().write16(offset, value)
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        self.0.lock().unwrap().poll(offset, mask, want)
    }
}

/// A board on which the agent has just started.
pub fn board() -> Slot {
    let board = Board::new(&mut Default::default(), Default::default()).unwrap();
    let slot = Slot(Arc::new(Mutex::new(board)));
    let config = Config { launch: Launch::Alone, verify: false, ..Config::default() };
    let mut deci = Deci::new(Box::new(slot.clone()), config, Arc::new(Quiet));
    deci.load(&image(agent::ADDRESS, agent::IMAGE)).unwrap();
    deci.next_event().unwrap();
    slot
}

pub fn attach(bus: impl Into<Box<dyn Bus>>) -> Monitor<Atcons> {
    Monitor::attach(Atcons::new(bus.into()), "deci").unwrap()
}

impl From<Slot> for Box<dyn Bus> {
    fn from(slot: Slot) -> Self {
        Box::new(slot)
    }
}

/// A program of these bytes alone, which names no stack.
pub fn image(address: u32, bytes: &[u8]) -> Program {
    let segments = vec![Segment { address, data: bytes.into(), zeros: 0 }];
    Program { entry: address, gp: 0, stack: None, segments, ..example("hello") }
}

fn read(path: String) -> Program {
    Program::parse(&std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()).unwrap()
}

pub fn example(name: &str) -> Program {
    read(format!("../../examples/{name}.exe"))
}

pub fn fixture(name: &str) -> Program {
    read(format!("../psxkit/tests/programs/{name}.exe"))
}

pub fn on_agent(program: &Program) -> Monitor<Atcons> {
    let mut monitor = attach(board());
    monitor.load(program).unwrap();
    monitor
}

pub fn on_virtual(program: &Program) -> VirtualConsole {
    let mut console = VirtualConsole::new(Default::default());
    console.load(program).unwrap();
    console
}

struct Terminal {
    input: Option<Vec<u8>>,
    output: Vec<u8>,
}

impl Host for Terminal {
    fn output(&mut self, bytes: &[u8]) {
        self.output.extend(bytes);
    }

    fn input(&mut self) -> Input {
        self.input.take().map_or(Input::Closed, Input::Bytes)
    }

    fn notice(&mut self, _text: &str) {}
}

/// The ending and the output of a run.
pub fn try_run(
    target: &mut dyn Target,
    input: &str,
    folder: Option<&Path>,
    frames: Option<u64>,
) -> psxkit_target::Result<(Reason, Vec<u8>)> {
    let mut terminal = Terminal { input: Some(input.into()), output: Vec::new() };
    let limits = Limits { frames, timeout: Some(Duration::from_secs(60)), ..Limits::default() };
    let ending = Runner::new(Pcdrv::new(folder)?).run(target, &limits, &mut terminal)?;
    Ok((ending.reason, terminal.output))
}

pub fn run(target: &mut dyn Target, input: &str, frames: Option<u64>) -> (Reason, Vec<u8>) {
    try_run(target, input, None, frames).unwrap()
}

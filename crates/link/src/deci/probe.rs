//! Telling the boards apart, and the self-test.

use psxkit_mips::reg;
use psxkit_program::{Format, Program, Segment, Symbols};
use psxkit_target::run::{Host, Input};
use psxkit_target::{Error, Event, Memory, Result, Target};

use super::fault::{Attempt, Fault};
use super::launch::hex;
use super::protocol::{Command, control, port, result};
use super::stub::Stub;
use super::{Deci, guess, map};
use crate::{BootMode, Check, Identity, Link};

/// The bits of [`port::ANALYZER`].
mod analyzer {
    pub const TEST: u16 = 1 << 15;
    pub const SIGNATURE_MASK: u16 = 0xFF00;
    pub const SIGNATURE: u16 = 0x1000;
    pub const TEST_ECHO: u16 = 1 << 7;
}

/// RAM that neither the kernel nor the stub uses.
const TEST_AREA: u32 = 0x8010_0000;
/// More than two bursts, and odd.
const TEST_LENGTH: usize = 9001;
const TEST_CODE: i32 = 42;
/// How many events the test program may take to end.
const MOST_EVENTS: usize = 100;

impl Stub {
    /// The presence test of the Performance Analyzer, which only an H2700 has.
    fn has_analyzer(&mut self) -> Attempt<bool> {
        self.bus.remark(format_args!("look for the analyzer"));
        self.bus.write16(port::ANALYZER, analyzer::TEST)?;
        let set = self.bus.read16(port::ANALYZER)?;
        self.bus.write16(port::ANALYZER, 0)?;
        let clear = self.bus.read16(port::ANALYZER)?;
        let signed = set & analyzer::SIGNATURE_MASK == analyzer::SIGNATURE;
        Ok(signed && set & analyzer::TEST_ECHO != 0 && clear & analyzer::TEST_ECHO == 0)
    }

    pub(super) fn identify(&mut self) -> Attempt<Identity> {
        self.check_presence()?;
        let has_analyzer = self.persist(|stub| stub.confirm(1, Self::has_analyzer))?;
        let answer = match self.connected {
            true => Some(result::COMPLETE),
            false => self.request_connection(self.config.patience)?,
        };
        let state = match answer {
            Some(result::COMPLETE) => {
                self.bus.write8(port::CONTROL, control::FINALIZE)?;
                self.connected = true;
                "debug"
            }
            Some(result::IN_CONSOLE) => "console",
            Some(_) => "running",
            None if self.bus.read8(port::CONTROL)? == control::BOOTED => "running",
            // It has not booted, so a reset disturbs nothing.
            None => self.recover(Fault::Silent("answer the request to connect"), 0).map(|()| "debug")?,
        };
        let mut details = vec![("state", state.into())];
        if self.connected {
            let info = self.info()?;
            details.push(("target_info", hex(&info)));
            details.extend(guess::register_pointer(&info).map(|at| ("saved_registers", format!("{at:08X}"))));
        }
        details.extend(self.config.irq.map(|irq| ("irq", format!("{irq} (not used: psxkit polls)"))));
        self.bus.flush()?;
        Ok(Identity { model: if has_analyzer { "DTL-H2700" } else { "DTL-H2000" }.into(), details })
    }

    /// Whether the stub takes a second command without a new connection. It may need a reset afterwards.
    fn takes_second_command(&mut self) -> Attempt<bool> {
        self.info()?;
        self.connected = true;
        match self.command(Command::Info, &[]) {
            Err(fault) if fault.may_pass() => Ok(false),
            answer => answer.map(|_| true),
        }
    }
}

type Step = (&'static str, fn(&mut Deci) -> Result<String>);

/// Without these, no other step can work.
const FIRST_STEPS: [Step; 2] = [("find the board", find), ("reset into debug mode", reset)];
const OTHER_STEPS: [Step; 7] = [
    ("find the saved registers", find_registers),
    ("read the ROM", read_rom),
    ("write and read RAM", test_ram),
    ("send two commands in one connection", second_command),
    ("run a program through the agent", run_program),
    ("reset into console mode", console),
    ("reset into debug mode again", reset),
];

pub fn self_test(board: &mut Deci) -> Vec<Check> {
    let mut checks = Vec::new();
    for (index, (name, step)) in FIRST_STEPS.into_iter().chain(OTHER_STEPS).enumerate() {
        let result = step(board);
        let hopeless = result.is_err() && index < FIRST_STEPS.len();
        let stub = board.stub();
        match &result {
            Ok(seen) => stub.bus.remark(format_args!("self-test: {name}: {seen}")),
            Err(error) => stub.bus.remark(format_args!("self-test: {name} FAILED: {error}")),
        }
        checks.push(Check { name, result });
        if hopeless || board.bus.has_failed() {
            break;
        }
    }
    checks
}

fn find(board: &mut Deci) -> Result<String> {
    Ok(board.identify()?.model)
}

fn reset(board: &mut Deci) -> Result<String> {
    let codes = board.reset(BootMode::Debug)?;
    Ok(if codes.is_empty() { "no POST codes".into() } else { format!("POST {}", hex(&codes)) })
}

fn find_registers(board: &mut Deci) -> Result<String> {
    let stub = board.stub();
    let address = stub.saved_registers().map_err(|fault| fault.during("asking for the target info"))?;
    stub.read(address, &mut [0; guess::SAVED_SIZE])?;
    Ok(format!("at {address:08X}h"))
}

fn read_rom(board: &mut Deci) -> Result<String> {
    /// Where a BIOS has its date, in BCD.
    const DATE: u32 = 0x100;
    Ok(format!("its date is {:08X}", board.stub().read_word(map::ROM_START + DATE)?))
}

fn test_ram(board: &mut Deci) -> Result<String> {
    let stub = board.stub();
    // The zeros in front make a late read show.
    let pattern: Vec<_> = (0..TEST_LENGTH).map(|index| (index / 8 * index % 251) as u8).collect();
    let (mut saved, mut found) = (vec![0; TEST_LENGTH], vec![0; TEST_LENGTH]);
    stub.read(TEST_AREA + 1, &mut saved)?;
    stub.write(TEST_AREA + 1, &pattern)?;
    stub.read(TEST_AREA + 1, &mut found)?;
    stub.write(TEST_AREA + 1, &saved)?;
    if found != pattern {
        return Err(Fault::NotKept(TEST_AREA).during("comparing"));
    }
    let timing = if stub.lateness.seen { "some reads came late" } else { "no read came late" };
    let noise = if stub.health.noisy { "some transfers were repeated" } else { "none was repeated" };
    Ok(format!("{TEST_LENGTH} bytes; {timing}, and {noise}"))
}

fn second_command(board: &mut Deci) -> Result<String> {
    let takes = board.stub().takes_second_command().map_err(|fault| fault.during("sending them"))?;
    Ok(if takes { "the stub takes both" } else { "the stub takes only the first" }.into())
}

fn run_program(board: &mut Deci) -> Result<String> {
    /// `jr ra`, and `addiu v0, zero, TEST_CODE` in its delay slot.
    const CODE: [u32; 2] =
        [(reg::RA as u32) << 21 | 0x08, 0x09 << 26 | (reg::V0 as u32) << 16 | TEST_CODE as u32];
    let data = CODE.map(u32::to_le_bytes).concat();
    let program = Program {
        format: Format::Exe,
        entry: TEST_AREA,
        gp: 0,
        stack: None,
        segments: vec![Segment { address: TEST_AREA, data, zeros: 0 }],
        registers: Vec::new(),
        symbols: Symbols::default(),
        warnings: Vec::new(),
    };
    board.load_with_agent(&program)?;
    for _ in 0..MOST_EVENTS {
        match board.next_event()? {
            Event::Exited(TEST_CODE) => return Ok(format!("it returned {TEST_CODE}")),
            Event::Exited(_) | Event::Crashed(_) => break,
            _ => {}
        }
    }
    Err(Error::Failed(format!("the program did not return {TEST_CODE}; `agent=off` may still work")))
}

fn console(board: &mut Deci) -> Result<String> {
    let mut listener = Listener::default();
    board.reset(BootMode::Console)?;
    board.converse(&mut listener)?;
    Ok(format!("the monitor printed {} bytes", listener.bytes))
}

/// A host that types nothing.
#[derive(Default)]
struct Listener {
    bytes: usize,
}

impl Host for Listener {
    fn output(&mut self, bytes: &[u8]) {
        self.bytes += bytes.len();
    }

    fn input(&mut self) -> Input {
        Input::Closed
    }

    fn notice(&mut self, _text: &str) {}
}

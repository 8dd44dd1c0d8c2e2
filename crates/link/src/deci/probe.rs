//! Telling the boards apart, and the self-test.

use psxkit_target::run::{Host, Input};
use psxkit_target::{Memory, Result};

use super::fault::{Attempt, Fault};
use super::launch::hex;
use super::protocol::{Command, result};
use super::stub::Stub;
use super::{Deci, guess, map};
use crate::atcons::ports::{control, port};
use crate::selftest::{self, Step, TEST_AREA};
use crate::{BootMode, Check, Identity, Link, analyzer};

/// More than two bursts, and odd.
const TEST_LENGTH: usize = 9001;

impl Stub {
    /// The presence test of the Performance Analyzer, which only an H2700 has.
    fn has_analyzer(&mut self) -> Attempt<bool> {
        Ok(analyzer::is_present(&mut *self.bus)?)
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

/// Without the first two, no other step can work.
const NEEDED_STEPS: usize = 2;
const STEPS: [Step<Deci>; 9] = [
    ("find the board", find),
    ("reset into debug mode", reset),
    ("find the saved registers", find_registers),
    ("read the ROM", read_rom),
    ("write and read RAM", test_ram),
    ("send two commands in one connection", second_command),
    ("run a program through the agent", run_program),
    ("reset into console mode", console),
    ("reset into debug mode again", reset),
];

pub fn self_test(board: &mut Deci) -> Vec<Check> {
    selftest::run(board, &STEPS, NEEDED_STEPS, |board, text| {
        board.stub().bus.remark(text);
        !board.bus.has_failed()
    })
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
    board.load_with_agent(&selftest::program())?;
    selftest::await_program(board)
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

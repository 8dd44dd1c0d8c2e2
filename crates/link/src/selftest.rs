//! What the self-tests of all links share.

use std::fmt::Arguments;

use psxkit_mips::encode::{addiu, jr};
use psxkit_mips::reg;
use psxkit_program::{Format, Program, Segment, Symbols};
use psxkit_target::{Error, Event, Result, Target};

use crate::Check;

/// RAM that neither the kernel nor a device's firmware uses.
pub const TEST_AREA: u32 = 0x8010_0000;
const TEST_CODE: i32 = 42;
/// How many events the test program may take to end.
const MOST_EVENTS: usize = 100;

/// What is tried, and how. It returns what it saw.
pub type Step<L> = (&'static str, fn(&mut L) -> Result<String>);

/// Takes `steps`, of which the first `needed` must pass. `remark` puts a result in the wire's log, and says
/// whether the wire still works.
pub fn run<L>(
    link: &mut L,
    steps: &[Step<L>],
    needed: usize,
    remark: fn(&mut L, Arguments) -> bool,
) -> Vec<Check> {
    let mut checks = Vec::new();
    for (index, &(name, step)) in steps.iter().enumerate() {
        let result = step(link);
        let goes_on = match &result {
            Ok(seen) => remark(link, format_args!("self-test: {name}: {seen}")),
            Err(error) => remark(link, format_args!("self-test: {name} FAILED: {error}")) && index >= needed,
        };
        checks.push(Check { name, result });
        if !goes_on {
            break;
        }
    }
    checks
}

/// A program that only returns a code.
pub fn program() -> Program {
    program_at(
        TEST_AREA,
        [jr(reg::RA), addiu(reg::V0, reg::ZERO, TEST_CODE as i16)].map(u32::to_le_bytes).concat(),
    )
}

/// The same for a plain monitor, where a program has nowhere to return to: it ends with `break 4, 0`.
pub fn breaking_program() -> Program {
    program_at(
        TEST_AREA,
        [addiu(reg::A0, reg::ZERO, TEST_CODE as i16), 0x0004_000D].map(u32::to_le_bytes).concat(),
    )
}

/// A program that is only this code.
pub fn program_at(address: u32, data: Vec<u8>) -> Program {
    Program {
        format: Format::Exe,
        entry: address,
        gp: 0,
        stack: None,
        segments: vec![Segment { address, data, zeros: 0 }],
        registers: Vec::new(),
        exe_header: Vec::new(),
        symbols: Symbols::default(),
        warnings: Vec::new(),
    }
}

/// Runs the loaded [`program`] to its end.
pub fn await_program(target: &mut dyn Target) -> Result<String> {
    for _ in 0..MOST_EVENTS {
        match target.next_event()? {
            Event::Exited(TEST_CODE) => return Ok(format!("it returned {TEST_CODE}")),
            Event::Exited(_) | Event::Crashed(_) => break,
            _ => {}
        }
    }
    Err(Error::Failed(format!("the program did not return {TEST_CODE}; `agent=off` may still work")))
}

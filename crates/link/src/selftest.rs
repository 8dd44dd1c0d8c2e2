//! What the self-tests of all links share.

use std::fmt::Arguments;

use psxkit_mips::encode::{addiu, jr};
use psxkit_mips::reg;
use psxkit_program::Program;
use psxkit_target::{Error, Event, Memory, Result, Target};

use crate::cpu::EXIT_BREAK;
use crate::launch::{assemble, program_of};
use crate::{Check, Link};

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

/// The step that says what is there.
pub fn find(link: &mut impl Link) -> Result<String> {
    let identity = link.identify()?;
    Ok(identity.details.iter().fold(identity.model, |text, (name, value)| format!("{text}; {name}: {value}")))
}

/// The step that writes RAM and reads it back, at an odd address and of an odd length.
pub fn test_ram(memory: &mut impl Memory) -> Result<String> {
    const LENGTH: usize = 3001;
    let pattern: Vec<_> = (0..LENGTH).map(|index| (index * 7 + index / 256) as u8).collect();
    let mut found = vec![0; LENGTH];
    memory.write(TEST_AREA + 1, &pattern)?;
    memory.read(TEST_AREA + 1, &mut found)?;
    if found != pattern {
        return Err(Error::Failed(format!(
            "{TEST_AREA:08X}h does not keep what is written to it; check the cable, and reset the console"
        )));
    }
    Ok(format!("{LENGTH} bytes"))
}

/// A program that only returns a code.
pub fn program() -> Program {
    program_of(TEST_AREA, &assemble(&[jr(reg::RA), addiu(reg::V0, reg::ZERO, TEST_CODE as i16)]))
}

/// The same for a plain monitor, where a program has nowhere to return to: it ends with `break 4, 0`.
pub fn breaking_program() -> Program {
    program_of(TEST_AREA, &assemble(&[addiu(reg::A0, reg::ZERO, TEST_CODE as i16), EXIT_BREAK]))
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

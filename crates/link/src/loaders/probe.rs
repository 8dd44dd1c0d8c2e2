//! The self-test of a loader.

use psxkit_target::{Error, Memory, Result};

use super::Console;
use crate::selftest::{self, Step, TEST_AREA};
use crate::{BootMode, Check, Link};

const TEST_LENGTH: usize = 3001;

const STEPS: [Step<Console>; 4] = [
    ("find the loader", find),
    ("write and read RAM", test_ram),
    ("run a program through the agent", run_program),
    ("reboot the console", |console| console.reset(BootMode::Debug).map(|_| "done".into())),
];

pub fn self_test(console: &mut Console) -> Vec<Check> {
    selftest::run(console, &STEPS, 1, |console, text| {
        console.loader.wire().remark(text);
        psxkit_wire::check_interrupt().is_ok()
    })
}

fn find(console: &mut Console) -> Result<String> {
    let identity = console.identify()?;
    Ok(identity.details.iter().fold(identity.model, |text, (name, value)| format!("{text}; {name}: {value}")))
}

fn test_ram(console: &mut Console) -> Result<String> {
    let pattern: Vec<_> = (0..TEST_LENGTH).map(|index| (index * 7 + index / 256) as u8).collect();
    let mut found = vec![0; TEST_LENGTH];
    console.write(TEST_AREA + 1, &pattern)?;
    console.read(TEST_AREA + 1, &mut found)?;
    if found != pattern {
        return Err(Error::Failed(format!("{TEST_AREA:08X}h does not keep what is written to it")));
    }
    Ok(format!("{TEST_LENGTH} bytes"))
}

fn run_program(console: &mut Console) -> Result<String> {
    console.load_with_agent(&selftest::program())?;
    selftest::await_program(console)
}

//! The self-test of a loader.

use psxkit_target::Result;

use super::Console;
use crate::selftest::{self, Step};
use crate::{BootMode, Check, Link};

const STEPS: [Step<Console>; 4] = [
    ("find the loader", find),
    ("write and read RAM", selftest::test_ram),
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
    match console.loader.ever_answers() {
        true => selftest::find(console),
        false => Ok("it never answers, so only the next step can show that it is there".into()),
    }
}

fn run_program(console: &mut Console) -> Result<String> {
    console.load_with_agent(&selftest::program())?;
    selftest::await_program(console)
}

//! What a monitor says of itself, and its self-test.

use psxkit_target::{Result, Target};

use super::{Attached, Remote};
use crate::monitor::{Channel, capability};
use crate::selftest::{self, Step};
use crate::{Check, Identity, Link};

const CAPABILITIES: [(u16, &str); 9] = [
    (capability::LZ4, "LZ4"),
    (capability::STOP, "stop"),
    (capability::EXCEPTION_SLOT, "exception slot"),
    (capability::PIPELINE, "pipelined writes"),
    (capability::WATCHDOG, "watchdog"),
    (capability::SUM_BLOCKS, "block checksums"),
    (capability::SAMPLES, "sampling"),
    (capability::FRAMES, "frames"),
    (capability::GPU, "pictures"),
];

const STEPS: [Step<Remote>; 3] = [
    ("find the monitor", |remote| Ok(remote.identify()?.model)),
    ("write and read RAM", selftest::test_ram),
    ("run a program", run_program),
];

pub fn identify(monitor: &mut Attached) -> Result<Identity> {
    let names =
        Vec::from_iter(CAPABILITIES.iter().filter(|(bit, _)| monitor.has(*bit)).map(|&(_, name)| name));
    let names = if names.is_empty() { "none".into() } else { names.join(", ") };
    let mut details = vec![("protocol", "2".into()), ("capabilities", names)];
    if monitor.bios_checksum() != 0 {
        details.push(("bios_checksum", format!("{:08X}", monitor.bios_checksum())));
    }
    if monitor.channel().is_stream() {
        details.push(("baud", monitor.rate().to_string()));
    }
    let model = if monitor.has(capability::SEALS) { "psxkit's agent" } else { "the open monitor" };
    Ok(Identity { model: model.into(), details })
}

pub fn self_test(remote: &mut Remote) -> Vec<Check> {
    selftest::run(remote, &STEPS, 1, |remote, text| {
        remote.monitor.channel().wire().remark(text);
        remote.serial.is_none() || !remote.has_failed()
    })
}

fn run_program(remote: &mut Remote) -> Result<String> {
    remote.load(&selftest::breaking_program())?;
    selftest::await_program(remote)
}

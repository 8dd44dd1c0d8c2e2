//! The wires, against stand-ins for devices, loopback servers and ptys.

mod faults;
mod logs;
mod mock;
mod serial;
mod specs;
mod tcp_bus;

use proptest::test_runner::{Config, RngSeed};

fn cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0x1340), failure_persistence: None, ..Config::default() }
}

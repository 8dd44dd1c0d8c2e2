//! A bad link gives the right result or an error, and soon.

use std::time::Duration;

use psxkit_link::atcons::Atcons;
use psxkit_link::monitor::Monitor;
use psxkit_target::run::Reason;
use psxkit_target::{Memory, Target};
use psxkit_wire::{Counter, Faults, Wire};

use crate::bench::{attach, board, example, fixture, on_virtual, run, try_run};

const BUFFER: u32 = 0x8010_0000;

fn faulty(chance: f64, seed: u64) -> Faults {
    Faults { chance, seed, ..Faults::default() }
}

#[test]
fn transfers_arrive_exact() {
    let mut agent = attach(faulty(0.001, 1).bus(board().into()));
    for round in 0..100_usize {
        // Zeros most of all: a lost read gives FFFFh, which the checksum takes for 0000h.
        let data: Vec<_> =
            (0..round * 37 % 3000).map(|at| if round % 2 == 0 { 0 } else { at as u8 }).collect();
        let address = BUFFER + round as u32;
        agent.write(address, &data).unwrap();
        let mut back = vec![1; data.len()];
        agent.read(address, &mut back).unwrap();
        assert!(back == data, "round {round}");
    }
}

#[test]
fn output_input_and_files_arrive_exact() {
    let program = fixture("agent_cases");
    let expected = run(&mut on_virtual(&program), "b", None);
    for seed in 0..3 {
        let mut agent = attach(faulty(0.002, seed).bus(board().into()));
        agent.load(&program).unwrap();
        assert!(run(&mut agent, "b", None) == expected, "seed {seed}");

        let folder = tempfile::tempdir().unwrap();
        agent.load(&fixture("pcdrv_manage")).unwrap();
        assert_eq!(
            try_run(&mut agent, "", Some(folder.path()), None).unwrap().0,
            Reason::Exit(0),
            "seed {seed}"
        );
    }
}

#[test]
fn a_hopeless_link_ends_in_an_error_within_seconds() {
    let program = example("hello");
    let expected = run(&mut on_virtual(&program), "", None);
    let gone = |after| Faults { vanish: Some(after), ..Faults::default() };
    let mut errors = 0;
    for faults in
        [faulty(0.03, 1), faulty(0.1, 2), faulty(0.5, 3), faulty(1.0, 4), gone(0), gone(60), gone(900)]
    {
        let mut slot = board();
        let start = slot.now();
        let outcome =
            Monitor::attach(Atcons::new(faults.bus(slot.clone().into())), "deci").and_then(|mut agent| {
                agent.load(&program)?;
                try_run(&mut agent, "", None, None)
            });
        match outcome {
            Ok(outcome) => assert_eq!(outcome, expected, "{faults:?}"),
            Err(_) => errors += 1,
        }
        assert!(slot.now() - start < Duration::from_secs(20), "{faults:?}");
    }
    assert!(errors >= 5);
}

#[test]
fn a_good_link_takes_few_round_trips() {
    let counter = Counter::default();
    let mut agent = attach(counter.bus(board().into()));
    counter.take();
    agent.write(BUFFER, &[0x5A; 64 << 10]).unwrap();
    agent.read(BUFFER, &mut [0; 64 << 10]).unwrap();
    let counts = counter.take();
    assert!(counts.round_trips < 32 * 5, "{counts:?}");
    assert!(counts.operations < 66 << 10, "{counts:?}");
}

//! Sampling the PC, on a dev board and on each cart.

use psxkit_link::agent::Place;
use psxkit_link::pins::Cable;
use psxkit_mips::encode::*;
use psxkit_mips::reg::*;
use psxkit_program::Program;
use psxkit_target::run::Reason;
use psxkit_target::{Samples, Target};
use psxkit_wire::Faults;

use crate::bare_cart::BareCart;
use crate::bench::{example, fixture, image, on_agent, on_virtual, run};
use crate::carts::launch;

const BASE: u32 = 0x8001_0000;

fn on_each_link(program: &Program) -> [Box<dyn Target>; 3] {
    let cart = |cable| launch(BareCart::new(cable), Place::default(), Faults::default(), program).unwrap();
    [Box::new(on_agent(program)), Box::new(cart(Cable::Xplorer)), Box::new(cart(Cable::CommsLink))]
}

/// Five words that take three cycles a lap.
fn spin(laps: u32) -> Vec<u32> {
    [&li(T0, laps)[..], &[addiu(T0, T0, -1), bne(T0, ZERO, -2), nop()]].concat()
}

fn program(parts: &[&[u32]]) -> Program {
    let code = [&parts.concat()[..], &[jr(RA), addiu(V0, ZERO, 7)]].concat();
    image(BASE, &code.into_iter().flat_map(u32::to_le_bytes).collect::<Vec<_>>())
}

fn sample(target: &mut dyn Target) -> Samples {
    target.sample_pc().unwrap();
    assert_eq!(run(target, "", None).0, Reason::Exit(7));
    target.take_samples().unwrap()
}

#[test]
fn samples_fall_where_the_cycles_go() {
    for mut target in on_each_link(&program(&[&spin(1_200_000), &spin(400_000)])) {
        let Samples { pcs, period, is_cut_short } = sample(&mut *target);
        assert!(!is_cut_short && pcs.is_sorted_by_key(|pc| (pc - BASE) / 20), "{pcs:X?}");
        for (part, cycles) in [(0, 3_600_000.0), (1, 1_200_000.0)] {
            let count = pcs.iter().filter(|&pc| (pc - BASE) / 20 == part).count();
            // The agent's own time for a tick lies in the period too.
            let share = count as f64 * f64::from(period) / cycles;
            assert!((0.95..1.25).contains(&share), "{count} samples of loop {part}");
        }
        assert_eq!(target.take_samples().unwrap().pcs, []);
    }
}

#[test]
fn a_program_that_sets_the_timer_keeps_it() {
    let take_timer = [lui(T0, 0x1F80), sh(ZERO, 0x1104, T0)];
    let samples = sample(&mut on_agent(&program(&[&spin(100_000), &take_timer, &spin(100_000)])));
    assert!(samples.is_cut_short && samples.pcs.len() > 5, "{samples:X?}");
    assert!(samples.pcs.iter().all(|&pc| pc < BASE + 20), "{samples:X?}");
}

#[test]
fn sampling_changes_no_output_and_no_count_of_frames() {
    let cases = [("p", fixture("agent_cases")), ("i", fixture("agent_cases")), ("s", fixture("agent_cases"))];
    for (input, program) in cases.into_iter().chain([("", example("cube"))]) {
        let (_, expected) = run(&mut on_virtual(&program), input, Some(20));
        for mut target in on_each_link(&program) {
            target.sample_pc().unwrap();
            let (reason, output) = run(&mut *target, input, Some(20));
            // A blank may pass while the program waits for its input.
            assert!(
                expected.starts_with(&output) && expected.len() - output.len() <= 1,
                "{input}: {output:?}"
            );
            assert_eq!(reason, Reason::Frames);
            let count = target.take_samples().unwrap().pcs.len();
            // The frames have 334 ticks, some of them while the host is answering.
            assert!((150..370).contains(&count), "{input}: {count} samples");
        }
    }
}

//! What transfers cost, and how they end on a bad wire.

use std::sync::Arc;

use psxkit_link::Quiet;
use psxkit_link::deci::{Config, Stub};
use psxkit_target::Memory;
use psxkit_twin::Setup;
use psxkit_twin::deci::Board;
use psxkit_wire::{Bus, Counter, Faults};

use crate::noise;

const ADDRESS: u32 = 0x8040_0000;

fn board(options: &str) -> Board {
    Board::new(&mut options.parse().unwrap(), Setup::default()).unwrap()
}

/// Lends a board to one driver after another.
mod lending {
    use std::sync::{Arc, Mutex};
    use std::time::Duration;

    use psxkit_twin::deci::Board;
    use psxkit_wire::{Bus, Result, Wire};

    #[derive(Clone)]
    pub struct Lent(pub Arc<Mutex<Board>>);

    macro_rules! pass_on {
        ($(fn $method:ident($($name:ident: $kind:ty),*) -> $result:ty;)*) => {
            $(fn $method(&mut self, $($name: $kind),*) -> $result { self.0.lock().unwrap().$method($($name),*) })*
        };
    }

    impl Wire for Lent {
        pass_on! {
            fn now() -> Duration;
            fn pause(duration: Duration) -> Result<()>;
        }
    }

    impl Bus for Lent {
        pass_on! {
            fn read8(offset: u8) -> Result<u8>;
            fn read16(offset: u8) -> Result<u16>;
            fn write8(offset: u8, value: u8) -> Result<()>;
            fn write16(offset: u8, value: u16) -> Result<()>;
            fn poll(offset: u8, mask: u8, want: u8) -> Result<u8>;
        }
    }
}

fn stub(bus: Box<dyn Bus>, verify: bool) -> Stub {
    Stub::new(bus, Config { verify, ..Config::default() }, Arc::new(Quiet))
}

#[test]
fn an_unverified_upload_costs_one_operation_a_word_and_few_round_trips() {
    let counter = Counter::default();
    let mut stub = stub(counter.bus(Box::new(board(""))), false);
    let data = noise(4, 2 << 20);
    stub.write(ADDRESS, &data).unwrap();
    let counts = counter.take();
    let (per_word, per_burst) =
        (counts.operations as f64 / (1 << 20) as f64, counts.round_trips as f64 / 512.0);
    stub.write(ADDRESS, &data[..4096]).unwrap();
    let alone = counter.take().round_trips;
    println!(
        "{per_word:.4} operations a word; {per_burst:.2} round trips for 4 KB, or {alone} for 4 KB alone"
    );
    assert!((1.0..1.05).contains(&per_word) && per_burst < 10.0 && alone < 10);

    let mut tail = vec![0; 70_000];
    stub.read(ADDRESS + (2 << 20) - 70_000, &mut tail).unwrap();
    assert!(data.ends_with(&tail));
}

#[test]
fn a_verified_upload_reads_three_times_and_still_needs_few_round_trips() {
    let counter = Counter::default();
    stub(counter.bus(Box::new(board(""))), true).write(ADDRESS, &noise(5, 1 << 20)).unwrap();
    let counts = counter.take();
    let (per_word, per_burst) =
        (counts.operations as f64 / (1 << 19) as f64, counts.round_trips as f64 / 256.0);
    println!("verified: {per_word:.3} operations a word; {per_burst:.2} round trips for 4 KB");
    assert!(per_word < 4.2 && per_burst < 12.0);
}

#[test]
fn a_thousand_transfers_under_faults_end_right_or_in_an_error() {
    const WINDOW: usize = 256;
    let boards = ["", "late-read=until-reset"].map(|options| lending::Lent(Arc::new(board(options).into())));
    for (chance, seeds, least_right) in
        [(0.001, 0..600, 0.95), (0.003, 600..900, 0.8), (0.02, 900..1000, 0.0)]
    {
        let (mut right, total) = (0, seeds.end - seeds.start);
        for seed in seeds {
            let board = &boards[usize::from(seed % 5 == 0)];
            let sound = || stub(Box::new(board.clone()), true);
            let mut faulty =
                stub(Faults { chance, seed, ..Faults::default() }.bus(Box::new(board.clone())), true);
            // Half of the bytes are zeros, where late and misdirected reads hide best.
            let sparse = |seed, length| {
                noise(seed, length).iter().map(|byte| byte.saturating_sub(128)).collect::<Vec<_>>()
            };
            let mut expected = sparse(seed, WINDOW);
            sound().write(ADDRESS, &expected).unwrap();

            let shape = noise(seed + 1000, 2);
            let range =
                usize::from(shape[0] / 4)..usize::from(shape[0] / 4) + usize::from(shape[1]) % 190 + 1;
            let (address, mut bytes) = (ADDRESS + range.start as u32, sparse(seed + 2000, range.len()));
            let ended =
                if seed % 2 == 0 { faulty.read(address, &mut bytes) } else { faulty.write(address, &bytes) };
            if ended.is_err() {
                continue;
            }
            if seed % 2 == 0 {
                assert_eq!(bytes, expected[range], "seed {seed}");
            } else {
                expected[range].copy_from_slice(&bytes);
                let mut found = [0; WINDOW];
                sound().read(ADDRESS, &mut found).unwrap();
                assert_eq!(found[..], expected, "seed {seed}");
            }
            right += 1;
        }
        println!("faults={chance}: {right} of {total} right, and the others errors");
        assert!(f64::from(right) >= least_right * total as f64);
    }
}

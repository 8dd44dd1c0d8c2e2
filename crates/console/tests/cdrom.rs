//! The CD drive at its registers. Expected values are from psx-spx, "CDROM Drive", and ps1-tests' logs.

use std::sync::Arc;

use proptest::prelude::*;
use psxkit_cd::{Disc, Lba, Sector, Toc, Track, TrackMode};
use psxkit_console::backplane::Backplane;
use psxkit_console::cdrom::Cdrom;
use psxkit_console::region::Region;
use psxkit_console::scheduler::{CYCLES_PER_SECOND, Cycles, Event, NEVER};

const SECTOR: Cycles = 451_584;

/// Data up to 00:12:00, and audio from 00:14:00 to 00:15:00 at the levels 256 and 512.
#[derive(Debug)]
struct Mixed(Toc);

impl Disc for Mixed {
    fn toc(&self) -> &Toc {
        &self.0
    }

    fn read_sector(&self, lba: Lba) -> psxkit_cd::Result<Sector> {
        Ok(match lba {
            ..750 => Sector::with_header(lba, 2),
            _ => Sector(std::array::from_fn(|index| [0, 1, 0, 2][index % 4])),
        })
    }
}

fn disc() -> Option<Arc<dyn Disc>> {
    let audio = Track { number: 2, pregap: 750, start: 900, ..Track::only(TrackMode::Audio, 975) };
    Some(Arc::new(Mixed(Toc::new(vec![Track::only(TrackMode::Mode2, 750), audio])?)))
}

struct Bench(Cdrom, Backplane);

impl Bench {
    fn new(disc: Option<Arc<dyn Disc>>) -> Self {
        let mut drive = Cdrom::new(Region::Pal);
        drive.insert(disc);
        Self(drive, Backplane::default())
    }

    fn write(&mut self, bank: u8, port: u32, value: u8) {
        self.0.write(0, bank, &mut self.1);
        self.0.write(port, value, &mut self.1);
    }

    fn read(&mut self, bank: u8, port: u32) -> u8 {
        self.0.write(0, bank, &mut self.1);
        self.0.read(port, &self.1)
    }

    fn wait(&mut self, cycles: Cycles) {
        self.1.clock.advance(cycles);
        self.0.on_event(&mut self.1);
    }

    /// The next interrupt's number, and then its result.
    fn next(&mut self) -> Vec<u8> {
        while self.read(1, 3) & 7 == 0 {
            let due = self.1.clock.due(Event::Cdrom);
            assert_ne!(due, NEVER, "no interrupt is coming");
            self.wait(due.saturating_sub(self.1.clock.now()));
        }
        let mut response = vec![self.read(1, 3) & 7];
        while self.read(0, 0) & 0x20 != 0 {
            response.push(self.read(0, 1));
        }
        self.write(1, 3, 7);
        response
    }

    fn send(&mut self, command: &[u8]) -> Vec<u8> {
        command[1..].iter().for_each(|&parameter| self.write(0, 2, parameter));
        self.write(0, 1, command[0]);
        self.next()
    }

    /// Each step is a command, or nothing, and the response that comes next.
    #[track_caller]
    fn expect(&mut self, steps: &[(&[u8], &[u8])]) {
        for (step, &(command, response)) in steps.iter().enumerate() {
            assert_eq!(
                if command.is_empty() { self.next() } else { self.send(command) },
                response,
                "step {step}"
            );
        }
    }

    /// The frame in the next sector's header.
    fn sector(&mut self) -> u8 {
        assert_eq!(self.next(), [1, 0x22]);
        self.write(0, 3, 0x80);
        [0; 3].map(|_| self.read(0, 2))[2]
    }
}

#[test]
fn questions_get_the_documented_answers() {
    let mut bench = Bench::new(disc());
    bench.expect(&[
        (&[0x1A], &[3, 2]),
        (&[], b"\x02\x02\x00\x20\x00SCEE"),
        (&[0x13], &[3, 2, 1, 2]),
        (&[0x14, 2], &[3, 2, 0, 0x14]),
        (&[0x14, 0], &[3, 2, 0, 0x15]),
        (&[0x14, 3], &[5, 3, 0x10]),
        (&[0x02, 0, 0x60, 0], &[5, 3, 0x10]),
        (&[0x01, 0], &[5, 3, 0x20]),
        (&[0x17], &[5, 3, 0x40]),
        (&[0x07], &[5, 3, 0x20]),
        (&[0x04], &[5, 3, 0x80]),
        (&[0x10], &[5, 3, 0x80]),
        (&[0x19, 0x22], b"\x03for Europe"),
        (&[0x19, 0x60, 0xC7, 0x01], &[3, 2]),
        (&[0x1D, 1, 0xA2], &[3, 2]),
        (&[], &[2, 1, 0, 0xA2, 0, 0, 0, 0, 0, 0x15, 0, 0]),
        (&[0x02, 0, 2, 0x16], &[3, 2]),
        (&[0x15], &[3, 2]),
        (&[0x01], &[3, 0x42]),
        (&[], &[2, 2]),
        (&[0x10], &[3, 0, 2, 0x16, 2, 0, 0, 0, 0]),
        (&[0x0A], &[3, 2]),
        (&[], &[2, 2]),
        (&[0x10], &[3, 0, 1, 0x74, 2, 0, 0, 0, 0]),
        (&[0x02, 0x74, 0x30, 0], &[3, 2]),
        (&[0x16], &[3, 2]),
        (&[], &[5, 4, 4]),
        (&[0x11], &[5, 5, 0x80]),
    ]);
    assert_eq!(bench.1.clock.due(Event::Cdrom), NEVER);
}

#[test]
fn the_lid_and_an_empty_drive() {
    let mut bench = Bench::new(None);
    bench.expect(&[(&[0x1A], &[3, 0]), (&[], &[5, 8, 0x40, 0, 0, 0, 0, 0, 0]), (&[0x06], &[5, 1, 0x80])]);
    bench.0.open_lid(&mut bench.1);
    bench.expect(&[(&[], &[5, 0x11, 8]), (&[0x01], &[3, 0x10]), (&[0x1A], &[5, 0x11, 0x80])]);
    bench.0.close_lid(disc(), &mut bench.1);
    bench.expect(&[(&[0x01], &[3, 0x10]), (&[0x01], &[3, 0]), (&[0x1A], &[5, 1, 0x80])]);
    bench.wait(3 * CYCLES_PER_SECOND);
    bench.expect(&[(&[0x13], &[3, 2, 1, 2])]);
}

#[test]
fn sectors_come_at_the_speed_of_the_disc_and_a_slow_reader_skips_some() {
    for (mode, delay, frames) in [(0x20, 6, [0x02, 0x07, 0x08]), (0xA0, 11, [0x10, 0x12, 0x13])] {
        let period = SECTOR >> (mode >> 7);
        let mut bench = Bench::new(disc());
        bench.expect(&[(&[0x0E, mode], &[3, 2]), (&[0x02, 0, 2, 0], &[3, 2]), (&[0x06], &[3, 2])]);
        let times = [0, 1].map(|frame| {
            assert_eq!(bench.sector(), frame);
            bench.1.clock.now()
        });
        assert_eq!(times[1] - times[0], period);
        bench.wait(delay * period + period / 2);
        assert_eq!([0; 3].map(|_| bench.sector()), frames);
        bench.expect(&[(&[0x09], &[3, 0x22]), (&[], &[2, 2])]);
    }
}

#[test]
fn play_reports_and_goes_through_the_volume_matrix() {
    let mut bench = Bench::new(disc());
    bench.expect(&[(&[0x0E, 0x04], &[3, 2]), (&[0x03, 2], &[3, 2])]);
    assert_eq!(bench.next()[..7], [1, 0x82, 2, 1, 0, 0x14, 0]);
    assert_eq!(bench.next()[..7], [1, 0x82, 2, 1, 0, 0x80, 0x10]);
    assert_eq!((0..1000).map(|_| bench.0.take_sample()).last(), Some([256, 512]));
    for (bank, port, value) in [(2, 2, 0x40), (2, 3, 0x80), (3, 1, 0), (3, 2, 0x80), (3, 3, 0x20)] {
        bench.write(bank, port, value);
    }
    assert_eq!(bench.0.take_sample(), [640, 256]);
    bench.expect(&[(&[0x0B], &[3, 0x82]), (&[0x0E, 0], &[3, 0x82]), (&[], &[4, 0])]);
    assert_eq!(bench.0.take_sample(), [0, 0]);
}

#[test]
fn a_read_carries_on_after_a_snapshot() {
    let mut bench = Bench::new(disc());
    bench.expect(&[(&[0x0E, 0x20], &[3, 2]), (&[0x02, 0, 2, 5], &[3, 2]), (&[0x06], &[3, 2])]);
    assert_eq!(bench.sector(), 5);
    bench.0 = serde_json::from_str(&serde_json::to_string(&bench.0).unwrap()).unwrap();
    bench.0.insert(disc());
    assert_eq!(bench.sector(), 6);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_accesses_leave_a_small_state(steps in prop::collection::vec(any::<[u8; 4]>(), 600)) {
        let mut bench = Bench::new(disc());
        for [kind, a, b, c] in steps {
            match kind % 16 {
                0..4 => bench.write(0, 1, a % 32),
                4 => bench.write(0, 2, a >> (b % 8)),
                5..9 => bench.write(1, 3, 0x1F),
                9 => bench.write(a, b.into(), c),
                10 => _ = bench.read(a, b.into()),
                11 if a < 8 => bench.0.close_lid(disc(), &mut bench.1),
                _ => bench.wait(Cycles::from(a) << (b % 16)),
            }
        }
        prop_assert!(serde_json::to_string(&bench.0).unwrap().len() < 500_000);
    }
}

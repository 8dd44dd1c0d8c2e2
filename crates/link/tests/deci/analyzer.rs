//! The analyzer's driver, against the literal words of psx-spx and a model that leaves its unknowns open.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use proptest::prelude::*;
use psxkit_link::Quiet;
use psxkit_link::analyzer::{Analyzer, Attempt, Completion, Fault, Pointers, Trigger};
use psxkit_wire::{Bus, Faults, Result, Wire};

const RING: u32 = 0x40_0000;

#[derive(Default)]
struct Registers {
    control: u16,
    address: u32,
    /// The address counts frames, as the document says, and not bytes.
    counts_frames: bool,
    /// The byte that is read next.
    position: u32,
    /// The memory is all zeros but for these bytes.
    only: Option<Range<u32>>,
    now: Duration,
    started_at: Duration,
    /// Each state, and the millisecond after the start at which it comes.
    states: Vec<(u16, u128)>,
    pointers: [u16; 3],
    /// Each write: the port and the word.
    writes: Vec<(u8, u16)>,
}

#[derive(Clone, Default)]
struct Model(Arc<Mutex<Registers>>);

/// The word at a byte address of the model's memory.
fn word_at(address: u32) -> u16 {
    (address.wrapping_mul(0x9E37_79B9) >> 16) as u16
}

fn frames_from(first: u32, count: u32) -> Vec<u8> {
    (0..count * 8).flat_map(|word| word_at((16 * first + 2 * word) % (16 * RING)).to_le_bytes()).collect()
}

impl Model {
    fn new(states: &[(u16, u128)], capture: u32, end: u32) -> Self {
        let model = Self::default();
        model.get().states = states.into();
        // The bits that the document does not give are set.
        model.get().pointers = [capture as u16, end as u16, (capture >> 16 | end >> 16 << 8) as u16 | 0xC0C0];
        model
    }

    fn get(&self) -> MutexGuard<'_, Registers> {
        self.0.lock().unwrap()
    }

    fn driver(&self, verifies: bool, faults: Faults) -> Analyzer {
        Analyzer::new(faults.bus(Box::new(self.clone())), verifies, Arc::new(Quiet))
    }
}

impl Wire for Model {
    fn now(&mut self) -> Duration {
        self.get().now
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.get().now += duration;
        Ok(())
    }
}

impl Bus for Model {
    fn read8(&mut self, _: u8) -> Result<u8> {
        panic!("the analyzer's ports have 16 bits")
    }

    fn write8(&mut self, _: u8, _: u8) -> Result<()> {
        panic!("the analyzer's ports have 16 bits")
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        let mut model = self.get();
        let elapsed = (model.now - model.started_at).as_millis();
        Ok(match (offset, model.control >> 4 & 15) {
            (0xC, _) => 0x1055 | model.control >> 8 & 0x80,
            (0xE, 0) => {
                0xA5A4 | model.states.iter().rfind(|state| state.1 <= elapsed).map_or(0, |state| state.0)
            }
            (0xE, bank @ 1..=3) => model.pointers[usize::from(bank) - 1],
            (0xE, _) => {
                let at = model.position;
                model.position += 2;
                if model.only.as_ref().is_none_or(|only| only.contains(&at)) { word_at(at) } else { 0 }
            }
            _ => panic!("a read of port {offset}"),
        })
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        let mut model = self.get();
        model.writes.push((offset, value));
        match (offset, model.control >> 4 & 15) {
            (0xC, _) => model.control = value,
            (0xE, 0xB) => model.address = model.address & !0xFFFF | u32::from(value),
            (0xE, 0xC) => model.address = model.address & 0xFFFF | u32::from(value & 0x3FF) << 16,
            _ => assert_eq!(offset, 0xE),
        }
        if offset == 0xE {
            model.position = if model.counts_frames { model.address % RING * 16 } else { model.address };
        }
        if (offset, value) == (0xC, 1) {
            model.started_at = model.now;
        }
        Ok(())
    }
}

fn complete(analyzer: &mut Analyzer, done_state: Option<u8>) -> Attempt<Pointers> {
    analyzer.start()?;
    let mut completion = Completion::begin(analyzer, Duration::from_secs(5), done_state)?;
    loop {
        match completion.poll(analyzer)? {
            Some(pointers) => return Ok(pointers),
            None => analyzer.pause(Duration::from_millis(10))?,
        }
    }
}

#[test]
fn the_flow_is_the_documents_word_for_word() {
    let model = Model::new(&[(2, 0)], 0x3F_FFFE, 0x00_0001);
    let mut analyzer = model.driver(false, Faults::default());
    analyzer.detect().unwrap();
    analyzer.configure(&"1111 2 3 4 5 6 7 8 9 AAAA".parse().unwrap()).unwrap();
    let pointers = complete(&mut analyzer, Some(2)).unwrap();
    assert_eq!(analyzer.read(pointers, u32::MAX).unwrap(), frames_from(0x3F_FFFE, 3));
    analyzer.cancel().unwrap();
    #[rustfmt::skip]
    assert_eq!(model.get().writes, [
        (0xC, 0x8000), (0xC, 0x0000),
        (0xC, 0x10), (0xE, 0x1111), (0xC, 0x20), (0xE, 2), (0xC, 0x30), (0xE, 3), (0xC, 0x40), (0xE, 4),
        (0xC, 0x50), (0xE, 5), (0xC, 0x60), (0xE, 6), (0xC, 0x70), (0xE, 7), (0xC, 0x80), (0xE, 8),
        (0xC, 0x90), (0xE, 9), (0xC, 0xA0), (0xE, 0xAAAA),
        (0xC, 0x01), (0xC, 0x00), (0xC, 0x00),
        (0xC, 0x10), (0xC, 0x20), (0xC, 0x30),
        // What does the address count? It is asked twice, at two addresses that are 16 apart.
        (0xC, 0xB0), (0xE, 0xFBE0), (0xC, 0xC0), (0xE, 0x003F), (0xC, 0xB0), (0xE, 0xFBF0), (0xC, 0xC0), (0xE, 0x003F),
        (0xC, 0xB0), (0xE, 0xFBE0), (0xC, 0xC0), (0xE, 0x003F), (0xC, 0xB0), (0xE, 0xFBF0), (0xC, 0xC0), (0xE, 0x003F),
        (0xC, 0xB0), (0xE, 0xFFE0), (0xC, 0xC0), (0xE, 0x03FF),
        (0xC, 0xB0), (0xE, 0x0000), (0xC, 0xC0), (0xE, 0x0000),
        (0xC, 0x8000), (0xC, 0x0000),
        (0xC, 0x02),
    ]);
}

#[test]
fn the_address_may_count_frames_or_bytes() {
    for (counts_frames, first) in [(true, 0), (true, 0x12_3457), (true, RING - 700), (false, 0x12_3457)] {
        // Also a trace that is steady but for one frame, wherever that lies in its chunk.
        for lone in [None, Some(0), Some(1023), Some(1024), Some(2999)] {
            let model = Model::new(&[], first, (first + 3000) % RING);
            let mut expected = frames_from(first, 3000);
            model.get().counts_frames = counts_frames;
            if let Some(lone) = lone {
                let at = (first + lone) % RING * 16;
                model.get().only = Some(at..at + 16);
                expected[..16 * lone as usize].fill(0);
                expected[16 * (lone as usize + 1)..].fill(0);
            }
            let chance = if lone.is_none() { 0.001 } else { 0.0 };
            let mut analyzer = model.driver(true, Faults { chance, seed: 9, ..Faults::default() });
            let pointers = analyzer.pointers().unwrap();
            assert!(
                analyzer.read(pointers, u32::MAX).unwrap() == expected,
                "{counts_frames} {first} {lone:?}"
            );
        }
    }
}

#[test]
fn the_end_is_found_whatever_the_states_mean() {
    let lives: [&[(u16, u128)]; 8] = [
        &[(1, 0), (0, 124)],
        &[(1, 0), (2, 124)],
        &[(1, 0), (2, 3000), (3, 3124)],
        &[(1, 0), (2, 4900), (0, 5000)],
        &[(3, 0), (0, 124)],
        &[(0, 0), (1, 124)],
        &[(3, 0)],
        &[(0, 0)],
    ];
    for states in lives {
        let model = Model::new(states, 0x12_3456, 0x23_4567);
        let pointers = complete(&mut model.driver(true, Faults::default()), None).unwrap();
        assert_eq!((pointers.capture, pointers.frames()), (0x12_3456, 0x11_1111), "{states:?}");
        assert!(model.get().now.as_millis() >= states.last().unwrap().1, "{states:?}");
    }
    let full = Model::new(&[(1, 0), (2, 124)], 77, 77);
    assert_eq!(complete(&mut full.driver(true, Faults::default()), None).unwrap().frames(), RING);
}

#[test]
fn a_capture_that_never_ends_or_never_began_times_out() {
    for model in [Model::new(&[(1, 0)], 0, 500), Model::new(&[(0, 0)], 0, 0)] {
        let fault = complete(&mut model.driver(true, Faults::default()), None).unwrap_err();
        assert!(matches!(fault, Fault::Unfinished { .. }) && model.get().now.as_secs() == 5, "{fault}");
    }
}

#[test]
fn noise_gives_the_right_frames_or_an_error() {
    let expected = frames_from(RING - 700, 1500);
    let is_right = |faults: Faults| {
        let mut analyzer = Model::new(&[(1, 0), (2, 9)], RING - 700, 800).driver(true, faults);
        let pointers = analyzer.detect().and_then(|()| complete(&mut analyzer, Some(2)));
        let frames = pointers.and_then(|pointers| analyzer.read(pointers, u32::MAX));
        frames.inspect(|frames| assert!(*frames == expected, "{faults:?}")).is_ok()
    };
    for (chance, least) in [(0.0001, 20), (0.003, 20), (0.03, 10), (0.3, 0)] {
        let right = (0..20).filter(|&seed| is_right(Faults { chance, seed, ..Faults::default() })).count();
        assert!(right >= least, "{right} of 20 at {chance}");
    }
    for accesses in (0..60).chain((60..24_000).step_by(997)) {
        assert!(!is_right(Faults { vanish: Some(accesses), ..Faults::default() }), "{accesses}");
    }
}

#[test]
fn a_bad_trigger_is_refused_with_its_cause() {
    let cases = [
        ("", "0 values"),
        ("1 2 3 4 5 6 7 8 9 10000", "`10000` is no 16-bit"),
        ("0=1", "`0` is no bank"),
        ("11=1", "`11` is no bank"),
        ("1=2 3", "`3` is not part"),
        ("2=1,2=1", "twice"),
    ];
    for (text, cause) in cases {
        assert!(text.parse::<Trigger>().unwrap_err().contains(cause), "{text}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        rng_seed: proptest::test_runner::RngSeed::Fixed(9),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_stretch_of_the_ring_is_read(before_end in 1..4000_u32, count in 1..3000_u32, most in 1..4000_u32) {
        let first = RING - before_end;
        let mut analyzer = Model::new(&[], first, (first + count) % RING).driver(true, Faults::default());
        let pointers = analyzer.pointers().unwrap();
        prop_assert!(analyzer.read(pointers, most).unwrap() == frames_from(first, count.min(most)));
    }

    #[test]
    fn a_trigger_reads_back_and_no_text_panics(banks: [u16; 10], text in "[0-9a-fx=, #\n\u{e9}]{0,40}") {
        prop_assert_eq!(Trigger(banks).to_string().parse(), Ok(Trigger(banks)));
        _ = text.parse::<Trigger>();
    }
}

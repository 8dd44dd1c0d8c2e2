//! Tests of the root counters through their registers.
//!
//! Expected values come from the chapter "Timers" of psx-spx, and from the console log of `timers`
//! in JaCzekanski/ps1-tests.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{MODE, STRIDE, TARGET, Timers, VALUE};
use crate::backplane::Backplane;
use crate::gpu::Gpu;
use crate::interrupts::Irq;
use crate::region::Region;
use crate::scheduler::{Cycles, Event, NEVER};

/// One counter of a console.
#[derive(Clone)]
struct Rig {
    number: u32,
    timers: Timers,
    gpu: Gpu,
    bp: Backplane,
}

impl Rig {
    fn new(number: u32, target: u32, mode: u32) -> Self {
        let mut bp = Backplane::default();
        let mut rig = Self { number, timers: Timers::default(), gpu: Gpu::new(Region::Ntsc, &mut bp), bp };
        rig.write(TARGET, target);
        rig.write(MODE, mode);
        rig
    }

    fn write(&mut self, register: u32, value: u32) {
        self.timers.write(self.number * STRIDE + register, value, self.gpu.beam(), &mut self.bp);
    }

    fn read(&mut self, register: u32) -> u32 {
        self.timers.read(self.number * STRIDE + register, self.gpu.beam(), &mut self.bp)
    }

    fn run(&mut self, cycles: Cycles) {
        let end = self.bp.clock.now() + cycles;
        while self.bp.clock.now() < end {
            let clock = &mut self.bp.clock;
            clock.wait_until(end.min(clock.due(Event::Gpu)).min(clock.due(Event::Timers)));
            while let Some(event) = self.bp.clock.take_due() {
                self.timers.sync(self.gpu.beam(), &mut self.bp);
                if event == Event::Gpu {
                    self.gpu.on_event(&mut self.bp);
                    self.timers.sync(self.gpu.beam(), &mut self.bp);
                }
            }
        }
    }

    fn value_at(&mut self, line: u32, clock: u32) -> u32 {
        self.run(self.gpu.beam().moment_of(line, clock) - self.bp.clock.now());
        self.read(VALUE)
    }

    fn values<const N: usize>(&mut self) -> [u32; N] {
        [(); N].map(|()| {
            let value = self.read(VALUE);
            self.run(1);
            value
        })
    }

    fn take_irq(&mut self) -> bool {
        let raised = self.bp.irq.status() & Irq::Timer0.bit() << self.number != 0;
        self.bp.irq.acknowledge(0);
        raised
    }

    /// The cycles, up to `limit`, in which it interrupts with no register being read.
    fn irq_times(&mut self, limit: Cycles) -> Vec<Cycles> {
        (1..=limit)
            .filter(|_| {
                self.run(1);
                self.take_irq()
            })
            .collect()
    }
}

#[test]
fn a_reset_holds_zero_for_two_cycles_and_a_wrap_for_one() {
    assert_eq!(Rig::new(2, 1, 0x08).values(), [0, 0, 1, 0, 0, 1]);
    let mut rig = Rig::new(2, 1, 0x08);
    rig.write(VALUE, 0xFFFE);
    assert_eq!(rig.values(), [0xFFFE, 0xFFFE, 0xFFFF, 0, 1, 0, 0, 1]);
}

#[test]
fn reading_the_mode_clears_the_reached_flags() {
    let mut rig = Rig::new(0, 100, 0);
    rig.run(200);
    assert_eq!([rig.read(MODE), rig.read(MODE)], [0x0C00, 0x0400]);
    rig.run(0x1_0000);
    assert_eq!([rig.read(MODE), rig.read(MODE)], [0x1C00, 0x0400]);
    assert_eq!(rig.bp.clock.due(Event::Timers), NEVER);
}

#[test]
fn interrupts_come_once_repeat_or_toggle() {
    assert_eq!(Rig::new(1, 98, 0x18).irq_times(400), [99]);
    assert_eq!(Rig::new(1, 98, 0x58).irq_times(400), [99, 199, 299, 399]);
    assert_eq!(Rig::new(1, 98, 0xD8).irq_times(400), [99, 299]);
    assert_eq!(Rig::new(1, 98, 0x60).irq_times(140_000), [0x1_0000, 0x2_0000]);
    assert_eq!(Rig::new(1, 98, 0x68).bp.clock.due(Event::Timers), NEVER);
    let mut once = Rig::new(1, 98, 0x98);
    once.run(250);
    assert_eq!((once.read(MODE) & 0x400, once.bp.clock.due(Event::Timers)), (0, NEVER));
}

#[test]
fn the_other_clock_sources() {
    let mut eighth = Rig::new(2, 0, 0x200);
    eighth.run(5011);
    assert_eq!(eighth.read(VALUE), 626);
    assert_eq!(Rig::new(1, 0, 0x100).value_at(263, 0), 263);
    for (mode, ntsc, pal) in [(0, 341, 340), (1, 426, 426), (2, 682, 681), (3, 853, 851), (0x40, 487, 486)] {
        for (standard, dots) in [(0, ntsc), (8, pal)] {
            let mut rig = Rig::new(0, 0, 0x100);
            rig.gpu.write_gp1(0x0800_0000 | standard | mode, &mut rig.bp);
            assert_eq!(rig.value_at(50, 0), 50 * dots, "mode {:X}", standard | mode);
        }
    }
}

#[test]
fn counter_2_stops_in_sync_modes_0_and_3() {
    let values = [1, 3, 5, 7].map(|mode| {
        let mut rig = Rig::new(2, 0, mode);
        rig.run(101);
        rig.read(VALUE)
    });
    assert_eq!(values, [0, 100, 100, 0]);
}

/// After reset the picture is 256 dots of a line's 341, from video clock 512.
#[test]
fn the_horizontal_blank_gates_counter_0() {
    for (mode, in_picture, in_blank) in
        [(0x101, 356, 512), (0x103, 100, 266), (0x105, 0, 10), (0x107, 441, 607)]
    {
        let mut rig = Rig::new(0, 0, mode);
        assert_eq!([rig.value_at(1, 1512), rig.value_at(1, 3172)], [in_picture, in_blank], "mode {mode:X}");
    }
}

/// After reset the picture is lines 16 to 255.
#[test]
fn the_vertical_blank_gates_counter_1() {
    for (mode, in_picture, in_blank) in
        [(0x101, 324, 480), (0x103, 84, 244), (0x105, 0, 4), (0x107, 347, 507)]
    {
        let mut rig = Rig::new(1, 0, mode);
        rig.value_at(263, 0);
        assert_eq!([rig.value_at(100, 0), rig.value_at(260, 0)], [in_picture, in_blank], "mode {mode:X}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Default::default()
    })]

    /// A counter that is left to its events behaves as one that is read in every cycle.
    #[test]
    fn being_watched_changes_nothing(
        number in 0..3u32,
        mode in 0..0x400u32,
        target in prop_oneof![0..4u32, 0..3000u32, 0xFFFE..=0xFFFFu32],
        value in prop_oneof![0..10u32, 0xFF00..=0xFFFFu32],
        waits in prop::collection::vec(64..5000u64, 10),
    ) {
        let mut lazy = Rig::new(number, target, mode);
        lazy.write(VALUE, value);
        let mut watched = lazy.clone();
        for wait in waits {
            lazy.run(wait);
            for _ in 0..wait {
                watched.values::<1>();
            }
            watched.read(VALUE);
            prop_assert_eq!(lazy.take_irq(), watched.take_irq());
            prop_assert_eq!([lazy.read(VALUE), lazy.read(MODE)], [watched.read(VALUE), watched.read(MODE)]);
        }
    }
}

//! Whatever a device sends, the host neither panics nor hangs.

use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_link::monitor::{Channel, Frame, Monitor, Received};
use psxkit_target::{Memory, Target};
use psxkit_wire::{Result, Wire};

use crate::bench::example;

/// Greets as the agent does, and then answers with its frames in turn. Its clock stands still.
struct Babbler {
    frames: Vec<Frame>,
    sent: usize,
    request: (u16, u16),
}

impl Wire for Babbler {
    fn now(&mut self) -> Duration {
        Duration::ZERO
    }

    fn pause(&mut self, _duration: Duration) -> Result<()> {
        Ok(())
    }
}

impl Channel for Babbler {
    fn wire(&mut self) -> &mut dyn Wire {
        self
    }

    fn send(&mut self, frame: &Frame) -> Result<bool> {
        self.request = frame.unseal().map_or((frame.kind, 0), |(frame, tag)| (frame.kind, tag));
        Ok(true)
    }

    fn knock(&mut self, _zeros: usize) -> Result<()> {
        Ok(())
    }

    fn receive(&mut self, _briefly: bool) -> Result<Received> {
        self.sent += 1;
        let babble = &self.frames[self.sent % self.frames.len()];
        Ok(Received::Frame(match self.request {
            (0, _) => Frame::new(0x80).short(2).short(0xFFFF),
            (0x100, tag) => Frame::new(0x140).longs(&[0, 8192, 64, 2 << 20, 0]).seal(tag),
            (0x101 | 0x103, tag) => Frame::new(0x40).seal(tag),
            (0x0A | 0x0B, tag) => babble.seal(tag.wrapping_add(1)),
            (_, tag) => babble.seal(tag),
        }))
    }

    fn discard(&mut self) -> Result<()> {
        Ok(())
    }

    fn send_text(&mut self, bytes: &[u8]) -> Result<usize> {
        Ok(bytes.len())
    }
}

fn frame() -> impl Strategy<Value = Frame> {
    let word = prop_oneof![0..6_u16, 0x100..0x104_u16, Just(0), Just(0xFFFF), any::<u16>()];
    let kind = prop::sample::select(&[0x40, 0x41, 0x42, 0x4F, 0x81, 0x81, 0x140][..]);
    (kind, prop::collection::vec(word, 0..90)).prop_map(|(kind, payload)| Frame { kind, payload })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn nonsense_is_never_taken_for_memory(frames in prop::collection::vec(frame(), 1..6)) {
        let mut monitor = Monitor::attach(Babbler { frames, sent: 0, request: (0, 0) }, "monitor").unwrap();
        monitor.start(&example("hello")).unwrap();
        monitor.track_display().unwrap();
        // No frame is long enough to be either answer.
        prop_assert!(monitor.read(0x8001_0000, &mut [0; 1000]).is_err());
        prop_assert!(monitor.vram().is_err());
        let _ = (monitor.screen(), monitor.sample_pc(), monitor.take_samples(), monitor.checksum(0, 4));
        for _ in 0..4 {
            let _ = monitor.next_event();
        }
    }
}

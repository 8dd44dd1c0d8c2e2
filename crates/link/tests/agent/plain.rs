//! Protocol 2 with no extension, as another host or another monitor has it.

use std::sync::Arc;
use std::time::Duration;

use psxkit_link::agent::{Handover, Place};
use psxkit_link::atcons::Atcons;
use psxkit_link::monitor::{Channel, Frame, Monitor, Received};
use psxkit_link::remote::Remote;
use psxkit_link::{BootMode, Link, Quiet};
use psxkit_target::Target;
use psxkit_target::run::Reason;
use psxkit_wire::{Bus, Result, Wire};

use crate::bench::{Slot, board, example, fixture, run, try_run};

/// Sends literal words, and takes `length` back.
fn exchange(slot: &mut Slot, words: &[u16], length: usize) -> Vec<u16> {
    slot.write_words(2, words).unwrap();
    let word = |_| {
        assert_eq!(slot.poll(0, 1, 1).unwrap() & 1, 1, "no answer to {words:X?}");
        slot.read16(2).unwrap()
    };
    (0..length).map(word).collect()
}

#[test]
fn the_agent_answers_literal_frames() {
    let slot = &mut board();
    assert_eq!(exchange(slot, &[], 9)[..4], [0x55AA, 0x80, 4, 2]);
    assert_eq!(exchange(slot, &[0x55AA, 1, 0, 1, 2], 9)[..4], [0x55AA, 0x43, 4, 2]);
    // On ATCONS a checksum of 0 is not checked.
    let write = [0x55AA, 3, 6, 0, 0x8001, 3, 0, 0x2211, 0x33, 0, 0];
    assert_eq!(exchange(slot, &write, 5), [0x55AA, 0x40, 0, 0x40, 0x80]);
    let read = [0x55AA, 2, 4, 0, 0x8001, 3, 0, 0, 0];
    assert_eq!(exchange(slot, &read, 9)[..7], [0x55AA, 0x41, 4, 3, 0, 0x2211, 0x33]);

    // With no stop yet, every register reads as 0.
    assert_eq!(exchange(slot, &[0x55AA, 4, 0, 0, 0], 81)[..79], [&[0x55AA, 0x42, 76][..], &[0; 76]].concat());

    let mut assert_error =
        |words: &[u16], code| assert_eq!(exchange(slot, words, 6)[..4], [0x55AA, 0x4F, 1, code]);
    assert_error(&[0x55AA, 0x0C, 0, 0, 0], 1);
    assert_error(&[0x55AA, 0x0A, 0, 0, 0], 2);
    assert_error(&[0x55AA, 5, 3, 1, 0, 0, 0, 0], 2);
    assert_error(&[0x55AA, 2, 1, 0, 0, 0], 5);
    assert_error(&[0x55AA, 1, 0, 1, 3], 6);
}

#[test]
fn run_sets_the_documented_registers() {
    let slot = &mut board();
    exchange(slot, &[], 9);
    // break 4, 0
    exchange(slot, &[0x55AA, 3, 6, 0, 0x8001, 4, 0, 0x000D, 0x0004, 0, 0], 5);
    exchange(slot, &[0x55AA, 9, 6, 0, 0x8001, 0x1234, 0, 0xFF00, 0x801F, 0, 0], 5);
    assert_eq!(exchange(slot, &[], 12)[..10], [0x55AA, 0x81, 7, 1, 0, 0x8001, 0x000D, 0x0004, 0, 0]);
    let registers =
        Frame::decode(&exchange(slot, &[0x55AA, 4, 0, 0, 0], 81)).unwrap().longs_at::<38>(0).unwrap();
    assert_eq!(registers[1..26], [0; 25]);
    assert_eq!(registers[28..33], [0x1234, 0x801F_FF00, 0x801F_FF00, 0, 0x4000_0404]);
    assert_eq!(exchange(slot, &[0x55AA, 5, 3, 38, 0, 0, 0, 0], 6)[..4], [0x55AA, 0x4F, 1, 4]);
}

/// Hides the extensions, so that host and agent each take the other for a stranger.
struct Plain(Atcons);

impl Channel for Plain {
    fn wire(&mut self) -> &mut dyn Wire {
        self.0.wire()
    }

    fn send(&mut self, frame: &Frame) -> Result<bool> {
        assert!(frame.kind <= 0x0D, "{frame}");
        self.0.send(frame)
    }

    fn knock(&mut self, _zeros: usize) -> Result<()> {
        panic!("only the agent knows a knock")
    }

    fn receive(&mut self, briefly: bool) -> Result<Received> {
        let mut received = self.0.receive(briefly)?;
        if let Received::Frame(Frame { kind: 0x80 | 0x43, payload }) = &mut received {
            payload[1] &= 0x1F;
        }
        Ok(received)
    }

    fn discard(&mut self) -> Result<()> {
        self.0.discard()
    }

    fn send_text(&mut self, bytes: &[u8]) -> Result<usize> {
        self.0.send_text(bytes)
    }
}

#[test]
fn text_files_and_exit_work_without_extensions() {
    let mut monitor = Monitor::attach(Plain(Atcons::new(board().into())), "monitor").unwrap();
    monitor.load(&fixture("kernel_ends")).unwrap();
    assert_eq!(run(&mut monitor, "gtyped\n", None), (Reason::Exit(0), b"typed\ntyped".to_vec()));

    let folder = tempfile::tempdir().unwrap();
    monitor.load(&fixture("pcdrv_manage")).unwrap();
    assert_eq!(try_run(&mut monitor, "", Some(folder.path()), None).unwrap().0, Reason::Exit(0));
    assert!(monitor.vram().unwrap_err().to_string().contains("cannot read VRAM"));
}

/// A board that is busy with something else, until the fact sheet's writes have reset it into `mode` and connected.
struct Busy {
    awaited: Vec<(u8, u8)>,
    monitor: Slot,
    time: Duration,
}

impl Busy {
    fn remote(mode: u8) -> Remote {
        let awaited = vec![(6, mode), (4, 0x71), (5, 0x01), (1, 0x04), (5, 0x11), (4, 0x01)];
        let config =
            Handover { kind: "monitor", place: Place::default(), fastest: 0, observer: Arc::new(Quiet) };
        Remote::on_atcons(Box::new(Self { awaited, monitor: board(), time: Duration::ZERO }), config)
    }
}

impl Wire for Busy {
    fn now(&mut self) -> Duration {
        self.time + self.monitor.now()
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.time += duration;
        Ok(())
    }
}

impl Bus for Busy {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        if self.awaited.is_empty() { self.monitor.read8(offset) } else { Ok((offset == 5).into()) }
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        self.monitor.read16(offset)
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        match self.awaited.first() {
            None => return self.monitor.write8(offset, value),
            Some(&write) if write == (offset, value) => _ = self.awaited.remove(0),
            Some(_) => {}
        }
        Ok(())
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        self.monitor.write16(offset, value)
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        if self.awaited.is_empty() {
            return self.monitor.poll(offset, mask, want);
        }
        self.pause(psxkit_wire::POLL_TIME).map(|()| 0)
    }
}

#[test]
fn a_board_on_which_nothing_answers_is_reset_into_mode_7_by_a_run_or_a_reset() {
    let mut remote = Busy::remote(7);
    assert!(remote.identify().unwrap_err().to_string().contains("`psxkit reset`"));
    remote.reset(BootMode::Debug).unwrap();
    remote.identify().unwrap();

    let mut remote = Busy::remote(7);
    remote.load(&example("hello")).unwrap();
    assert_eq!(run(&mut remote, "", None), (Reason::Exit(0), b"Hello, PlayStation!\n".to_vec()));

    let error = Busy::remote(1).reset(BootMode::Debug).unwrap_err().to_string();
    assert!(error.contains("mode 7") && error.contains("`deci`"), "{error}");
}

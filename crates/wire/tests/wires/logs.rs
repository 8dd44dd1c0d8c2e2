use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use psxkit_wire::{Address, Bus, Error, Faults, Result, Serial, Spec, Tap, Wire, open_bus, open_serial};
use tempfile::TempDir;

use crate::mock::{Mock, PATIENCE};

const BUS_LOG: &str = include_str!("../fixtures/bus-1.log");
const SERIAL_LOG: &str = include_str!("../fixtures/serial-1.log");

struct Log(TempDir);

impl Log {
    fn new(bytes: impl AsRef<[u8]>) -> Self {
        let log = Self(tempfile::tempdir().unwrap());
        std::fs::write(log.path(), bytes).unwrap();
        log
    }

    fn path(&self) -> PathBuf {
        self.0.path().join("log")
    }

    fn bus(&self) -> Result<Box<dyn Bus>> {
        open_bus(&Address::Replay(self.path()), 16)
    }

    fn serial(&self) -> Result<Box<dyn Serial>> {
        open_serial(&Address::Replay(self.path()), 9600)
    }
}

fn spec() -> Spec {
    "deci:sim,seed=7".parse().unwrap()
}

fn recording(path: &Path) -> Tap {
    Tap { record: Some(path.into()), trace: None }
}

/// The driver of the bus fixture, which moves words `chunk` at a time.
fn drive(bus: &mut dyn Bus, chunk: usize) {
    bus.remark(format_args!("reset"));
    bus.write8(6, 0x5A).unwrap();
    let deadline = bus.now() + Duration::from_millis(250);
    while bus.now() < deadline {
        assert_eq!(bus.poll(0, 0x80, 0x80), Ok(0));
    }
    Vec::from_iter(0..20).chunks(chunk).for_each(|words| bus.write_words(2, words).unwrap());
    bus.pause(Duration::from_secs(1)).unwrap();
    assert_eq!(bus.read8(6), Ok(0x5A));
    let mut words = [0; 2];
    words.chunks_mut(chunk).for_each(|words| bus.read_words(2, words).unwrap());
    assert_eq!((words, bus.now()), ([19; 2], Duration::from_micros(1_300_024)));
    bus.close().unwrap();
}

#[test]
fn version_1_is_written_as_it_was_frozen() {
    let log = Log::new("");
    drive(&mut recording(&log.path()).bus(Box::new(Mock::default()), &spec()).unwrap(), 20);
    let expected = BUS_LOG.replace("0.1.0", env!("CARGO_PKG_VERSION"));
    assert_eq!(std::fs::read_to_string(log.path()).unwrap(), expected);
}

#[test]
fn a_log_replays_however_it_is_saved_and_however_words_are_chunked() {
    let mailed =
        format!("Here is my log:\n\n{}", BUS_LOG.to_uppercase().replace(' ', " \t").replace('\n', " \n\n"));
    let windows = format!("\u{FEFF}{}", BUS_LOG.replace('\n', "\r\n"));
    let utf16: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (bytes, chunk) in
        [(BUS_LOG.as_bytes(), 20), (mailed.as_bytes(), 1), (windows.as_bytes(), 7), (&utf16, 17)]
    {
        drive(&mut Log::new(bytes).bus().unwrap(), chunk);
    }
}

#[test]
fn the_frozen_serial_log_replays_with_its_times_and_failures() {
    let (mut line, mut bytes) = (Log::new(SERIAL_LOG).serial().unwrap(), [0; 8]);
    line.set_lines(true, false)
        .and(line.set_baud(38400))
        .and(line.write(b"I"))
        .and(line.write(b"AI"))
        .unwrap();
    assert_eq!(line.read(&mut bytes, PATIENCE), Ok(0));
    assert_eq!(line.read(&mut bytes[..1], PATIENCE), Ok(1));
    assert_eq!(line.read(&mut bytes[1..], PATIENCE), Ok(2));
    assert_eq!(line.read(&mut bytes[3..], PATIENCE), Ok(1));
    assert_eq!(&bytes[..4], b"OK#\r");
    assert_eq!([line.now().as_millis(), line.now().as_millis()], [160, 2000]);
    assert_eq!(line.pause(PATIENCE), Err(Error::Interrupted));
    assert_eq!(line.set_baud(7), Err(Error::Open("it cannot run at 7 baud".into())));
    assert_eq!(line.write(b"?"), Err(Error::Lost("lost /dev/ttyUSB0: Broken pipe".into())));
    assert_eq!(line.close(), Ok(()));
}

#[test]
fn the_first_difference_is_named_and_stays() {
    let log = Log::new("psxkit wire log 1\nbus\n\n0.1 out16 02 0001 0002\n");
    let mut bus = log.bus().unwrap();
    let error = bus.write_words(2, &[1, 3]).unwrap_err();
    let expected =
        r#"line 4: the log has value 2 of "out16 02 0001 0002", but the driver did "out16 02 0003""#;
    assert!(error.to_string().contains(expected), "{error}");
    assert_eq!((bus.write16(2, 2), bus.close()), (Err(error.clone()), Err(error)));

    assert!(log.bus().unwrap().close().unwrap_err().to_string().contains("the driver stopped"));
    assert!(log.bus().unwrap().write_words(2, &[1, 2, 3]).unwrap_err().to_string().contains("the log ends"));
}

#[test]
fn a_bad_log_is_refused_before_it_is_played() {
    for (text, words) in [
        ("", "--record"),
        ("psxkit wire log 2\nbus\n", "newer psxkit"),
        (SERIAL_LOG, "its wire is \"serial\""),
        (&BUS_LOG.replace(" 000C", "\n000C"), "line 8 is not an event"),
        (&BUS_LOG.replace("x3", "x0"), "line 6"),
    ] {
        let message = Log::new(text).bus().err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_log_appears_only_at_the_end_and_a_failure_to_write_it_is_reported() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    let open = || recording(&path).bus(Box::new(Mock::default()), &spec()).unwrap();
    let (mut dropped, mut blocked) = (open(), open());
    dropped.write8(1, 2).unwrap();
    assert!(!path.exists());
    drop(dropped);
    assert!(std::fs::read_to_string(&path).unwrap().ends_with(" out8 01 02\n"));
    std::fs::remove_file(&path).and_then(|()| std::fs::create_dir(&path)).unwrap();
    assert!(matches!(blocked.close(), Err(Error::Log(_))));
}

#[test]
fn a_trace_folds_repeats_and_tames_remarks() {
    let (sender, lines) = mpsc::channel();
    let tap = Tap { record: None, trace: Some(Box::new(move |line| sender.send(line.to_owned()).unwrap())) };
    let mut bus = tap.bus(Box::new(Mock::default()), &spec()).unwrap();
    bus.remark(format_args!("a\n\x1b"));
    (0..50).for_each(|_| assert_eq!(bus.poll(0, 1, 1), Ok(0)));
    drop(bus);
    assert_eq!(
        Vec::from_iter(lines),
        [r"# a\x0a\x1b", "0.100000 poll 00 01 01 00", "# and 49 more of the same"]
    );
}

/// A kind of call, its argument, and how often it is made.
type Step = (u8, u8, usize);

/// Makes the calls, and returns all that the driver saw.
fn observe<W: Wire>(mut wire: W, steps: &[Step], act: impl Fn(&mut W, u8, u8) -> String) -> Vec<String> {
    let calls =
        steps.iter().flat_map(|&(kind, number, repeats)| std::iter::repeat_n((kind, number), repeats));
    let mut seen = Vec::from_iter(calls.map(|(kind, number)| match kind {
        0..=2 => format!("{:?}", wire.now()),
        3 => format!("{:?}", wire.pause(Duration::from_nanos(u64::from(number) * 7001))),
        4 => format!("{:?}", wire.flush().map(|()| wire.remark(format_args!("{}", char::from(number))))),
        _ => act(&mut wire, kind - 5, number),
    }));
    seen.push(format!("{:?}", wire.close()));
    seen
}

fn act_on_bus(bus: &mut Box<dyn Bus>, kind: u8, number: u8) -> String {
    let (offset, mut words) = (number % 2, vec![number.into(); usize::from(number) % 70]);
    match kind {
        0 => format!("{:?}", bus.read8(offset)),
        1 => format!("{:?}", bus.read16(offset)),
        2 => format!("{:?}", bus.write8(offset, number)),
        3 => format!("{:?}", bus.write16(offset, number.into())),
        4 => format!("{:?}", bus.poll(offset, 3, number % 4)),
        5 => format!("{:?} {words:?}", bus.read_words(offset, &mut words)),
        _ => format!("{:?}", bus.write_words(offset, &words)),
    }
}

fn act_on_line(line: &mut Box<dyn Serial>, kind: u8, number: u8) -> String {
    let mut bytes = vec![number; usize::from(number) % 70];
    match kind {
        0 => format!("{:?}", line.set_baud(number.into())),
        1 => format!("{:?}", line.set_lines(number & 1 == 0, number & 2 == 0)),
        2 | 3 => format!("{:?}", line.write(&bytes)),
        _ => format!("{:?}", line.read(&mut bytes, PATIENCE).map(|length| bytes[..length].to_vec())),
    }
}

proptest! {
    #![proptest_config(crate::cases(200))]

    #[test]
    fn a_replay_shows_the_driver_just_what_the_recording_did(
        steps in vec((0..12u8, any::<u8>(), 1..5usize), 0..40),
        jitter in 0..900u64,
        seed: u64,
        vanish in 0..3000u64,
    ) {
        let (log, mock) = (Log::new(""), Mock::default());
        mock.state().jitter = jitter;
        let faults = Faults { chance: 0.01, seed, vanish: Some(vanish), ..Faults::default() };

        let bus = recording(&log.path()).bus(faults.bus(Box::new(mock.clone())), &spec()).unwrap();
        let recorded = observe(bus, &steps, act_on_bus);
        prop_assert_eq!(observe(log.bus().unwrap(), &steps, act_on_bus), recorded);

        let line = recording(&log.path()).serial(faults.serial(Box::new(mock)), &spec()).unwrap();
        let recorded = observe(line, &steps, act_on_line);
        prop_assert_eq!(observe(log.serial().unwrap(), &steps, act_on_line), recorded);
    }

    #[test]
    fn a_damaged_log_is_refused_or_played_and_its_text_stays_text(
        edits in vec((0..SERIAL_LOG.len(), "[0-9x+.# \n\x1b]|9{14}| x4294967295 \\+18000000000000 "), 1..3),
        steps in vec((0..12u8, any::<u8>(), 1..3usize), 0..10),
    ) {
        let mut text = String::from(SERIAL_LOG);
        edits.iter().for_each(|(place, insert)| text.insert_str(*place, insert));
        match Log::new(text).serial() {
            Ok(line) => prop_assert!(observe(line, &steps, act_on_line).iter().all(|seen| !seen.contains(r"\u"))),
            Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
        }
    }
}

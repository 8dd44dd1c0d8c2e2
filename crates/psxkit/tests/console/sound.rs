//! Programs that play sound, and `--audio`.

use psxkit::{Program, RunOptions, Session, Settings};

const CYCLES_PER_SAMPLE: u64 = 768;

/// Runs a program, and returns its exit status, its sound and its cycles.
fn record(program: &[u8], options: &[&str]) -> (i32, Vec<[i16; 2]>, u64) {
    let folder = tempfile::tempdir().unwrap();
    let [wav, report] = ["sound.wav", "report.json"].map(|name| folder.path().join(name));
    let outputs = ["--audio", wav.to_str().unwrap(), "--report", report.to_str().unwrap()];
    let outcome = crate::harness::run_bytes(program, &[&outputs, options].concat());
    let mut reader = hound::WavReader::open(&wav).unwrap();
    assert_eq!((reader.spec().channels, reader.spec().sample_rate), (2, 44_100));
    let samples: Vec<i16> = reader.samples().map(Result::unwrap).collect();
    let report: serde_json::Value = serde_json::from_slice(&std::fs::read(report).unwrap()).unwrap();
    (outcome.status, samples.as_chunks().0.to_vec(), report["cycles"].as_u64().unwrap())
}

#[test]
fn a_note_has_the_documented_pitch_envelope_and_volume() {
    let (status, sound, _) = record(&crate::harness::fixture("spu_tone.exe"), &[]);
    assert_eq!(status, 0);
    let start = sound.iter().position(|sample| sample[0] != 0).unwrap();
    let left: Vec<_> = sound[start..].iter().map(|sample| i32::from(sample[0])).collect();

    // A period of 28 samples, at half speed.
    let rises: Vec<_> = (500..10_000).filter(|&n| left[n] < 0 && left[n + 1] >= 0).collect();
    assert!(rises.len() > 160 && rises.windows(2).all(|pair| pair[1] - pair[0] == 56));

    // The attack adds 7 in each sample, and the release takes 8 in every other.
    let (attack, release) = (0x7FFF / 7, 0x7FFF / 8 * 2);
    assert!(left.len().abs_diff(attack + release) < 10, "{} samples", left.len());
    let peak = 0x4000 * 255 / 256;
    for (at, expected) in [(attack / 2, peak / 2), (attack, peak), (attack + release * 3 / 4, peak / 4)] {
        let level = left[at - 14..at + 14].iter().map(|sample| sample.abs()).max().unwrap();
        assert!((level - expected).abs() < 80, "{level} at {at}, not {expected}");
    }
    assert!(sound.iter().all(|&[left, right]| (left / 4 - right).abs() <= 2));
}

#[test]
fn the_library_hears_what_the_file_holds() {
    let mut session = Session::new(&Settings::new()).unwrap();
    session
        .load(&Program::open(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/programs/spu_tone.exe")).unwrap())
        .unwrap();
    session.record_sound().unwrap();
    session.run(&RunOptions::new().frames(5)).unwrap();
    session.run(&RunOptions::new().frames(60)).unwrap();
    assert!(session.take_sound() == record(&crate::harness::fixture("spu_tone.exe"), &[]).1);
    assert!(session.take_sound().is_empty());
}

#[test]
fn the_file_is_as_long_as_the_run_however_it_ends() {
    let (tone, mut crash) =
        (crate::harness::fixture("spu_tone.exe"), crate::harness::fixture("elf_crash.exe"));
    let choice = crash.windows(7).position(|bytes| bytes == b"FAULT=?").unwrap();
    crash[choice + 6] = b'l';
    let runs: [(_, &[&str], _); 4] = [
        (&tone, &[], 0),
        (&tone, &["--frames", "3"], 0),
        (&tone, &["--frames", "3", "--until", "never"], 124),
        (&crash, &[], 139),
    ];
    for (program, options, expected) in runs {
        let (status, sound, cycles) = record(program, options);
        assert_eq!(status, expected);
        assert!((sound.len() as u64 * CYCLES_PER_SAMPLE).abs_diff(cycles) < CYCLES_PER_SAMPLE, "{options:?}");
    }
}

#[test]
fn a_file_that_cannot_be_written_stops_the_run_before_it_starts() {
    let outcome =
        crate::harness::run_bytes(&crate::harness::fixture("spu_irq.exe"), &["--audio", "absent/sound.wav"]);
    assert_eq!((outcome.status, outcome.stdout.as_str()), (125, ""));
    assert!(outcome.stderr.contains("its folder does not exist"), "{}", outcome.stderr);
}

#[test]
fn a_voice_interrupts_as_it_reaches_a_block() {
    let outcome = crate::harness::run_bytes(&crate::harness::fixture("spu_irq.exe"), &[]);
    // Five blocks of 28 samples from the third to the last, and three back round.
    assert_eq!(outcome.stdout, "140 samples, flag 40\n84 samples, flag 40\n140 samples, flag 40\n");
    assert_eq!(outcome.status, 0);
}

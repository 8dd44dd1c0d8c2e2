//! Determinism, snapshots and videos.

use std::fs;
use std::io::Cursor;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::Output;

use psxkit::{Disc, Program, Reason, RunOptions, Session, Settings};
use psxkit_mips::encode::{addiu, brk, lui, sh};
use psxkit_mips::reg::{T0, T1, ZERO};

use crate::harness::binary;

fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn cube() -> PathBuf {
    in_crate("../../examples/cube.exe")
}

fn psxkit(folder: &Path, program: &Path, options: &[&str]) -> Output {
    let mut command = binary();
    command.current_dir(folder).arg("run").arg(program).args(options).output().unwrap()
}

/// All that a run has made.
#[derive(Default, PartialEq)]
struct Trace {
    tty: Vec<u8>,
    sound: Vec<[i16; 2]>,
    ram: Vec<u8>,
    vram: Vec<u8>,
    cycles: Option<u64>,
}

/// Runs a program to its exit. With `hop`, it moves to a new session by a snapshot at each such limit.
fn trace(program: &Path, settings: &Settings, hop: Option<RunOptions>) -> (Trace, usize) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("snapshot");
    let mut session = Session::new(settings).unwrap();
    session.load(&Program::open(program).unwrap()).unwrap();
    let mut trace = Trace::default();
    for hops in 0..1000 {
        session.record_sound().unwrap();
        let outcome = session.run(&hop.clone().unwrap_or_default()).unwrap();
        trace.tty.extend(outcome.tty());
        trace.sound.extend(session.take_sound());
        if let Reason::Exit(code) = outcome.reason() {
            assert_eq!(code, 0, "{}", String::from_utf8_lossy(&trace.tty));
            (trace.ram, trace.cycles) = (session.read_memory(0, 2 << 20).unwrap(), session.cycles());
            trace.vram = session.vram().unwrap().rgb().into();
            return (trace, hops);
        }
        session.save_snapshot(&file).unwrap();
        session = Session::new(&settings.clone().snapshot(&file)).unwrap();
    }
    panic!("{} does not end", program.display());
}

fn assert_resumes_exactly(program: &Path, settings: &Settings, hop: RunOptions) -> Trace {
    let (straight, _) = trace(program, settings, None);
    assert!(straight == trace(program, settings, None).0, "two runs differ");
    let (resumed, hops) = trace(program, settings, Some(hop));
    assert!(hops > 0 && straight == resumed, "{} differs after {hops} snapshots", program.display());
    straight
}

#[test]
fn drawing_resumes_exactly() {
    assert_resumes_exactly(&cube(), &Settings::new(), RunOptions::new().frames(37));
}

#[test]
fn sound_resumes_exactly() {
    let program = in_crate("tests/programs/spu_tone.exe");
    let trace = assert_resumes_exactly(&program, &Settings::new(), RunOptions::new().frames(7));
    assert!(trace.sound.iter().any(|&[left, _]| left.abs() > 1000));
}

#[test]
fn open_host_files_resume_exactly() {
    let settings = Settings::new().pcdrv(in_crate("../../examples/files"));
    assert_resumes_exactly(&in_crate("../../examples/hostfile.exe"), &settings, RunOptions::new().until("."));
}

#[test]
fn a_script_does_not_repeat_the_frame_in_which_a_snapshot_was_taken() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("script"), "2-3 move=3,0\n5 move=9,0").unwrap();
    let run = |program: &Path, options: &[&str]| {
        let options = [&["--pad", "1=mouse", "--input", "script", "--frames", "8"], options].concat();
        String::from_utf8(psxkit(folder.path(), program, &options).stdout).unwrap()
    };
    let program = in_crate("tests/programs/pad_watch.exe");
    let first = run(&program, &["--until", "03 00", "--snapshot", "snapshot"]);
    assert_eq!(first + &run(Path::new("snapshot"), &[]), run(&program, &[]));
}

#[test]
fn a_program_that_has_exited_does_not_run_on() {
    let folder = tempfile::tempdir().unwrap();
    let by_port = [lui(T0, 0x1F80), addiu(T1, ZERO, 7), sh(T1, 0x2082, T0), brk(0)];
    fs::write(folder.path().join("program"), crate::assembly::exe(&[&by_port])).unwrap();
    for program in ["program", "snapshot"] {
        let output = psxkit(folder.path(), Path::new(program), &["--snapshot", "snapshot"]);
        assert_eq!(output.status.code(), Some(7), "{program}");
    }
}

#[test]
fn a_snapshot_wants_its_own_disc_back() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("snapshot");
    let with = |path: &str| Settings::new().disc(Disc::open(in_crate(path)).unwrap());
    Session::new(&with("../../examples/files")).unwrap().save_snapshot(&file).unwrap();
    assert!(Session::new(&with("../../examples/files").snapshot(&file)).is_ok());
    for (settings, advice) in [(Settings::new(), "give that disc"), (with("../../examples"), "another disc")]
    {
        let error = Session::new(&settings.snapshot(&file)).unwrap_err().to_string();
        assert!(error.contains(advice), "{error}");
    }
}

/// With a good checksum, and the largest number of its size in place of the cycles since power-on.
fn with_clock_at_its_end(file: &[u8]) -> Vec<u8> {
    const NOW_IN_32_BITS: &[u8] = b"\xA3now\xCE";
    let ((header, packed), mut state) = (file.split_at(20), Vec::new());
    flate2::read::GzDecoder::new(packed).read_to_end(&mut state).unwrap();
    let at = state.windows(NOW_IN_32_BITS.len()).position(|bytes| bytes == NOW_IN_32_BITS).unwrap();
    state[at + NOW_IN_32_BITS.len()..][..4].fill(0xFF);
    let mut file = flate2::write::GzEncoder::new(header.to_vec(), flate2::Compression::fast());
    file.write_all(&state).and_then(|()| file.finish()).unwrap()
}

#[test]
fn a_damaged_or_newer_snapshot_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("snapshot");
    assert!(psxkit(folder.path(), &cube(), &["--frames", "1", "--snapshot", "snapshot"]).status.success());
    assert!(psxkit(folder.path(), &file, &["--frames", "1", "--snapshot", "snapshot"]).status.success());
    let good = fs::read(&file).unwrap();
    let flipped = |at: usize| [&good[..at], &[good[at] ^ 2], &good[at + 1..]].concat();
    let cases = [
        (with_clock_at_its_end(&good), "damaged"),
        (good[..good.len() - 1].to_vec(), "cut short"),
        (flipped(5000), "damaged"),
        (flipped(16), "update psxkit"),
    ];
    for (bytes, advice) in cases {
        fs::write(&file, bytes).unwrap();
        let output = psxkit(folder.path(), &file, &[]);
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(125) && stderr.contains(advice), "{stderr}");
    }
}

#[test]
fn an_apng_has_the_runs_length_and_ends_on_its_screenshot() {
    let folder = tempfile::tempdir().unwrap();
    psxkit(folder.path(), &cube(), &["--frames", "30", "--video", "v.apng", "--screenshot", "s.png"]);
    let open = |name| {
        png::Decoder::new(Cursor::new(fs::read(folder.path().join(name)).unwrap())).read_info().unwrap()
    };
    let (mut video, mut screenshot) = (open("v.apng"), open("s.png"));
    let (mut last, mut wanted) = (vec![0; 320 * 240 * 3], vec![0; 320 * 240 * 3]);
    let frames = video.info().animation_control.unwrap().num_frames;
    let mut seconds = 0.0;
    for _ in 0..frames {
        video.next_frame(&mut last).unwrap();
        let control = video.info().frame_control.unwrap();
        seconds += f64::from(control.delay_num) / f64::from(control.delay_den);
    }
    screenshot.next_frame(&mut wanted).unwrap();
    assert!((20..=31).contains(&frames) && (seconds - 0.5).abs() < 0.03, "{frames} frames in {seconds} s");
    assert!(last == wanted);
}

#[test]
fn a_gif_has_no_frame_that_a_browser_would_slow_down() {
    let folder = tempfile::tempdir().unwrap();
    psxkit(folder.path(), &cube(), &["--frames", "18", "--video", "v.GIF"]);
    let mut video =
        gif::DecodeOptions::new().read_info(fs::File::open(folder.path().join("v.GIF")).unwrap()).unwrap();
    assert_eq!((video.width(), video.height()), (320, 240));
    let delays: Vec<_> =
        std::iter::from_fn(|| video.read_next_frame().unwrap().map(|frame| frame.delay)).collect();
    assert!(delays.len() > 5 && delays.iter().all(|&delay| delay >= 2), "{delays:?}");
    assert!((28..=33).contains(&delays.iter().sum::<u16>()), "{delays:?}");
    assert_eq!(psxkit(folder.path(), &cube(), &["--video", "v.mp4"]).status.code(), Some(2));
}

/// The fixture is `run examples/cube.exe --frames 30 --snapshot`. It is never made again.
#[test]
fn a_snapshot_of_version_1_runs_to_its_end() {
    let mut session =
        Session::new(&Settings::new().snapshot(in_crate("tests/fixtures/cube-v1.snap"))).unwrap();
    let outcome = session.run(&RunOptions::new().frames(200)).unwrap();
    assert_eq!((outcome.reason(), &*outcome.text()), (Reason::Exit(0), "Drew 120 frames.\n"));
    assert!(session.vram().unwrap().rgb() == trace(&cube(), &Settings::new(), None).0.vram);
}

//! Discs through the library and the command line.

use std::fs;
use std::path::Path;

use psxkit::{Disc, Program, Region, RunOptions, Session, Settings};

use crate::harness::binary;

const PROGRAMS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/programs");

fn start(program: &str, disc: &Path) -> Session {
    let mut session = Session::new(&Settings::new().disc(Disc::open(disc).unwrap())).unwrap();
    session.load(&Program::open(format!("{PROGRAMS}/{program}.exe")).unwrap()).unwrap();
    session
}

fn passes(session: &mut Session) {
    let outcome = session.run(&RunOptions::new().frames(120)).unwrap();
    assert!(outcome.text().ends_with(" 0 failed\n"), "{}", outcome.text());
}

/// Stereo XA, whose four channels each hold a level: 4096 times the number, and the opposite on the right.
/// Then comes data, and a track of 10 sectors at the levels 1000 and 2000.
fn write_sound_disc(folder: &Path) -> std::path::PathBuf {
    let mut image = Vec::new();
    for lba in 0..30u8 {
        let channel = lba % 4;
        image.extend([[1, channel, if lba < 20 { 0x64 } else { 0x08 }, 1]; 2].concat());
        (0..18).for_each(|_| {
            image.extend([&[0; 16][..], &[channel | channel.wrapping_neg() << 4; 112]].concat())
        });
        image.extend([0; 24]);
    }
    image.extend([1000i16, 2000].map(i16::to_le_bytes).concat().repeat(5880));
    fs::write(folder.join("a.bin"), image).unwrap();
    let sheet = "FILE a.bin BINARY\nTRACK 1 MODE2/2336\nINDEX 1 0:0:0\nTRACK 2 AUDIO\nINDEX 1 0:0:30\n";
    fs::write(folder.join("a.cue"), sheet).unwrap();
    folder.join("a.cue")
}

#[test]
fn a_program_reads_a_folder() {
    passes(&mut start("cd_read", tempfile::tempdir().unwrap().path()));
}

#[test]
fn xa_and_cd_audio_reach_the_speakers() {
    let folder = tempfile::tempdir().unwrap();
    let mut session = start("cd_sound", &write_sound_disc(folder.path()));
    session.record_sound().unwrap();
    passes(&mut session);
    let sound = session.take_sound();
    let near = |left: i16, right: i16, within| {
        sound.iter().filter(|[l, r]| l.abs_diff(left) <= within && r.abs_diff(right) <= within).count()
    };
    // The documented zigzag weights sum to about 0.905. Five sectors make 2352 samples each.
    assert!((11_700..=11_760).contains(&near(3707, -3707, 60)), "{}", near(3707, -3707, 60));
    // The program ends as the track does, with the last few samples still on their way.
    assert!((5700..=5880).contains(&near(1000, 2000, 3)), "{}", near(1000, 2000, 3));
}

#[test]
fn an_image_that_shrinks_ends_the_run_with_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let mut session = start("cd_sound", &write_sound_disc(folder.path()));
    fs::write(folder.path().join("a.bin"), "").unwrap();
    let error = session.run(&RunOptions::new().frames(60)).unwrap_err();
    assert!(error.to_string().contains("has become shorter"), "{error}");
}

#[test]
fn a_serial_number_gives_the_region() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("system.cnf"), "BOOT = cdrom:\\SLES_012.34;1\r\n").unwrap();
    fs::copy(format!("{PROGRAMS}/cd_read.exe"), folder.path().join("sles_012.34")).unwrap();
    let disc = Disc::open(folder.path()).unwrap();
    assert_eq!((disc.boot_program().unwrap().as_str(), disc.region()), ("SLES_012.34", Some(Region::Pal)));
}

#[test]
fn run_refuses_what_it_cannot_boot_and_keeps_the_image() {
    let folder = tempfile::tempdir().unwrap();
    write_sound_disc(folder.path());
    let program = format!("{PROGRAMS}/cd_sound.exe");
    let cases: [(&[&str], _, _); 4] = [
        (&["."], 125, "needs PSX.EXE"),
        (&["a.cue"], 125, "no ISO 9660 file system"),
        (&["a.cue", "--disc", "."], 2, "leave --disc out"),
        (&[&program, "--disc", "a.cue", "--frames", "1", "--ram-dump", "a.bin"], 2, "a.bin"),
    ];
    for (arguments, status, message) in cases {
        let mut command = binary();
        let output = command.arg("run").args(arguments).current_dir(&folder).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(status) && stderr.contains(message), "{arguments:?}: {stderr}");
    }
}

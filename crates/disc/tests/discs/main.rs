//! Images and folders, against discs that other tools made and discs that the tests make.

mod containers;
mod made;

use std::fs;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use psxkit_disc::cue::Sheet;
use psxkit_disc::iso9660::Volume;
use psxkit_disc::{Disc, Sector, open};

fn outside(name: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/formats").join(name);
    path.exists().then_some(path).or_else(|| {
        println!("skipped: ../shared/data/formats/{name} is absent");
        None
    })
}

fn folder(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

fn places(disc: &dyn Disc) -> Vec<[i32; 3]> {
    disc.toc().tracks().iter().map(|track| [track.pregap, track.start, track.end]).collect()
}

#[test]
fn other_tools_discs_have_their_files_and_our_error_correction() {
    let (Some(mixed), Some(mode1)) = (outside("made/mixed.cue"), outside("disc/isofs-m1.cue")) else {
        return;
    };
    let (mixed, mode1) = (open(&mixed).unwrap(), open(&mode1).unwrap());
    assert_eq!(places(&*mixed), [[-150, 0, 234], [234, 384, 459]]);
    let volume = Volume::open(&*mixed).unwrap();
    assert_eq!(volume.walk().unwrap().iter().filter(|(_, entry)| !entry.is_directory).count(), 56);
    assert_eq!(volume.find("\\movie.str;1").unwrap().map(|file| (file.lba, file.size)), Some((83, 266_240)));
    assert_eq!(Volume::open(&*mode1).unwrap().find("doc/readme.txt").unwrap().unwrap().size, 648);
    for lba in 16..100 {
        let (two, one) = (mixed.read_sector(lba).unwrap(), mode1.read_sector(lba).unwrap());
        assert!(Sector::mode2(lba, two.subheader().unwrap(), two.payload()) == two, "Mode 2 sector {lba}");
        assert!(Sector::mode1(lba, one.payload()) == one, "Mode 1 sector {lba}");
    }
}

#[test]
fn outside_sheets_are_read_unless_they_are_wrong() {
    let Some(sheets) = outside("cue") else { return };
    for path in fs::read_dir(sheets).unwrap().map(|entry| entry.unwrap().path()) {
        let wrong = ["bad-m", "bad-cat", "orphan", "duplicate"];
        let is_wrong = wrong.iter().any(|word| path.file_name().unwrap().to_string_lossy().contains(word));
        let sheet = Sheet::parse(&fs::read(&path).unwrap());
        assert_eq!(sheet.is_err(), is_wrong, "{path:?}: {sheet:?}");
    }
}

#[test]
fn prose_and_projects_are_no_sheets() {
    let sheet = "FILE a BINARY\nTRACK 1 AUDIO\nINDEX 1 0:0:0\n";
    let project = format!("<!--\n{sheet}-->");
    let folder = folder(&[("a", sheet.as_bytes()), ("b", project.as_bytes()), ("c", b"Track it\nFile it\n")]);
    assert_eq!(
        ["a", "b", "c"].map(|name| psxkit_disc::format_of(&folder.path().join(name))),
        [Some("CUE"), None, None]
    );
}

#[test]
fn a_sheet_of_many_files_and_gaps_in_any_encoding() {
    let sheet = "REM x\r\nfile \"A B.ISO\" binary\r\n track 1 mode1/2048\r\n index 1 0:0:0\r\n postgap 0:2:0\r\n\
        FILE C:\\old\\b.wav WAVE\r\nTRACK 02 AUDIO\r\nPREGAP 00:01:00\r\nINDEX 00 00:00:00\r\nINDEX 01 00:00:01\r\n";
    let utf16: Vec<_> = format!("\u{FEFF}{sheet}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = folder(&[("a b.iso", &[7; 4096]), ("8.cue", sheet.as_bytes()), ("16.cue", &utf16)]);
    let spec = hound::WavSpec {
        channels: 2,
        sample_rate: 44_100,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut wave = hound::WavWriter::create(folder.path().join("b.wav"), spec).unwrap();
    (0..1178i16).for_each(|sample| wave.write_sample(sample).unwrap());
    wave.finalize().unwrap();
    for name in ["8.cue", "16.cue"] {
        let disc = open(&folder.path().join(name)).unwrap();
        assert_eq!(places(&*disc), [[-150, 0, 152], [152, 228, 229]]);
        assert_eq!(disc.read_sector(1).unwrap().data(), [7; 2048]);
        assert_eq!(disc.read_sector(228).unwrap().0[..6], [0x98, 4, 0x99, 4, 0, 0]);
        // As ps1-tests' `cdrom/getloc` logs it.
        assert_eq!(disc.subchannel_q(-117).unwrap().0, [0x41, 1, 0, 0, 1, 0x41, 0, 0, 0, 0x33]);
    }
}

#[test]
fn a_folder_reads_back_as_itself_and_as_a_bare_image() {
    let stream = [&[1, 3, 0x64, 1, 1, 3, 0x64, 1][..], &[9; 2328]].concat().repeat(3);
    let names: Vec<_> = (0..100).map(|n| format!("sub/deep/f{n}.dat")).collect();
    let mut files: Vec<(&str, &[u8])> = names.iter().map(|name| (name.as_str(), name.as_bytes())).collect();
    files.extend([("empty", &[][..]), ("zeros.xa", &[0; 2336]), ("music", &stream)]);
    let folder = folder(&files);
    let disc = open(folder.path()).unwrap();
    let sectors: Vec<_> = (0..disc.toc().lead_out()).map(|lba| disc.read_sector(lba).unwrap()).collect();
    let raw: Vec<_> = sectors.iter().flat_map(|sector| sector.0).collect();
    let cooked: Vec<_> = sectors.iter().flat_map(Sector::data).copied().collect();
    let images = self::folder(&[("raw.iso", &raw), ("cooked.bin", &cooked)]);
    let music = Volume::open(&*disc).unwrap().find("MUSIC").unwrap().unwrap();
    assert_eq!((music.size, music.attributes), (3 * 2048, 0x3D55));
    assert_eq!(sectors[music.lba as usize + 2].0[16..2348], stream[..2332]);
    for disc in [
        disc,
        open(&images.path().join("raw.iso")).unwrap(),
        open(&images.path().join("cooked.bin")).unwrap(),
    ] {
        let volume = Volume::open(&*disc).unwrap();
        for (name, bytes) in &files[..102] {
            assert_eq!(volume.read(&volume.find(name).unwrap().unwrap(), usize::MAX).unwrap(), *bytes);
        }
    }
    // The root's third record is made to lead back to the root.
    let (mut looped, root) = (cooked, 22 * 2048);
    looped[root + 96 + 2..][..12].copy_from_slice(&[22, 0, 0, 0, 0, 0, 0, 22, 0, 8, 0, 0]);
    looped[root + 96 + 25] = 2;
    fs::write(images.path().join("loop"), looped).unwrap();
    let error = Volume::open(&*open(&images.path().join("loop")).unwrap()).unwrap().walk().unwrap_err();
    assert!(error.to_string().contains("also elsewhere"), "{error}");
}

#[cfg(unix)]
#[test]
fn nothing_leads_out_of_the_folder() {
    let sheet = |name| format!("FILE {name} BINARY\nTRACK 01 AUDIO\nINDEX 01 00:00:00");
    let (up, link) = (sheet("../outer"), sheet("link"));
    let folder =
        folder(&[("outer", &[1; 2352]), ("in/up.cue", up.as_bytes()), ("in/link.cue", link.as_bytes())]);
    std::os::unix::fs::symlink("../outer", folder.path().join("in/link")).unwrap();
    for (name, message) in [("in/up.cue", "is outside"), ("in/link.cue", "leads out"), ("in", "leads out")] {
        let error = open(&folder.path().join(name)).unwrap_err();
        assert!(error.to_string().contains(message), "{name}: {error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_sheet_is_refused_or_gives_tracks_without_holes(lines in prop::collection::vec((0..6, 0..12), 0..6)) {
        let (mut sheet, mut track) = (String::from("FILE a BINARY\nTRACK 1 MODE2/2336\nINDEX 1 0:0:1\n"), 1);
        for (kind, time) in lines {
            track += i32::from(kind < 3);
            sheet += &match kind {
                0 => format!("TRACK {track} AUDIO\nINDEX 1 0:0:{time}\n"),
                1 => format!("TRACK {track} AUDIO\nINDEX 0 0:0:{time}\nFILE a\nINDEX 1 0:0:0\n"),
                2 => format!("FILE a\nTRACK {track} MODE1/2048\nINDEX 1 0:0:{time}\n"),
                3 => format!("PREGAP {}:0:0\n", time * 9),
                4 => format!("POSTGAP 0:0:{time}\n"),
                _ => format!("INDEX 2 0:0:{time}\n"),
            };
        }
        let folder = folder(&[("a", &[0; 20_000]), ("a.cue", sheet.as_bytes())]);
        if let Ok(disc) = open(&folder.path().join("a.cue")) {
            let mut next = -150;
            for [pregap, start, end] in places(&*disc) {
                prop_assert!(pregap == next && pregap <= start && start < end && disc.read_sector(end - 1).is_ok());
                next = end;
            }
        }
    }
}

//! Every kind of image, read and written.

use std::fs;
use std::path::Path;

use proptest::prelude::*;
use psxkit_disc::sector::{self, Subheader};
use psxkit_disc::write::{self, Format, Options, Written};
use psxkit_disc::{Disc, OpenOptions, Sector, open, open_with};

use crate::made::{self, Made, RAW};
use crate::{folder, outside, places};

fn made() -> Made {
    let sector =
        |lba: i32| Sector::mode2(lba, Subheader::of_submode([8, 0x28][lba as usize % 2]), &[lba as u8; 2324]);
    Made::new(sector::as_bytes(&(0..41).map(sector).collect::<Vec<_>>()), 7)
}

fn folder_of(files: &[(&str, Vec<u8>)]) -> tempfile::TempDir {
    folder(&files.iter().map(|(name, bytes)| (*name, &bytes[..])).collect::<Vec<_>>())
}

fn all_bytes(disc: &dyn Disc) -> Result<Vec<u8>, psxkit_disc::ReadError> {
    let mut sectors = vec![Sector::default(); disc.toc().lead_out().min(2000) as usize];
    disc.read_sectors(0, &mut sectors).map(|()| sector::as_bytes(&sectors).to_vec())
}

fn convert(from: &Path, to: &Path, options: &Options) -> psxkit_disc::Result<Written> {
    write::write(&*open(from)?, Format::of_path(to).unwrap(), to, options, &psxkit_files::Silent)
}

#[track_caller]
fn assert_is(made: &Made, path: &Path) {
    let disc = open(path).unwrap();
    assert_eq!(places(&*disc), [[-150, 0, 41], [41, 191, 212]], "{path:?}");
    assert!(
        all_bytes(&*disc).unwrap() == made.bin && disc.warnings().is_empty(),
        "{path:?}: {:?}",
        disc.warnings()
    );
    for lba in 0..made.end() {
        let expected = (lba != made.spoilt).then(|| made.q(lba)[..10].to_vec());
        assert_eq!(disc.subchannel_q(lba as i32).map(|q| q.0.to_vec()), expected, "{path:?}, sector {lba}");
    }
}

#[test]
fn every_container_gives_the_same_disc_and_passes_it_on() {
    let made = made();
    for (index, set) in made.sets().iter().enumerate() {
        let folder = folder_of(set);
        let input = folder.path().join(set[0].0);
        assert_is(&made, &input);
        for name in ["out.cue", "packed.bin.ecm", "hunks.chd"] {
            let options = Options { split: index % 2 == 1, zstd: index % 3 == 1, ..Options::default() };
            convert(&input, &folder.path().join(name), &options).unwrap();
            assert_is(&made, &folder.path().join(name));
        }
        assert_is(&made, &folder.path().join("packed.cue"));
    }
}

#[test]
fn subchannels_beyond_q_are_kept() {
    let mut set = made().sets().swap_remove(2);
    set[2].1[96 * 200 + 50] = 0x5A;
    let folder = folder_of(&set);
    let path = |name| folder.path().join(name);
    convert(&path("c.ccd"), &path("x.chd"), &Options::default()).unwrap();
    convert(&path("x.chd"), &path("y.cue"), &Options::default()).unwrap();
    assert!(fs::read(path("y.sub")).unwrap() == set[2].1);
    assert_eq!(fs::read(path("y.sbi")).unwrap(), b"SBI\0\0\x02\x07\x01\x41\x01\x01\0\x01\x07\0\0\x02\x07");
}

#[test]
fn m3s_files_with_and_without_checksums() {
    let made = Made { bin: Vec::new(), data: 20_000, spoilt: 14_105 };
    for kept in [12, 10] {
        let entry = |lba| [&made.q(lba)[..kept], &vec![0; 16 - kept]].concat();
        let sheet = b"FILE a.bin BINARY\nTRACK 1 MODE2/2352\nINDEX 1 0:0:0\nPOSTGAP 5:0:0";
        let m3s: Vec<_> = (13_350..17_850).flat_map(entry).collect();
        let folder = folder(&[("a.cue", sheet), ("a.bin", &[0; RAW]), ("a.m3s", &m3s)]);
        let disc = open(&folder.path().join("a.cue")).unwrap();
        assert_eq!(Vec::from_iter((0..20_000).filter(|&lba| disc.subchannel_q(lba).is_none())), [14_105]);
    }
}

#[test]
fn a_pbp_of_several_discs_and_an_encrypted_one() {
    let (first, second) = (made(), Made::new(&made().bin[..20 * RAW], 0));
    let mut locked = made::pbp(&[first.psiso(150)]);
    locked[0x500..0x504].copy_from_slice(b"\0PGD");
    let folder = folder(&[("two", &made::pbp(&[first.psiso(150), second.psiso(150)])), ("locked", &locked)]);
    let pick = |disc| open_with(&folder.path().join("two"), &OpenOptions { disc, subchannel: None });
    assert!(pick(None).unwrap().warnings()[0].contains("has 2 discs"));
    assert!(all_bytes(&*pick(Some(2)).unwrap()).unwrap() == second.bin);
    assert!(pick(Some(3)).unwrap_err().to_string().contains("no disc 3"));
    assert!(open(&folder.path().join("locked")).unwrap_err().to_string().contains("encrypted"));
}

#[test]
fn a_pbps_padding_is_no_part_of_a_data_track() {
    let made = Made { bin: made().bin[..20 * RAW].to_vec(), data: 20, spoilt: 0 };
    let mut disc = made.psiso(150);
    disc[0x81B..0x81E].copy_from_slice(&made::bcd_time(150 + 32));
    let folder = folder(&[("a", &made::pbp(&[disc]))]);
    assert!(all_bytes(&*open(&folder.path().join("a")).unwrap()).unwrap() == made.bin);
}

#[test]
fn ecm_has_the_documented_bytes_and_its_checksum_is_checked() {
    let mut bin = made().bin[..41 * RAW].to_vec();
    // A Form 2 sector without an EDC, a wrong ECC and a Mode 1 sector.
    bin[2 * RAW - 4..2 * RAW].fill(0);
    bin[3 * RAW - 1] ^= 1;
    bin[3 * RAW..4 * RAW].copy_from_slice(&Sector::mode1(3, b"one").0);
    let folder = folder(&[("a.bin", &bin)]);
    let path = |name| folder.path().join(name);
    convert(&path("a.bin"), &path("b.ecm"), &Options::default()).unwrap();
    let mut ecm = fs::read(path("b.ecm")).unwrap();
    assert_eq!(ecm[..26], *[b"ECM\0\x3C", &bin[..16], b"\x02\0\0\x08\0"].concat());
    assert!(ecm.ends_with(&[&b"\xFC\xFF\xFF\xFF\x3F"[..], &sector::edc(&bin).to_le_bytes()].concat()));
    fs::write(path("named.bin"), &ecm).unwrap();
    assert!(all_bytes(&*open(&path("named.bin")).unwrap()).unwrap() == bin);
    // Its sheet is there already, and stays.
    assert_eq!(convert(&path("b.ecm"), &path("b.bin"), &Options::default()).unwrap().files, [path("b.bin")]);
    ecm[100] ^= 1;
    fs::write(path("named.bin"), &ecm).unwrap();
    let error = convert(&path("named.bin"), &path("c.cue"), &Options::default()).unwrap_err();
    assert!(
        error.to_string().contains("checksum") && !path("c.bin").exists() && !path("c.cue").exists(),
        "{error}"
    );
}

#[test]
fn nothing_is_lost_unannounced() {
    let folder = folder_of(&made().sets()[0]);
    let path = |name| folder.path().join(name);
    let fail = |from, to| convert(&path(from), &path(to), &Options::default()).unwrap_err().to_string();
    assert!(
        fail("a.cue", "a.bin").contains("it is an input")
            && fail("a.bin", "a.cue").contains("it is an input")
    );
    assert!(fail("a.cue", "b.iso").contains("1 of the disc's 2 tracks") && !path("b.iso").exists());
    let written =
        convert(&path("a.cue"), &path("b.iso"), &Options { lossy: true, ..Options::default() }).unwrap();
    assert!(written.warnings[1].contains("20 Form 2 sectors"), "{written:?}");
}

#[test]
fn chdmans_files_and_neros() {
    let Some(made) = outside("made") else { return };
    for name in ["mixed.chd", "mixed-cdzl.chd"] {
        let disc = open(&made.join(name)).unwrap();
        assert_eq!(places(&*disc), [[-150, 0, 234], [234, 384, 459]]);
        assert!(all_bytes(&*disc).unwrap() == fs::read(made.join("mixed.bin")).unwrap());
    }
    let (folder, theirs) = (folder(&[]), fs::read(made.join("mixed.chd")).unwrap());
    let path = folder.path().join("a.chd");
    convert(&made.join("mixed.cue"), &path, &Options::default()).unwrap();
    let ours = fs::read(&path).unwrap();
    assert_eq!(ours[0x38..0x7C], theirs[0x38..0x7C], "the sizes and both SHA-1s");
    assert!(ours.len() * 100 <= theirs.len() * 102, "{} bytes against {}", ours.len(), theirs.len());
    for (offset, bytes, cause) in [(0x14, b"avhu", "codec `avhu`"), (0x68, b"\x12\x34\0\0", "SHA-1 12340000")]
    {
        let mut changed = theirs.clone();
        changed[offset..][..4].copy_from_slice(bytes);
        fs::write(&path, changed).unwrap();
        assert!(open(&path).unwrap_err().to_string().contains(cause), "{cause}");
    }

    let video = open(&made.join("../disc/videocd.nrg")).unwrap();
    assert_eq!(Vec::from_iter(places(&*video).iter().map(|place| place[1])), [0, 826, 1051, 1276, 1501]);
    assert_eq!(video.toc().lead_out(), 1726);
}

#[test]
fn a_damaged_container_is_no_panic() {
    let mut sets = made().sets();
    let folder = folder_of(&sets[0]);
    for (name, zstd) in [("n.chd", false), ("o.chd", true), ("p.ecm", false)] {
        let path = folder.path().join(name);
        convert(&folder.path().join("a.cue"), &path, &Options { zstd, ..Options::default() }).unwrap();
        sets.push(vec![(name, fs::read(path).unwrap())]);
    }
    for set in sets {
        let folder = folder_of(&set);
        let config = ProptestConfig {
            cases: 24,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        };
        // Headers and tables are at the ends.
        proptest!(config, |(changes in prop::collection::vec((-600..600isize, any::<u8>()), 1..8), cut in 0..8usize)| {
            let (name, mut bytes) = set[0].clone();
            for (offset, value) in changes {
                let offset = offset.rem_euclid(bytes.len() as isize) as usize;
                bytes[offset] = value;
            }
            bytes.truncate(if cut == 0 { bytes.len() / 2 } else { bytes.len() });
            fs::write(folder.path().join(name), bytes).unwrap();
            if let Ok(disc) = open(&folder.path().join(name)) {
                prop_assert!(places(&*disc).concat().is_sorted());
                _ = all_bytes(&*disc);
            }
        });
    }
}

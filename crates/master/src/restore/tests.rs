//! Extracting and building again, on discs that have everything odd about them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_disc::iso9660::Volume;
use psxkit_disc::iso9660::write::{Extent, set_extent};
use psxkit_disc::sector::{MODE2_DATA, RAW_SIZE, Subheader};
use psxkit_disc::{Disc, Lba, ReadError, Sector, SubchannelQ, Subchannels, Toc, TrackMode};
use psxkit_files::Silent;

use crate::build::{self, Built, Options};
use crate::extract;

const SPOILT_Q: Lba = 40;

#[derive(Debug)]
struct Memory(Toc, Vec<Sector>);

impl Disc for Memory {
    fn toc(&self) -> &Toc {
        &self.0
    }

    fn read_sector(&self, lba: Lba) -> Result<Sector, ReadError> {
        Ok(self.1.get(lba as usize).cloned().unwrap_or_default())
    }

    fn read_subchannels(&self, lba: Lba) -> Result<Option<Subchannels>, ReadError> {
        Ok((lba == SPOILT_Q).then(|| Subchannels::new(SubchannelQ::position(&self.0, lba), [0, 0])))
    }
}

fn copy(disc: &dyn Disc) -> Memory {
    let mut sectors = vec![Sector::default(); disc.toc().lead_out() as usize];
    disc.read_sectors(0, &mut sectors).unwrap();
    Memory(disc.toc().clone(), sectors)
}

fn bytes(seed: u8, length: usize) -> Vec<u8> {
    (0..length).map(|index| (index % 251) as u8 ^ seed).collect()
}

fn stream(sectors: usize) -> Vec<u8> {
    [&[1, 2, 0x64, 1, 1, 2, 0x64, 1][..], &bytes(9, 2324), &[0; 4]].concat().repeat(sectors)
}

fn build(source: &Path) -> Built {
    build::open(source, &Options::default(), &Silent).unwrap().remove(0)
}

/// INNER lies within OUTER, SECRET has no record, and the last track has none either.
fn odd_disc() -> Memory {
    let folder = tempfile::tempdir().unwrap();
    let project = r#"<iso_project><track type="data" xa_edc="false"><directory_tree>
        <file name="first" source="a"/><file name="outer" source="b"/><file name="inner" source="a"/>
        <file name="secret" source="a" hidden="2"/><file name="empty"/>
        <dir name="sub"><file name="s.xa" type="xa"/><file name="last" source="a"/></dir><dir name="void"/>
        <dummy sectors="3" type="32"/><dummy sectors="1" ecc_addr="true"/><file name="t.da" type="da" trackid="2"/>
        </directory_tree></track>
        <track type="audio" trackid="2" source="t.pcm"><pregap duration="00:00:02"/></track>
        <track type="audio" source="t.pcm"><pregap duration="00:00:01"/></track></iso_project>"#;
    let files =
        [("p.xml", project.into()), ("a", bytes(1, 2100)), ("b", bytes(2, 8000)), ("empty", Vec::new())];
    for (name, bytes) in files.into_iter().chain([("s.xa", stream(2)), ("t.pcm", bytes(3, 2 * RAW_SIZE))]) {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let mut disc = copy(&*build(&folder.path().join("p.xml")).disc);
    let find = |path| Volume::open(&disc).unwrap().find(path).unwrap().unwrap();
    let (first, outer, inner) = (find("first"), find("outer"), find("inner"));
    let (root, offset) = inner.record;
    let table = &mut disc.1[root as usize];
    set_extent(&mut table.payload_mut()[offset..], Extent { lba: outer.lba + 1, size: 2100 });
    table.mend(root);
    // An odd subheader whose copy differs, slack after the file, and a wrong ECC.
    let head = &mut disc.1[first.lba as usize];
    head.0[16..MODE2_DATA].copy_from_slice(&[3, 4, 0x48, 0, 3, 5, 0x48, 0]);
    head.mend(first.lba);
    let tail = &mut disc.1[first.lba as usize + 1];
    tail.payload_mut()[2000] = 7;
    tail.mend(first.lba + 1);
    tail.0[RAW_SIZE - 1] ^= 1;
    disc
}

fn extracted(disc: &dyn Disc) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    extract::extract(disc, folder.path(), &extract::Options::default(), &Silent).unwrap();
    folder
}

/// The sectors that differ.
fn differences(old: &Memory, new: &dyn Disc) -> Vec<Lba> {
    (0..)
        .zip(copy(new).1)
        .filter(|(lba, sector)| old.1.get(*lba as usize) != Some(sector))
        .map(|(lba, _)| lba)
        .collect()
}

#[track_caller]
fn assert_returns(disc: &Memory, folder: &Path) {
    let built = build(folder);
    assert_eq!((built.disc.toc(), built.changes), (&disc.0, Some(Vec::new())));
    assert_eq!(differences(disc, &*built.disc), [0; 0]);
    assert!((0..disc.0.lead_out()).all(|lba| built.disc.subchannel_q(lba) == disc.subchannel_q(lba)));
}

/// Every file in a folder, but for the hidden ones.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let (mut files, mut pending) = (BTreeMap::new(), vec![folder.to_owned()]);
    while let Some(path) = pending.pop() {
        if path.is_file() {
            files.insert(path.strip_prefix(folder).unwrap().into(), fs::read(path).unwrap());
        } else if !path.ends_with(".psxkit") {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        }
    }
    files
}

/// Builds the folder, and checks that the disc holds just that, with sound tables and no new damage.
#[track_caller]
fn rebuild(old: &Memory, folder: &Path) -> Built {
    let built = build(folder);
    let (found, wanted) = (contents(extracted(&*built.disc).path()), contents(folder));
    assert_eq!(Vec::from_iter(found.keys()), Vec::from_iter(wanted.keys()));
    for (path, bytes) in &wanted {
        // A stream gets its EDC.
        let is_stream = path.extension().is_some_and(|extension| extension == "XA");
        let size = if is_stream { 2332 } else { 2336 };
        let same = |(a, b): (&[u8], &[u8])| a.iter().take(size).eq(b.iter().take(size));
        assert!(
            found[path].len() == bytes.len() && found[path].chunks(2336).zip(bytes.chunks(2336)).all(same),
            "{path:?}"
        );
    }
    let faults = |disc: &Memory| {
        (0..disc.0.first().end).filter(|&lba| disc.1[lba as usize].check(lba).is_err()).count()
    };
    assert!(faults(&copy(&*built.disc)) <= faults(old));
    let volume = Volume::open(&*built.disc).unwrap();
    assert_eq!(volume.descriptor().sectors as Lba, built.disc.toc().lead_out());
    let directories = volume.walk().unwrap().into_iter().filter(|(_, entry)| entry.is_directory);
    let directories: Vec<_> =
        [volume.root().lba].into_iter().chain(directories.map(|(_, entry)| entry.lba)).collect();
    for table in &volume.descriptor().path_tables {
        assert_eq!(
            Vec::from_iter(volume.path_records(table).unwrap().iter().map(|record| record.lba)),
            directories
        );
    }
    built
}

fn lba_of(disc: &dyn Disc, path: &str) -> Lba {
    Volume::open(disc).unwrap().find(path).unwrap().unwrap().lba
}

#[test]
fn an_odd_disc_returns_exactly() {
    let disc = odd_disc();
    let folder = extracted(&disc);
    fs::remove_dir(folder.path().join("VOID")).unwrap();
    assert_returns(&disc, folder.path());
    assert_returns(&disc, &folder.path().join(".psxkit/disc.json"));
}

#[test]
fn a_path_table_of_four_gigabytes_is_left_as_it_is() {
    const PATH_TABLE_SIZE: usize = 0x84;
    let mut disc = odd_disc();
    disc.1[16].payload_mut()[PATH_TABLE_SIZE..][..4].fill(0xFF);
    disc.1[16].mend(16);
    assert_returns(&disc, extracted(&disc).path());
}

/// The checksum is that of the image which the folder came from.
#[test]
fn the_frozen_extraction_gives_its_image() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/extracted-1");
    let built = build(&folder);
    assert_eq!((built.changes, built.disc.subchannel_q(SPOILT_Q)), (Some(Vec::new()), None));
    assert_eq!(crc32fast::hash(psxkit_disc::sector::as_bytes(&copy(&*built.disc).1)), 0xC811_328E);
}

#[test]
fn an_edit_of_the_same_length_changes_only_its_sectors() {
    let disc = odd_disc();
    let folder = extracted(&disc);
    fs::write(folder.path().join("SUB/LAST"), [&[0xEE], &bytes(1, 2100)[1..]].concat()).unwrap();
    let built = rebuild(&disc, folder.path());
    assert_eq!(differences(&disc, &*built.disc), [lba_of(&disc, "SUB/LAST")]);
    assert_eq!(built.changes.unwrap(), ["changed SUB/LAST"]);
}

#[test]
fn only_a_file_that_does_not_fit_moves() {
    let disc = odd_disc();
    let folder = extracted(&disc);
    fs::write(folder.path().join("FIRST"), bytes(5, 20_000)).unwrap();
    fs::write(folder.path().join("SUB/S.XA"), stream(3)).unwrap();
    fs::remove_file(folder.path().join("SUB/LAST")).unwrap();
    let built = rebuild(&disc, folder.path());
    let moved = ["FIRST", "OUTER", "INNER", "SUB", "SUB/S.XA", "T.DA"]
        .map(|path| lba_of(&disc, path) != lba_of(&*built.disc, path));
    assert_eq!(moved, [true, false, false, false, false, true]);
    assert_eq!(lba_of(&*built.disc, "T.DA"), built.disc.toc().tracks()[1].start);
    assert!(built.warnings[0].starts_with("FIRST has moved"));
}

#[test]
fn a_longer_sound_moves_the_later_tracks() {
    let disc = odd_disc();
    let folder = extracted(&disc);
    let path = folder.path().join("T.DA.wav");
    let mut writer = psxkit_audio::wav::Writer::new(fs::File::create(path).unwrap(), 44_100, 2).unwrap();
    writer.write(&[5; 5 * RAW_SIZE / 2]).unwrap();
    writer.finish().unwrap();
    let built = rebuild(&disc, folder.path());
    assert_eq!(built.disc.toc().last().start, disc.0.last().start + 3);
}

#[test]
fn a_damaged_or_later_residue_is_refused() {
    let folder = extracted(&odd_disc());
    let refusal = |name: &str, change: &dyn Fn(Vec<u8>) -> Vec<u8>| {
        let path = folder.path().join(".psxkit").join(name);
        let old = fs::read(&path).unwrap();
        fs::write(&path, change(old.clone())).unwrap();
        let error = build::open(folder.path(), &Options::default(), &Silent).unwrap_err().to_string();
        fs::write(&path, old).unwrap();
        error
    };
    let replacing =
        |from: &'static str, to| move |old| String::from_utf8(old).unwrap().replace(from, to).into_bytes();
    assert!(refusal("residue.bin", &|old| old[..old.len() - 1].to_vec()).contains("damaged"));
    assert!(refusal("disc.json", &replacing(r#""version":1"#, r#""version":2"#)).contains("a later psxkit"));
    assert!(
        refusal("disc.json", &replacing(r#""sectors":2"#, r#""sectors":9999999"#))
            .contains("outside the disc")
    );
}

const PATHS: [&str; 9] =
    ["FIRST", "OUTER", "INNER", "EMPTY", "SUB/LAST", "NEW", "SUB/A", "AAA/DEEP/B", "VOID/C"];

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// The damage often hits the tables, and then there is no file system, or a strange one.
    #[test]
    fn a_disc_returns_whatever_is_done_to_it(damage in prop::collection::vec((14..50usize, 0..400usize, any::<u8>()), 0..60), is_mode1: bool) {
        let mut disc = odd_disc();
        if is_mode1 {
            let sectors = (0..disc.0.first().end).map(|lba| Sector::mode1(lba, disc.1[lba as usize].data()));
            disc = Memory(Toc::single(TrackMode::Mode1, disc.0.first().end), sectors.collect());
        }
        disc.1[3] = Sector::mode2(3, Subheader::default(), b"stray");
        for (lba, offset, byte) in damage {
            let lba = lba % disc.1.len();
            disc.1[lba].0[offset] = byte;
        }
        assert_returns(&disc, extracted(&disc).path());
    }

    #[test]
    fn any_edits_give_a_right_disc(
        edits in prop::collection::vec((0..PATHS.len(), prop::option::of(prop_oneof![Just(2100), Just(8000), 0..12_000usize])), 1..6),
        crowd in prop_oneof![Just(0), Just(60)],
        drop_directory: bool,
    ) {
        let disc = odd_disc();
        let folder = extracted(&disc);
        if drop_directory {
            fs::remove_dir_all(folder.path().join("SUB")).unwrap();
        }
        for (seed, (index, length)) in (20..).zip(edits) {
            let path = folder.path().join(PATHS[index]);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            _ = fs::remove_file(&path);
            length.into_iter().for_each(|length| fs::write(&path, bytes(seed, length)).unwrap());
        }
        (0..crowd).for_each(|n| fs::write(folder.path().join(format!("N{n}")), [n]).unwrap());
        rebuild(&disc, folder.path());
    }
}

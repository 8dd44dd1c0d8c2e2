//! Discs that no plain image can be: with unreadable sectors, with LibCrypt, and spoilt at random.

use std::fs;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_disc::{Disc, Lba, ReadError, Sector, SubchannelQ, Toc, TrackMode};
use psxkit_files::{Interrupted, Progress, Silent};

use super::Contents;
use crate::extract::{Options, extract};
use crate::list::list;
use crate::verify::verify;

#[derive(Clone, Debug)]
struct Memory {
    toc: Toc,
    sectors: Vec<Sector>,
    unreadable: Option<Lba>,
    spoilt_positions: Vec<Lba>,
}

impl Disc for Memory {
    fn toc(&self) -> &Toc {
        &self.toc
    }

    fn read_sector(&self, lba: Lba) -> Result<Sector, ReadError> {
        if self.unreadable == Some(lba) {
            return Err(ReadError("a hunk is spoilt".into()));
        }
        Ok(self.sectors.get(lba as usize).cloned().unwrap_or_default())
    }

    fn subchannel_q(&self, lba: Lba) -> Option<SubchannelQ> {
        (!self.spoilt_positions.contains(&lba)).then(|| SubchannelQ::position(&self.toc, lba))
    }
}

fn disc() -> Memory {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("D")).unwrap();
    for name in ["A.DAT", "B.DAT", "D/C.DAT", "SYSTEM.CNF"] {
        fs::write(folder.path().join(name), "BOOT = cdrom:\\A.DAT;1\r\n".repeat(200)).unwrap();
    }
    let disc = psxkit_disc::open(folder.path()).unwrap();
    let sectors = (0..disc.toc().lead_out()).map(|lba| disc.read_sector(lba).unwrap()).collect();
    Memory { toc: disc.toc().clone(), sectors, unreadable: None, spoilt_positions: Vec::new() }
}

#[test]
fn an_unreadable_sector_is_named_with_its_file_and_the_rest_comes_out() {
    let (mut disc, folder) = (disc(), tempfile::tempdir().unwrap());
    disc.unreadable = Some(Contents::read(&disc).files[1].entry.lba + 1);
    let errors = extract(&disc, folder.path(), &Options::default(), &Silent).unwrap().findings.errors;
    assert_eq!((errors[0].path.as_deref(), errors[0].lba), (Some("B.DAT"), disc.unreadable));
    assert_eq!(errors[1].message, "a hunk is spoilt");
    let mut expected = fs::read(folder.path().join("A.DAT")).unwrap();
    expected[2048..4096].fill(0);
    assert!(fs::read(folder.path().join("B.DAT")).unwrap() == expected);
}

#[test]
fn an_interrupted_extraction_leaves_no_part_of_a_file() {
    struct Stop;
    impl Progress for Stop {
        fn advance(&self, _: &str, _: u64, _: u64) -> Result<(), Interrupted> {
            Err(Interrupted)
        }
    }
    let (folder, options) =
        (tempfile::tempdir().unwrap(), Options { patterns: vec!["A.DAT".into()], ..Options::default() });
    assert!(extract(&disc(), folder.path(), &options, &Stop).is_err());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn the_libcrypt_key_is_read_from_its_sectors() {
    // Bits 15 and 0 in psx-spx: 03:08:05, 03:08:10, 03:35:42 and 03:35:47. Bit 14 has only one of its two.
    let times = [(3, 8, 5), (3, 8, 10), (3, 9, 56), (3, 35, 42), (3, 35, 47)];
    let spoilt_positions = times.map(|(m, s, f)| psxkit_disc::Msf::new(m, s, f).unwrap().lba()).into();
    let disc = Memory { toc: Toc::single(TrackMode::Mode2, 16_100), spoilt_positions, ..disc() };
    assert_eq!(crate::verify::libcrypt_key(&disc), Some(0x8001));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_spoilt_file_system_is_reported_and_stays_in_its_folder(
        changes in prop::collection::vec(
            (prop::sample::select(vec![16, 18, 22, 22, 22, 23]), 0..330_usize, prop_oneof![1..=255_u8, Just(0x80)]),
            1..24,
        ),
    ) {
        let (sound, folder) = (disc(), tempfile::tempdir().unwrap());
        let mut disc = sound.clone();
        for (lba, offset, bits) in changes {
            disc.sectors[lba].payload_mut()[offset] ^= bits;
        }
        prop_assert!(!list(&disc).to_string().contains(|letter: char| letter.is_control() && letter != '\n'));
        prop_assert_eq!(verify(&disc, &Silent).unwrap().ok, disc.sectors == sound.sectors);
        extract(&disc, &folder.path().join("out"), &Options::default(), &Silent).unwrap();
        prop_assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

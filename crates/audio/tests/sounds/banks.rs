//! Banks and their descriptions.

use proptest::prelude::*;
use psxkit_audio::vab::{self, Bank, Description};
use psxkit_files::Silent;

use super::*;

const FROZEN: &str = include_str!("bank-v1.toml");

fn build(folder: &Folder, text: &str) -> psxkit_audio::Result<Vec<u8>> {
    let built = Description::read(&folder.write("bank.toml", text))?.build(Default::default(), &Silent)?;
    Ok(built.bank.write().concat())
}

fn with_sounds() -> Folder {
    let folder = Folder::new();
    folder.wav("low.wav", 11_025, 1, &tone(28.0, 280));
    folder.wav("high.wav", 22_050, 1, &tone(9.0, 56));
    folder
}

#[test]
fn the_frozen_description_gives_the_documented_layout() {
    let bytes = build(&with_sounds(), FROZEN).unwrap();
    assert_eq!(bytes.len(), 0xC20 + 11 * 16 + 3 * 16);
    assert_eq!(
        bytes[..0x20],
        *b"pBAV\x07\0\0\0\x03\0\0\0\0\x0D\0\0\xEE\xEE\x01\0\x02\0\x02\0\x78\x3C\x01\x02\xFF\xFF\xFF\xFF"
    );
    assert_eq!(bytes[0x70..0x78], [2, 100, 9, 1, 61, 0, 2, 1]);
    assert_eq!(
        bytes[0x820..0x838],
        [8, 4, 101, 62, 72, 3, 10, 59, 13, 14, 15, 16, 11, 12, 0, 0, 0x34, 0x12, 0x78, 0x56, 5, 0, 1, 0]
    );
    // At half the unit rate, middle C is an octave below the centre.
    assert_eq!(bytes[0x840..0x848], [0, 0, 127, 64, 72, 0, 0, 127]);
    assert_eq!(bytes[0xA20..0xA28], [0, 0, 22, 0, 6, 0, 0, 0]);
    assert_eq!(Bank::parse(&bytes, None).unwrap().rate(2), 22_050);
    assert_eq!(vab::measure(&[&bytes[..], &[9; 99]].concat()), Some(bytes.len()));
    assert_eq!(vab::measure(&bytes[..0xC20]), Some(0xC20));
    let mut endless = bytes.clone();
    endless[0xC20..].chunks_mut(16).for_each(|block| block[1] = 0);
    assert_eq!(vab::measure(&endless), Some(bytes.len()));
    endless[0xC20..].fill(0);
    assert_eq!(vab::measure(&endless), Some(0xC20));
}

#[test]
fn only_an_edited_sample_is_encoded_again() {
    let folder = with_sounds();
    let mut bank = Bank::parse(&build(&folder, FROZEN).unwrap(), None).unwrap();
    // No encoder of ours would write these blocks.
    bank.samples.insert(2, [level_block(1, 0), level_block(2, 1), level_block(3, 7)].concat());
    let original = bank.write().concat();
    folder.write("old", &original);
    for number in [1, 2] {
        folder.write(&format!("{number}.wav"), bank.wav(number).unwrap());
    }
    let text = bank.describe("old", |number| format!("{number}.wav"));
    assert_eq!(build(&folder, &text).unwrap(), original);
    folder.wav("1.wav", bank.rate(1), 1, &[300; 28]);
    let edited = Bank::parse(&build(&folder, &text).unwrap(), None).unwrap();
    assert_eq!((edited.samples[&1].len(), &edited.samples[&2]), (32, &bank.samples[&2]));
}

#[test]
fn a_faulty_description_is_refused_with_its_cause() {
    for (old, new, cause) in [
        ("version = 1\n", "version = 2\nnew = 0\n", "update psxkit"),
        ("pan = 62", "pann = 62", "line 33: unknown field `pann`"),
        ("pan = 62", "pan = 620", "line 33"),
        ("number = 2", "number = 1", "sample 1 needs another number"),
        ("number = 5", "number = 128", "at most 127"),
        ("\"low.wav", "\"../low.wav", "outside the description's folder"),
        ("\"low.wav", "\"lost.wav", "no such file"),
        ("\"0\"", "\"300\"", "does not fit"),
    ] {
        let error = build(&with_sounds(), &FROZEN.replace(old, new)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_damaged_bank_that_is_read_can_be_written_and_read_again() {
    let bytes = build(&with_sounds(), FROZEN).unwrap();
    let offsets = prop_oneof![0..0x80_usize, 0x820..0x860_usize, 0xA20..0xA28_usize];
    proptest!(seeded(200), |(changes in prop::collection::vec((offsets, any::<u8>()), 1..4), cut in 0..2_usize)| {
        let bytes = damaged(&bytes, &changes, cut * 300);
        prop_assert!(vab::measure(&bytes).is_none_or(|length| length <= bytes.len()));
        if let Ok(bank) = Bank::parse(&bytes, None) {
            prop_assert!(bank.wav(1).is_ok() && vab::is_description(bank.describe("", |_| "".into()).as_bytes()) || bank.samples.is_empty());
            prop_assert_eq!(Bank::parse(&bank.write().concat(), None).unwrap().samples, bank.samples);
        }
    });
}

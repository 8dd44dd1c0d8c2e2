use std::path::Path;

use super::*;
use crate::formats::{self, CardFile, CardFormat, Contents, SaveFile, SaveFormat, Signature};

fn card_file(bytes: &[u8]) -> CardFile {
    match formats::decode(bytes, Path::new("misleading.mcs")).unwrap() {
        Contents::Card(file) => file,
        Contents::Save(_) => panic!("a card was taken for a save"),
    }
}

fn save_file(bytes: &[u8], path: &str) -> SaveFile {
    match formats::decode(bytes, Path::new(path)).unwrap() {
        Contents::Save(file) => file,
        Contents::Card(_) => panic!("a save was taken for a card"),
    }
}

fn refusal(bytes: &[u8]) -> String {
    formats::decode(bytes, Path::new("file")).unwrap_err().to_string()
}

#[test]
fn a_new_card_is_laid_out_as_documented() {
    let image = card_with(&[save("BASLUS-00001A", 3)]);
    let frames = image.frames();
    assert_eq!((&frames[0][..3], frames[0][127]), (&b"MC\0"[..], 0x0E));
    assert_eq!(frames[1][..24], *b"\x51\0\0\0\0\x60\0\0\x01\0BASLUS-00001A\0");
    assert_eq!(frames[2][..11], *b"\x52\0\0\0\0\0\0\0\x02\0\0");
    assert_eq!(frames[3][..11], *b"\x53\0\0\0\0\0\0\0\xFF\xFF\0");
    assert_eq!(frames[4][..11], *b"\xA0\0\0\0\0\0\0\0\xFF\xFF\0");
    assert!(frames[16..36].iter().all(|frame| frame[..4] == [0xFF; 4]));
    assert!(frames[..36].iter().all(|frame| frame.iter().fold(0, |sum, byte| sum ^ byte) == 0));
}

#[test]
fn every_card_survives_every_container() {
    let mut headless = card_with(&[save("A", 1)]);
    poke(&mut headless, 0, 0, &[0; 128]);
    let erased = [0x00, 0xFF].map(|fill| Image::from_bytes(&vec![fill; crate::CARD_SIZE]));
    for image in [card_with(&[save("A", 15)]), Image::blank(), headless].into_iter().chain(erased) {
        let sizes = [0x20000, 0x20F40, 0x20040, 0x20080, 0x200A0, 0x20100];
        for (format, size) in CardFormat::ALL.into_iter().zip(sizes) {
            let bytes = CardFile::new(format, image.clone()).encode();
            let file = card_file(&bytes);
            assert_eq!(
                (bytes.len(), file.format(), &file.image, file.flaws()),
                (size, format, &image, &[][..])
            );
        }
    }
}

#[test]
fn headers_are_as_documented() {
    let file = |format| CardFile::new(format, card_with(&[save("A", 2)])).encode();
    let gme = file(CardFormat::Gme);
    assert_eq!(gme[..0x19], *b"123-456-STD\0\0\0\0\0\0\0\x01\0\x01M\x51\x53\xA0");
    assert_eq!(gme[0x25..0x28], [0, 1, 0xFF]);
    assert_eq!(file(CardFormat::Vgs)[..20], *b"VgsM\x01\0\0\0\x01\0\0\0\x01\0\0\0\0\x02\0\0");
    assert_eq!(file(CardFormat::Vmp)[..8], *b"\0PMV\x80\0\0\0");
    assert_eq!(file(CardFormat::Psx)[..3], *b"PSV");
}

#[test]
fn a_changed_byte_breaks_a_signature() {
    for format in [CardFormat::Vmp, CardFormat::Mcx] {
        let mut bytes = CardFile::new(format, Image::blank()).encode();
        assert_eq!(card_file(&bytes).signature(), Some(Signature::Valid));
        bytes[0x9000] ^= 1;
        assert_eq!(card_file(&bytes).signature(), Some(Signature::Invalid));
    }
}

#[test]
fn a_gme_file_opens_with_no_header_cut_short_or_shifted() {
    let image = card_with(&[save("A", 1), save("B", 1)]);
    let whole = CardFile::new(CardFormat::Gme, image.clone()).encode();
    let zeroed = [&[0; 0xF40], &whole[0xF40..]].concat();
    let is_damaged = |file: &CardFile| file.flaws().iter().any(|flaw| flaw.is_damage);
    let short = 0xF40 + 3 * BLOCK_SIZE;
    for bytes in [&zeroed[..], &whole[..short], &zeroed[..short]] {
        let file = card_file(bytes);
        assert_eq!((file.format(), &file.image, is_damaged(&file)), (CardFormat::Gme, &image, false));
    }
    assert!(is_damaged(&card_file(&whole[..short - 1])));
    for length in [0xF35, 0xF43] {
        let file = card_file(&[&whole[..0x40], &vec![0; length - 0x40], image.as_bytes()].concat());
        assert!(file.is_misplaced() && is_damaged(&file) && file.encode() == whole);
    }
    assert!(refusal(&whole[..0x1000]).contains("ends before the card's directory"));
}

#[test]
fn comments_and_trailing_bytes_stay_or_are_reported() {
    let mut bytes = CardFile::new(CardFormat::Gme, Image::blank()).encode();
    bytes[0x240..0x245].copy_from_slice(b"hello");
    bytes.extend(b"xyz");
    let file = card_file(&bytes);
    assert_eq!(file.comment(3), b"hello");
    assert_eq!(file.convert(CardFormat::Gme).0.encode(), bytes);
    assert_eq!(file.convert(CardFormat::Raw).1, ["1 comment", "3 trailing bytes"]);
}

#[test]
fn every_save_survives_every_container_whatever_its_name() {
    for name in ["BASLUS-00561", "SCUS", "MC", "PSV", "Q", "../a b.%41*", "nul", "BESLESP02081052000ab"] {
        for (format, header) in SaveFormat::ALL.into_iter().zip([128, 0x84, 54, 0]) {
            for save in [save(name, 1), save(name, 15)] {
                let (bytes, path) = (format.encode(&save), format.file_name(&save.name));
                assert!(
                    !path.contains(['/', '\\', '*']) && !path.starts_with('.') && path != "nul",
                    "{path}"
                );
                let file = save_file(&bytes, &path);
                assert_eq!((file.format, &bytes[header..]), (format, save.data()));
                assert!(file.save == save, "{path}");
            }
        }
    }
}

#[test]
fn a_psv_file_has_its_exact_name_and_header() {
    let save = save("BASCUS-94163FF7-S01", 1);
    assert_eq!(SaveFormat::Psv.file_name(&save.name), "BASCUS-941634646372D533031.PSV");
    let mut bytes = SaveFormat::Psv.encode(&save);
    assert_eq!(bytes[0x38..0x4C], [0x14, 0, 0, 0, 1, 0, 0, 0, 0, 0x20, 0, 0, 0x84, 0, 0, 0, 0, 2, 0, 0]);
    assert_eq!(save_file(&bytes, "").signature, Some(Signature::Valid));
    assert!(refusal(&bytes[..5000]).contains("ends before its save"));
    bytes[0x3C] = 2;
    assert!(refusal(&bytes).contains("PlayStation 2"));
}

#[test]
fn a_raw_save_is_named_after_its_file_and_may_start_in_lower_case() {
    let data = [b"sc", &save("A", 1).data()[2..]].concat();
    for path in ["BASLUS-00561", "folder/BASLUS-00561.srm", "mega.man-x4-BASLUS-00561.BIN"] {
        let file = save_file(&data, path);
        assert_eq!((file.save.name.as_bytes(), file.save.data()), (&b"BASLUS-00561"[..], &data[..]));
    }
    assert!(!save_file(&data, "a name that is far too long.bin").is_named);
}

#[test]
fn names_and_titles_are_decoded() {
    let name = Name::new(b"BISLPSP02124GRA-S04").unwrap();
    assert_eq!((name.serial().as_deref(), name.region()), (Some("SLPS-02124"), Some("Japan")));
    assert_eq!(name.to_string(), "BISLPSP02124GRA-S04");
    assert_eq!(Name::new(b"GT_COMPRESS01").unwrap().serial(), None);

    let title = b"SC\x11\x01\x83\x66\x83\x42\x83\x41\x83\x75\x83\x8D\x81\x40\x82\x60\x82\x50\x1B";
    let mut data = title.to_vec();
    data.resize(BLOCK_SIZE, 0);
    let title = Save::new(name, data).unwrap().title();
    assert_eq!((title.exact(), title.plain().as_str()), ("ディアブロ\u{3000}Ａ１\x1B", "ディアブロ A1\\x1b"));
}

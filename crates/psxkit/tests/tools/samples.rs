//! Real cards and saves, against what another program has found in them.

use std::fs;
use std::path::{Path, PathBuf};

use psxkit_card::formats::{self, CardFile, CardFormat, Contents, SaveFormat};
use sha1::{Digest, Sha1};

use super::*;

fn samples() -> Vec<(PathBuf, Value)> {
    let root = crate_path("../../../shared/data/cards");
    let Ok(expected) = fs::read(root.join("expected.json")) else {
        println!("skipped: there is no {}", root.display());
        return Vec::new();
    };
    let files: serde_json::Map<String, Value> = serde_json::from_slice(&expected).unwrap();
    assert!(!files.is_empty());
    files.into_iter().map(|(name, expected)| (root.join(name), expected)).collect()
}

fn sha1(bytes: &[u8]) -> Value {
    Sha1::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect::<String>().into()
}

#[test]
fn every_sample_lists_and_checks_as_expected() {
    let folder = Folder::new();
    for (path, expected) in samples() {
        fs::copy(&path, folder.path("sample")).unwrap();
        let (listing, check) = (folder.list("sample"), folder.psxkit("card check sample"));
        let is_damaged = expected["problems"].is_array() || expected["bad_checksum_frames"].is_array();
        assert_eq!((&listing["format"], check.status), (&expected["format"], is_damaged.into()), "{path:?}");
        if is_damaged {
            folder.card("repair sample");
            folder.card("check sample");
        }
        if expected["problems"].is_array() {
            continue;
        }
        for field in ["signature", "free_blocks"] {
            assert_eq!(listing[field], expected[field], "{field} of {path:?}");
        }
        let (saves, wanted) = (listing["saves"].as_array().unwrap(), expected["saves"].as_array().unwrap());
        assert_eq!(saves.len(), wanted.len(), "{path:?}");
        for (save, wanted) in saves.iter().zip(wanted) {
            for field in ["slot", "name", "title", "blocks", "deleted", "chain"] {
                assert!(
                    wanted[field].is_null() || save[field] == wanted[field],
                    "{field} of {path:?}: {save}"
                );
            }
            assert_eq!(save["plain_title"], wanted["title_nfkc"], "{path:?}");
            let serial = wanted["product_code"].as_str().map(|code| format!("{}-{}", &code[..4], &code[5..]));
            assert_eq!(save["serial"].as_str(), serial.as_deref(), "{path:?}");
        }
    }
}

#[test]
fn every_sample_has_its_data_and_survives_every_container() {
    for (path, expected) in samples().into_iter().filter(|(_, expected)| expected["problems"].is_null()) {
        let bytes = fs::read(&path).unwrap();
        let saves = match formats::decode(&bytes, &path).unwrap() {
            Contents::Save(file) => vec![file.save],
            Contents::Card(mut file) => {
                assert!(expected["signature"] != "valid" || file.encode() == bytes, "{path:?}");
                for format in CardFormat::ALL {
                    let back = formats::decode(&CardFile::new(format, file.image.clone()).encode(), &path);
                    assert!(matches!(back, Ok(Contents::Card(back)) if back.image == file.image), "{path:?}");
                }
                let mut card = psxkit_card::Card::new(&mut file.image);
                card.directory().unwrap().chains().iter().map(|chain| card.save(chain).unwrap()).collect()
            }
        };
        for (save, wanted) in saves.iter().zip(expected["saves"].as_array().unwrap()) {
            assert_eq!(sha1(save.data()), wanted["sha1"], "{path:?}");
            let icon = psxkit_card::Icon::colour(save.data()).unwrap();
            assert_eq!(icon.pictures(), wanted["icon_frames"], "{path:?}");
            for format in SaveFormat::ALL {
                let back = formats::decode(&format.encode(save), Path::new(&format.file_name(&save.name)));
                assert!(matches!(back, Ok(Contents::Save(back)) if back.save == *save), "{path:?}");
            }
        }
    }
}

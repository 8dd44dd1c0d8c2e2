use std::fs;
use std::path::Path;

use psxkit_card::Image;
use psxkit_card::formats::{CardFile, CardFormat, Contents};

use crate::memcarduino::{READ_102, write_102};
use crate::{Host, header_frame, ramp};

fn open(path: &Path) -> Host {
    Host::open(&format!("ps1cardlink,card={}", path.display()), 115_200)
}

fn load(path: &Path) -> CardFile {
    let Ok(Contents::Card(file)) = psxkit_card::store::open(path) else { panic!("{path:?} is no card") };
    file
}

#[test]
fn a_card_keeps_its_container_and_the_old_one_is_backed_up() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("card");
    for format in CardFormat::ALL {
        let original = CardFile::new(format, Image::blank()).encode();
        fs::write(&path, &original).unwrap();
        assert_eq!(open(&path).ask(&write_102(3)), [0x47]);
        let file = load(&path);
        assert_eq!((file.format(), &file.image.frames()[0x102][..]), (format, &ramp()[..]));
        assert_eq!(fs::read(folder.path().join("card.previous")).unwrap(), original);
    }
}

#[test]
fn a_new_file_is_formatted_and_follows_the_card_after_a_while() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new.mcr");
    let mut host = open(&path);
    assert_eq!(fs::read(&path).unwrap()[..128], header_frame());
    host.ask(&write_102(3));
    assert_eq!(load(&path).image, Image::blank());
    host.wait(2000);
    assert_eq!(fs::read(&path).unwrap()[0x102 * 128..][..128], ramp());
}

#[test]
fn a_card_that_is_only_read_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("short.gme");
    let original = &CardFile::new(CardFormat::Gme, Image::blank()).encode()[..0xF40 + 0x4000];
    fs::write(&path, original).unwrap();
    let mut host = open(&path);
    assert_eq!(host.ask(READ_102)[129], 0x47);
    host.0.close().unwrap();
    assert_eq!(fs::read(&path).unwrap(), original);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_file_that_cannot_be_saved_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let mut host = open(&folder.path().join("card"));
    host.ask(&write_102(3));
    folder.close().unwrap();
    assert!(host.0.close().unwrap_err().to_string().contains("cannot write"));
}

#[test]
fn wrong_options_are_named_and_make_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let [new, notes] = ["new", "notes"].map(|name| folder.path().join(name).display().to_string());
    fs::write(&notes, "not a card").unwrap();
    for (spec, words) in [
        (format!("datadeck,card={new},colour=red"), "no option \"colour\""),
        (format!("datadeck,card={new},card2={new}"), "the same file"),
        (format!("datadeck,card={new},baud=115200"), "9600, 19200, 38400"),
        (format!("dexdrive,card2={new}"), "no option \"card2\""),
        (format!("dexdrive,card={notes}"), "check that it is the right file"),
        (format!("dexdrive,card={new}/card"), "its folder does not exist"),
        ("ps3mca,fail=5".into(), "from 0 to 1"),
        ("ps3mca,bad=1024".into(), "from 0 to 1023"),
        ("floppy".into(), "choose from datadeck"),
    ] {
        let error = Host::try_open(&spec).err().unwrap().to_string();
        assert!(error.contains(words), "{spec}: {error}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

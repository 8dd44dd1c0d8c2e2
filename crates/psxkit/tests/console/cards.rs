//! `--card`, with a program that counts in one sector.

use std::fs;
use std::path::Path;

const SECTOR: usize = 0x123 * 128;

fn run(folder: &Path, options: &str, keys: &str) -> (i32, String) {
    crate::ports::finish(crate::ports::start(folder, "sio_card", options, keys))
}

/// The count in a card's file, which must be whole.
fn count(path: &Path) -> u8 {
    let card = fs::read(path).unwrap();
    assert_eq!((card.len(), &card[..2], card[127]), (128 << 10, &b"MC"[..], 0x0E));
    assert!(card[128..16 * 128].chunks(128).all(|entry| entry[0] == 0xA0 && entry[127] == 0xA0));
    assert_eq!(card[SECTOR..][..128], [card[SECTOR]; 128]);
    card[SECTOR]
}

#[test]
fn a_save_is_kept_however_the_run_ends_and_the_old_card_is_backed_up() {
    let folder = tempfile::tempdir().unwrap();
    let (card, backup) = (folder.path().join("a"), folder.path().join("a.previous"));
    assert_eq!(run(folder.path(), "--card a", "rwr2rq"), (0, "0\n1\nnone\n".into()));
    assert_eq!((count(&card), backup.exists()), (1, false));
    assert_eq!(run(folder.path(), "--card a", "rq"), (0, "1\n".into()));
    assert!(!backup.exists(), "an unchanged card is not written");
    assert_eq!(run(folder.path(), "--card a", "ww!").0, 139);
    assert_eq!((count(&card), count(&backup)), (3, 1));
}

#[test]
fn slots_fill_in_order() {
    let folder = tempfile::tempdir().unwrap();
    let options = "--pad 1a=digital --card none --card two --card tap";
    assert_eq!(run(folder.path(), options, "r2w1bwwq"), (0, "none\n".into()));
    assert_eq!(["two", "tap"].map(|name| count(&folder.path().join(name))), [1, 2]);
}

#[test]
fn a_kill_among_writes_leaves_a_whole_card() {
    let folder = tempfile::tempdir().unwrap();
    let card = folder.path().join("a");
    let mut child = crate::ports::start(folder.path(), "sio_card", "--card a", "f");
    while !card.exists() || count(&card) == 0 {
        assert_eq!(child.try_wait().unwrap(), None, "the card was not saved during the run");
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(run(folder.path(), "--card a", "rq"), (0, format!("{}\n", count(&card))));
}

#[test]
fn refusals_touch_nothing() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("text"), "hello").unwrap();
    fs::write(folder.path().join("rom"), [7; 128 << 10]).unwrap();
    for (options, cause) in [
        ("--card a --card text", "5 bytes long"),
        ("--card rom", "neither a memory card's header"),
        ("--card a --card ./a", "in two slots"),
        ("--card a --card b --card c", "3 memory cards for 2 slots"),
        ("--card .", "not a plain file"),
    ] {
        let (status, text) = run(folder.path(), options, "wq");
        assert!(status == 125 && text.contains(cause), "{options}: {text}");
    }
    assert_eq!(fs::read(folder.path().join("text")).unwrap(), b"hello");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

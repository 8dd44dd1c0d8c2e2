//! Saves that a program on the virtual console writes through the kernel.

use std::fs;
use std::path::PathBuf;

use super::*;

const NAME: &str = "BASLUS-00000SAVE";

/// Runs `guest/tests/kernel_card.c`, which saves, or loads and checks its save if it finds one.
fn run(folder: &Folder, card: &str, expected: &str) {
    fs::copy(crate_path("tests/programs/kernel_card.exe"), folder.path("program")).unwrap();
    let ended = folder.psxkit(&format!("run program --timeout 60 --card {card} --card second.mcr"));
    assert!(ended.status == 0 && ended.stdout.contains(expected), "{ended:?}");
}

#[test]
fn a_programs_save_lists_exports_and_loads_from_another_card() {
    let folder = Folder::new();
    run(&folder, "a.vmp", "saved");
    let listing = folder.list("a.vmp");
    assert_eq!((&listing["format"], &listing["signature"]), (&"vmp".into(), &"valid".into()));
    assert_eq!(
        (&listing["saves"][0]["name"], &listing["saves"][0]["chain"]),
        (&NAME.into(), &[1, 3, 4].into())
    );
    folder.card("check a.vmp");
    folder.card(&format!("export a.vmp 1 -o {NAME}"));
    assert!(
        folder.read(NAME)[0x1F00..0x2100].iter().copied().eq((0..0x200).map(|index| (index % 251) as u8))
    );

    folder.card(&format!("import b.mcx {NAME}"));
    folder.card("copy a.vmp NEW b.mcx");
    run(&folder, "b.mcx", "loaded");
}

#[test]
fn a_programs_save_goes_back_through_a_reader() {
    let folder = Folder::new();
    run(&folder, "a.mcr", "saved");
    folder.card("format real.mcr");
    let blank = folder.read("real.mcr");
    let reader = "datadeck:sim,card=real.mcr";
    let said = folder.card(&format!("copy a.mcr --target {reader} --json")).stdout;
    let backup = PathBuf::from(serde_json::from_str::<Value>(&said).unwrap()["backup"].as_str().unwrap());
    assert!(backup.starts_with(folder.path("data")) && fs::read(backup).unwrap() == blank);
    folder.card(&format!("read {reader} -o back.gme"));
    run(&folder, "back.gme", "loaded");
}

#[test]
fn a_run_keeps_the_container_and_its_comments_whatever_the_file_is_called() {
    let folder = Folder::new();
    folder.card("format a.mcr --format gme");
    let mut gme = folder.read("a.mcr");
    gme[0x40..0x45].copy_from_slice(b"hello");
    folder.write("a.mcr", gme);
    run(&folder, "a.mcr", "saved");
    let listing = folder.list("a.mcr");
    assert_eq!((&listing["format"], &listing["saves"][0]["comment"]), (&"gme".into(), &"hello".into()));
}

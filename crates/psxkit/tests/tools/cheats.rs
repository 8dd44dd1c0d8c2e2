//! `psxkit cheat`, `run --cheats`, and `cart`'s commands for image files.

use serde_json::{Value, json};

use super::Folder;

/// Where the tests' codes write, in a dump of RAM.
const PLACE: usize = 0x10_0000;

fn folder(list: &str) -> Folder {
    let folder = Folder::new();
    folder.write("list", list);
    folder.write("cube.exe", include_bytes!("../../../../examples/cube.exe"));
    folder
}

#[track_caller]
fn stdout(folder: &Folder, line: &str) -> String {
    let ended = folder.psxkit(line);
    assert_eq!(ended.status, 0, "{line}: {ended:?}");
    ended.stdout
}

#[test]
fn codes_are_listed_decrypted_encrypted_and_converted() {
    let folder = folder("[Lives]\n86624520 5955\n[Bad\x1b]\n8001 12");
    let listing: Value = serde_json::from_str(&stdout(&folder, "cheat ls list --json")).unwrap();
    assert_eq!(
        (&listing["cheats"][0]["name"], &listing["cheats"][0]["codes"]),
        (&json!("Lives"), &json!(["86624520 5955"]))
    );
    assert!(folder.psxkit("cheat ls list").stderr.contains("line 4"));
    assert!(!stdout(&folder, "cheat explain list").contains('\x1b'));
    assert_eq!(stdout(&folder, "cheat decrypt list"), "800CF2C8 0005\n");
    assert_eq!(stdout(&folder, "cheat convert list --to pcsx -o plain"), "");
    assert_eq!(folder.read("plain"), b"[Lives]\n800CF2C8 0005\n\n");
    assert_eq!(stdout(&folder, "cheat encrypt plain --key 6"), "86624520 5955\n");
}

#[test]
fn a_run_applies_cheats_once_a_frame_on_each_target() {
    let folder = folder(
        "[Start]\nActivation = Manual\n80100000 0000\n[Count]\n20100000 0001\n[Item]\n30100001 00??\n[Off]\n30100001 0001",
    );
    for target in ["virtual", "deci:sim"] {
        let picks = "--cheat start --cheat count --cheat item=7";
        stdout(
            &folder,
            &format!("run cube.exe --frames 5 --cheats list {picks} --ram-dump ram --target {target}"),
        );
        assert_eq!(folder.read("ram")[PLACE..][..2], [5, 7], "{target}");
    }
}

#[test]
fn a_pad_test_follows_the_input_script() {
    let folder = folder("D4000000 1000\n20100000 0001");
    folder.write("script", "2-4 up\n6-7 up cross");
    stdout(&folder, "run cube.exe --frames 9 --cheats list --input script --ram-dump ram");
    assert_eq!(folder.read("ram")[PLACE], 3);
}

#[test]
fn a_search_over_a_dump_and_a_snapshot_prints_a_code() {
    let folder = folder("10100000 0101");
    stdout(&folder, "run cube.exe --frames 3 --cheats list --ram-dump first");
    stdout(&folder, "run cube.exe --frames 5 --cheats list --snapshot second");
    assert_eq!(stdout(&folder, "cheat search first =0x303 second by=0x202 --value 99"), "80100000 0063\n");
}

#[test]
fn a_later_look_at_a_live_game_reads_only_what_is_left() {
    // The twin's line goes dead long before 2 MB have crossed it.
    let (folder, target) = (Folder::new(), "--target monitor:sim,vanish=20000");
    let mut ram = vec![0; 2 << 20];
    ram[0x82] = 0x55;
    folder.write("first", ram);
    stdout(&folder, &format!("mem read 80000082 2 -o vector {target}"));
    let vector = u16::from_le_bytes(folder.read("vector").try_into().unwrap());
    assert_ne!(vector, 0);
    let found = stdout(&folder, &format!("cheat search first =0x55 live changed {target}"));
    assert_eq!(found, format!("80000082 {vector:04X}\n"));
}

#[test]
fn a_rom_is_encrypted_listed_and_decrypted() {
    let folder = Folder::new();
    let mut rom = b"\0\0\0\0Licensed by Sony".to_vec();
    rom.resize(0x2_5000, 0xFF);
    rom.extend(b"Game\0\x01\x07\0\x01\x86\x62\x45\x20\x59\x55\xFF\xFF\xFF\xFF");
    folder.write("rom", &rom);
    stdout(&folder, "cart encrypt rom update");
    let listing: Value = serde_json::from_str(&stdout(&folder, "cart cheats update --json")).unwrap();
    assert_eq!(
        (&listing["cipher"], &listing["cheats"][0]["codes"]),
        (&json!("fcd"), &json!(["800CF2C8 0005"]))
    );
    stdout(&folder, "cart decrypt update again");
    assert!(folder.read("again") == rom);
}

//! `psxkit cart info`, `dump` and `flash`, on twins whose flash is a file.

use std::fs;

use serde_json::{Value, json};

use super::Folder;

const XPLORER: &str = "--target xplorer:sim,rom=cart.rom,speedup=20";

impl Folder {
    #[track_caller]
    fn cart_json(&self, line: &str, status: i32) -> Value {
        let ended = self.psxkit(&format!("cart {line} --json"));
        assert_eq!(ended.status, status, "{line}: {ended:?}");
        serde_json::from_str(&ended.stdout).unwrap()
    }

    /// Dumps a new twin to `old.rom`, and makes `new.rom` of it, with bytes in two blank pages.
    fn with_roms() -> Self {
        let folder = Self::new();
        folder.cart_json(&format!("dump -o old.rom {XPLORER}"), 0);
        let mut rom = folder.read("old.rom");
        assert!(rom == folder.read("cart.rom"));
        (rom[0x2_0000], rom[0x3_FFFF]) = (1, 2);
        folder.write("new.rom", rom);
        folder
    }
}

#[test]
fn info_names_the_board_and_its_chips() {
    let folder = Folder::new();
    let info = folder.cart_json("info --target datel:sim,chips=AT29C010A+M29F010B", 0);
    assert_eq!((&info["board"], &info["size"]), (&json!("datel"), &json!(0x4_0000)));
    assert_eq!(
        info["chips"],
        json!([
            {"id": "1FD5", "name": "Atmel AT29C010A", "size": 0x2_0000, "page_size": 128, "programmable": true},
            {"id": "2020", "name": "ST M29F010B", "size": 0x2_0000, "page_size": 1, "programmable": true},
        ])
    );
    let text = folder.psxkit("cart info --target xplorer:sim,board=xplorer-fx").stdout;
    assert!(text.contains("W29C040 (ID DAh,46h), 512 KB") && text.contains("boot header  present"), "{text}");
}

#[test]
fn a_flash_is_backed_up_and_the_backup_restores_the_cart() {
    let folder = Folder::with_roms();
    let flashed = folder.cart_json(&format!("flash new.rom --yes {XPLORER}"), 0);
    assert_eq!(flashed["pages_written"], 2);
    assert!(folder.read("cart.rom") == folder.read("new.rom"));
    let again = folder.cart_json(&format!("flash new.rom --yes {XPLORER}"), 0);
    assert_eq!(again, json!({"pages_written": 0, "chips_erased": 0, "backup": null}));
    fs::copy(flashed["backup"].as_str().unwrap(), folder.path("backup")).unwrap();
    folder.cart_json(&format!("flash backup --yes {XPLORER}"), 0);
    assert!(folder.read("cart.rom") == folder.read("old.rom"));
}

#[test]
fn an_encrypted_image_is_decrypted() {
    let folder = Folder::with_roms();
    folder.write("new.fcd", psxkit_cheat::rom::Cipher::Fcd.encrypt(&folder.read("new.rom")));
    folder.cart_json(&format!("flash new.fcd --yes {XPLORER}"), 0);
    assert!(folder.read("cart.rom") == folder.read("new.rom"));
}

#[test]
fn a_refusal_names_its_cause_and_changes_nothing() {
    let folder = Folder::with_roms();
    let rom = folder.read("new.rom");
    folder.write("big.rom", [&rom[..], b"x"].concat());
    folder.write("huge.rom", rom.repeat(3));
    folder.write("text.rom", "no firmware".repeat(99));
    folder.write("empty.rom", "");
    let refuse = |line: &str, cause: &str| {
        let error = folder.cart_json(&format!("flash {line}"), 1)["error"].to_string();
        assert!(error.contains(cause), "{line}: {error}");
    };
    for (line, cause) in [
        ("new.rom", "add --yes"),
        ("big.rom --yes", "too big"),
        ("huge.rom --yes", "too large"),
        ("text.rom --yes", "no boot header"),
        ("empty.rom --yes --headerless", "no boot header"),
    ] {
        refuse(&format!("{line} {XPLORER}"), cause);
    }
    refuse("new.rom --yes --target datel:sim,board=par3", "PAR3");
    refuse("new.rom --yes --target deci:sim", "deci target cannot");
    assert!(folder.cart_json("flash new.rom --yes", 2)["error"].to_string().contains("for a cart on a link"));
    fs::remove_dir_all(folder.path("data")).unwrap();
    folder.write("data", "no folder");
    refuse(&format!("new.rom --yes {XPLORER}"), "The cart is unchanged");
    assert!(folder.read("cart.rom") == folder.read("old.rom"));
}

#[test]
fn a_failure_says_whether_the_cart_boots_and_how_to_restore_it() {
    let folder = Folder::with_roms();
    let failed = folder.cart_json(&format!("flash new.rom --yes {XPLORER},bad=3FFFF"), 1);
    assert_eq!((&failed["condition"], &failed["bootable"]), (&json!("old_firmware"), &json!(true)));

    let mut rom = folder.read("new.rom");
    (rom[0x200], rom[0x2_0000]) = (!rom[0x200], 3);
    folder.write("other.rom", rom);
    let failed = folder.cart_json(&format!("flash other.rom --yes {XPLORER},bad=200"), 1);
    assert_eq!((&failed["condition"], &failed["bootable"]), (&json!("no_header"), &json!(false)));
    let error = failed["error"].as_str().unwrap();
    let advice = format!("psxkit cart flash \"{}\"", failed["backup"].as_str().unwrap());
    assert!(error.contains("DO NOT switch off") && error.contains(&advice), "{error}");
}

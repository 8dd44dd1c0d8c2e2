//! `probe`, `reset`, `mem` and `console`, and wire logs.

use serde_json::json;

use crate::{Folder, Server, noise, root};

#[test]
fn probe_tells_the_boards_and_their_modes_apart() {
    let folder = Folder::with_hello();
    for (options, model, state) in [
        ("board=h2700", "DTL-H2700", "debug"),
        ("board=h2000", "DTL-H2000", "debug"),
        ("mode=console", "DTL-H2700", "console"),
        ("mode=cd", "DTL-H2700", "running"),
    ] {
        let found = folder.answer(&format!("probe --target deci:sim,{options}"));
        assert_eq!((&found["model"], &found["state"]), (&json!(model), &json!(state)));
    }
}

#[test]
fn probe_with_no_target_finds_an_h2500_by_its_pci_id() {
    let folder = Folder::with_hello();
    for (slot, vendor, device) in [("a", "104d", "8004"), ("b", "104d", "8039"), ("c", "8086", "8004")] {
        folder.write(&format!("sys/bus/pci/devices/{slot}/vendor"), format!("0x{vendor}\n").as_bytes());
        folder.write(&format!("sys/bus/pci/devices/{slot}/device"), format!("0x{device}\n").as_bytes());
    }
    let survey = folder.answer("probe --sysfs sys");
    let is_h2500 = |row: &&serde_json::Value| row["about"].as_str().unwrap().contains("H2500");
    let boards: Vec<_> =
        survey["found"].as_array().unwrap().iter().filter(is_h2500).map(|row| &row["name"]).collect();
    assert_eq!(boards, ["a"]);
}

#[test]
fn the_self_test_can_pass_and_fail_and_its_log_replays() {
    let folder = Folder::with_hello();
    let passed = folder.answer("probe --selftest --target deci:sim,late-read=until-reset");
    assert!(passed["checks"].to_string().contains("some reads came late"), "{passed}");
    let replayed = folder.answer("probe --selftest --target deci:replay:psxkit-selftest.log");
    assert_eq!((&replayed["checks"], &replayed["log"]), (&passed["checks"], &json!("psxkit-selftest-2.log")));

    let failed = folder.psxkit("probe --selftest --target deci:sim,vanish=3000");
    assert!(failed.status == 1 && failed.stdout.contains("FAILED write and read RAM"), "{failed:?}");
}

#[test]
fn reset_shows_the_documented_post_codes_and_does_without_them() {
    let folder = Folder::with_hello();
    let codes = [0x0F, 0x01, 0x04, 0x02, 0x0B, 0x0C, 0x0D, 0x00];
    assert_eq!(
        folder.answer("reset --mode 1 --target deci:sim"),
        json!({ "mode": "debug", "post_codes": codes })
    );
    assert_eq!(folder.ok("reset --mode cd --target deci:sim,post=off"), "reset into cd mode\n");
    folder.fails("reset", 2, &["--target"]);
}

#[test]
fn mem_moves_any_range_and_leaves_its_neighbours() {
    let (folder, server) = (Folder::with_hello(), Server::start());
    let (target, mut expected) = (&server.target, noise(1, 9000));
    folder.write("all", &expected);
    folder.write("part", noise(2, 4100));
    expected[3..4103].copy_from_slice(&noise(2, 4100));
    folder.ok(&format!("mem write 0x80600000 all {target}"));
    folder.ok(&format!("mem write A0600000+3 part {target}"));
    folder.ok(&format!("mem read 80600001 0x2327 -o back {target}"));
    assert_eq!(folder.get("back").unwrap(), expected[1..]);

    folder.fails(&format!("mem read 807FFFFF 2 -o none {target}"), 1, &["no memory at 807FFFFFh"]);
    folder.fails(&format!("mem write BFC00000 part {target}"), 1, &["ROM"]);
    assert_eq!(folder.get("none"), None);
}

#[test]
fn mem_takes_symbols_and_works_on_the_virtual_console() {
    let folder = Folder::with_hello();
    folder.copy("crates/psxkit/tests/programs/elf_crash.elf");
    let main = psxkit::Program::open(folder.path("elf_crash.elf")).unwrap().symbol("main").unwrap();
    assert_eq!(folder.answer("mem read main+10 4 --symbols elf_crash.elf")["address"], main + 16);
    folder.fails("mem read main 4", 2, &["--symbols"]);
    folder.fails("mem read 0 4k", 2, &["4096"]);
    folder.write("bytes", b"ab");
    assert_eq!(folder.answer("mem write 80100000 bytes")["length"], 2);
    assert_eq!(folder.ok("mem read 80100000 2"), format!("80100000  00 00{:44}..\n", ""));
}

#[test]
fn the_console_answers_each_piped_line_however_it_is_saved() {
    let folder = Folder::with_hello();
    let clean = folder.typing("console --target deci:sim", b"sw 80100000 1234ABCD\ndw 80100000 1\n");
    assert!(clean.status == 0 && clean.stdout.contains("80100000: 1234ABCD"), "{clean:?}");
    assert_eq!((clean.stdout.matches("PSX>").count(), clean.stdout.contains('\x04')), (3, false));
    let windows = "\u{FEFF}sw 80100000 1234ABCD\r\ndw 80100000 1";
    let utf16: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for input in [windows.as_bytes(), &utf16] {
        assert_eq!(folder.typing("console --target deci:sim", input), clean);
    }
}

#[test]
fn a_recorded_run_replays_and_vv_decodes_it() {
    let folder = Folder::with_hello();
    let recorded = folder.psxkit("run hello.exe --record log -vv --target deci:sim");
    for remark in ["reset into debug mode", "20h write", "result 2: complete", "0Dh commit", "8001h go"] {
        assert!(recorded.stderr.contains(remark), "{remark}");
    }
    assert_eq!(folder.ok("run hello.exe --target deci:replay:log"), "Hello, PlayStation!\n");
}

/// The fixture is `mem read BFC000FD 7` on a twin that reads late. A kernel has its date, in BCD, at BFC00100h.
#[test]
fn a_frozen_log_of_version_1_replays_and_only_for_its_own_command() {
    let folder = Folder::with_hello();
    folder.write("log", std::fs::read(root().join("crates/psxkit/tests/fixtures/deci-v1.log")).unwrap());
    assert_eq!(folder.answer("mem read BFC000FD 7 --target deci:replay:log")["hex"], "00000004129519");
    folder.fails("mem read BFC00000 7 --target deci:replay:log", 1, &["log"]);
}

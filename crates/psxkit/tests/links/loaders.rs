//! Unirom, PSXSerial and n00bROM, through their twins.

use crate::assembly::{self, exe};
use crate::programs::assert_examples_match;
use crate::{Folder, Server, noise};

const HELLO: &str = "Hello, PlayStation!\n";

#[test]
fn every_example_gives_the_same_output_files_and_status_on_each_loader() {
    let loaders = ["--target unirom:sim", "--target psxserial:sim", "--target n00brom:sim"];
    assert_examples_match("--timeout 120", &loaders);
}

#[test]
fn the_agent_starts_from_every_variant() {
    let folder = Folder::with_hello();
    for target in [
        "unirom:sim,version=1",
        "unirom:sim,version=2,noise=on,baud=518400",
        "unirom:sim,reset-after=3000",
        "psxserial:sim,firmware=sioload",
        "n00brom:sim,firmware=old-liteload",
        "n00brom:sim,port=parallel",
    ] {
        assert_eq!(folder.ok(&format!("run hello.exe --target {target}")), HELLO, "{target}");
    }
}

#[test]
fn on_a_noisy_cable_unirom_runs_the_program_and_the_others_say_that_they_could_not() {
    let folder = Folder::with_hello();
    let line = |kind| format!("run hello.exe --target {kind}:sim,faults=0.0002,seed=1");
    assert_eq!(folder.ok(&line("unirom")), HELLO);
    for kind in ["psxserial", "n00brom"] {
        folder.fails(&line(kind), 125, &["may have arrived damaged"]);
    }
}

#[test]
fn a_program_is_heard_with_no_agent() {
    let folder = Folder::with_hello();
    for target in [
        "unirom:sim",
        "unirom:sim,version=1",
        "unirom:sim,verify=on,debug=on",
        "unirom:sim,reset-after=3000",
        "n00brom:sim",
        "n00brom:sim,port=parallel",
    ] {
        let text =
            folder.ok(&format!("run hello.exe --until Station! --timeout 20 --target {target},agent=off"));
        assert!(text.starts_with(HELLO.trim_end()), "{target}: {text}");
    }
}

#[test]
fn the_loaders_own_file_calls_are_served_within_the_folder() {
    for (program, target, lines) in [
        // Unirom counts the zeros past the end of a file.
        ("pcdrv_calls.exe", "unirom:sim", ["seek 7", "read 8 evel 0", "write 5", "escape -1 -1"]),
        // n00bROM's read does not tell the PC of a seek.
        (
            "pcdrv_device.exe",
            "n00brom:sim,port=parallel",
            ["seek 6", "read 8 first le", "write 5", "escape -1"],
        ),
    ] {
        let folder = Folder::with_hello();
        folder.copy(&format!("crates/psxkit/tests/programs/{program}"));
        folder.write("files/data/level.txt", b"first level");
        let until = lines[3].replace(' ', ".");
        let text = folder.ok(&format!(
            "run {program} --pcdrv files --until {until} --timeout 20 --target {target},agent=off"
        ));
        assert!(lines.iter().all(|line| text.contains(line)), "{target}: {text}");
        assert_eq!(
            (folder.get("files/data/Out.txt").unwrap(), folder.get("secret")),
            (b"saved".into(), None)
        );
    }
}

#[test]
fn unirom_alone_reports_a_crash() {
    let folder = Folder::with_hello();
    folder.write("crash.exe", exe(&[&assembly::store_word(0x8002_0001, 0)]));
    let first_line = |target| {
        let ran = folder.psxkit(&format!("run crash.exe --timeout 20 --target {target}"));
        (ran.status, ran.stderr.lines().next().map(String::from))
    };
    assert_eq!(first_line("unirom:sim,agent=off,debug=on"), first_line("virtual"));
}

#[test]
fn what_a_loader_cannot_do_or_check_is_said() {
    let folder = Folder::with_hello();
    folder.write("in", b"data");
    for loader in ["psxserial", "n00brom"] {
        let target = format!("--target {loader}:sim,agent=off");
        folder.fails(&format!("run hello.exe {target},console=off"), 0, &["arrived whole is unknown"]);
        folder.fails(&format!("mem read 80100000 4 {target}"), 1, &["leave `agent=off` out"]);
        folder.fails(&format!("card read -o card.mcr {target}"), 1, &["leave `agent=off` out"]);
        folder.fails(&format!("run hello.exe --pcdrv . {target}"), 125, &["--pcdrv needs psxkit's agent"]);
    }
    folder.fails("mem write 80100000 in --target n00brom:sim", 0, &["arrived whole is unknown"]);
    folder.fails("mem read 80100000 9000 --target unirom:sim,vanish=3000", 1, &["stopped answering"]);
    folder.fails("run hello.exe --target unirom", 2, &["where is the console?"]);
}

#[test]
fn probe_names_what_is_on_a_port_and_unirom_still_works() {
    let folder = Folder::with_hello();
    for kind in ["unirom", "n00brom", "psxserial", "memcarduino"] {
        let server = Server::with(kind);
        let (_, port) = server.target.split_once(':').unwrap();
        let found = folder.answer(&format!("probe {port}"));
        assert_eq!((&found["kind"], &found["baud"]), (&kind.into(), &serde_json::Value::Null));
        if kind == "unirom" {
            folder.write("in", noise(1, 5000));
            folder.ok(&format!("mem write 80100000 in {}", server.target));
            folder.ok(&format!("mem read 80100000 5000 -o out {}", server.target));
            assert!(folder.get("out") == folder.get("in"));
        }
    }
}

#[test]
fn sioload_never_answers_but_passes_the_self_test() {
    let (folder, target) = (Folder::with_hello(), "--target psxserial:sim,firmware=sioload");
    folder.fails(&format!("probe {target}"), 1, &["--selftest"]);
    assert!(folder.ok(&format!("probe --selftest {target}")).contains("it returned 42"));
}

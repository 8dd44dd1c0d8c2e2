//! `cargo xtask bench`, with stand-ins for psxkit and for a core.
#![cfg(unix)]

use std::fs;
use std::process::Command;

/// Runs the `tiny` workload once. psxkit is the shell command `script`, and `core.so` is built from `core.c`.
/// Returns whether it passed, the cells of the last row, and stderr.
fn bench(script: &str, options: &str) -> (bool, Vec<String>, String) {
    let folder = tempfile::tempdir().unwrap();
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/core.c");
    // A file that this process had open for writing could still be open in another test's child, and not run.
    fs::write(folder.path().join("script"), format!("#!/bin/sh\n{script}\n")).unwrap();
    let prepare = r#"install script psxkit && cc -shared -fPIC -o core.so "$0""#;
    assert!(
        Command::new("sh").current_dir(&folder).args(["-c", prepare, source]).status().unwrap().success()
    );
    let output = Command::new(env!("CARGO_BIN_EXE_xtask"))
        .current_dir(&folder)
        .args("bench tiny --runs 1 --psxkit psxkit".split(' ').chain(options.split_whitespace()))
        .output()
        .unwrap();
    let stdout = String::from_utf8(output.stdout).unwrap();
    let cells = stdout.lines().last().unwrap_or_default().split('|').skip(1).map(|cell| cell.trim().into());
    (output.status.success(), cells.collect(), String::from_utf8(output.stderr).unwrap())
}

const CORRECT: &str = "echo tiny 59b5f328";

#[test]
fn a_setting_with_a_wrong_checksum_does_not_count_though_it_is_faster() {
    let (passed, cells, stderr) = bench(CORRECT, "--core core.so --setting sum=0 --setting delay=50000");
    assert!(passed && stderr.contains("setting 1: the checksum is wrong"), "{stderr}");
    assert_eq!(cells[7], "2");
    assert!(cells[4].parse::<f64>().unwrap() >= 0.05, "{cells:?}");
}

#[test]
fn an_option_that_the_core_lacks_is_named() {
    let (_, cells, stderr) = bench(CORRECT, "--core core.so --option delay=0,speed=9");
    assert!(stderr.contains("no option \"speed\""), "{stderr}");
    assert_eq!(cells[4], "Fails");
}

#[test]
fn a_wrong_checksum_or_status_from_psxkit_is_a_failure() {
    for script in ["echo tiny 59b5f329", "echo tiny 59b5f328; exit 139"] {
        let (passed, _, stderr) = bench(script, "");
        assert!(!passed && stderr.contains("psxkit failed on tiny"), "{stderr}");
    }
}

#[test]
fn scaling_fails_if_memory_grows_or_the_run_is_short() {
    let grows = r#"dd if=/dev/zero of=/dev/null bs=${4}00k count=1; echo "{\"frames\": $4}" > report.json"#;
    let short = r#"echo '{"frames": 55}' > report.json"#;
    for (script, fault) in [(grows, "MiB more"), (short, "after 55 of 550 frames")] {
        let (passed, _, stderr) = bench(script, "--scaling");
        assert!(!passed && stderr.contains(fault), "{stderr}");
    }
}

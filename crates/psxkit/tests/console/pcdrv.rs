//! Host files through the command line, by `break` and by the kernel's device.

use std::fs;

use crate::harness::{fixture, run_bytes};

/// Runs a program that reads `Data/level.txt`, writes `Data/Out.txt` and tries for `../secret`.
fn assert_served(program: &str, expected: &str) {
    let top = tempfile::tempdir().unwrap();
    let root = top.path().join("root");
    fs::create_dir_all(root.join("Data")).unwrap();
    fs::write(root.join("Data/level.txt"), "0123456789").unwrap();
    fs::write(top.path().join("secret"), "secret").unwrap();

    let outcome = run_bytes(&fixture(program), &["--pcdrv", root.to_str().unwrap()]);
    assert_eq!((outcome.status, &*outcome.stdout), (0, expected));
    assert!(outcome.stderr.contains("outside the folder"), "{outcome:?}");
    assert_eq!(fs::read(root.join("Data/Out.txt")).unwrap(), b"saved");
    assert_eq!(fs::read(top.path().join("secret")).unwrap(), b"secret");
}

#[test]
fn break_calls_are_served_inside_the_folder() {
    assert_served(
        "pcdrv_calls.exe",
        "init 0\nseek 6\nread 4 6789 0\nwild -1\nclose 0\nwrite 5\nescape -1 -1\n",
    );
}

#[test]
fn the_kernel_device_is_served_inside_the_folder() {
    assert_served("pcdrv_device.exe", "seek 6\nread 4 6789 0\nwrite 5\nescape -1\n");
}

#[test]
fn without_the_flag_calls_fail_and_stderr_names_it_once() {
    for program in ["pcdrv_calls.exe", "pcdrv_device.exe"] {
        let outcome = run_bytes(&fixture(program), &[]);
        assert_eq!(outcome.status, 0);
        assert!(outcome.stdout.contains("read -1 xxxxxxxx"), "{outcome:?}");
        assert_eq!(outcome.stderr.matches("--pcdrv DIR").count(), 1, "{outcome:?}");
    }
}

#[test]
fn a_folder_that_is_absent_stops_the_run() {
    let outcome = run_bytes(&fixture("pcdrv_calls.exe"), &["--pcdrv", "absent"]);
    assert_eq!((outcome.status, &*outcome.stdout), (125, ""));
    assert!(outcome.stderr.contains("absent"), "{outcome:?}");
}

//! Under the same agent, a program does on a cheat cart what it does on a board and on the virtual console.

use crate::assembly::{self, exe};
use crate::programs::assert_examples_match;
use crate::{Folder, Server, noise};

const CARTS: [&str; 3] = ["--target xplorer:sim", "--target datel:sim", "--target caetla:sim"];

#[test]
fn every_example_gives_the_same_output_files_and_status_on_each_cart() {
    assert_examples_match("--timeout 120", &CARTS);
}

#[test]
fn a_run_and_then_memory_go_over_tcp() {
    let (folder, data) = (Folder::with_hello(), noise(1, 20_000));
    folder.write("in", &data);
    for twin in ["xplorer", "datel", "caetla", "caetla,board=par2"] {
        let server = Server::with(twin);
        assert_eq!(folder.ok(&format!("run hello.exe {}", server.target)), "Hello, PlayStation!\n", "{twin}");
        folder.ok(&format!("mem write 80100000 in {}", server.target));
        folder.ok(&format!("mem read 80100000 20000 -o out {}", server.target));
        assert!(folder.get("out").unwrap() == data, "{twin}");
    }
}

#[test]
fn set_mem_and_execute_alone_is_enough_for_the_agent() {
    assert_eq!(
        Folder::with_hello().ok("run hello.exe --target xplorer:sim,firmware=bare"),
        "Hello, PlayStation!\n"
    );
}

#[test]
fn crashes_frames_and_screenshots_are_the_same() {
    let folder = Folder::with_hello();
    folder.copy("examples/cube.exe");
    folder.write("crash.exe", exe(&[&assembly::store_word(0x8002_0001, 0)]));
    let crash = |target| {
        let ran = folder.psxkit(&format!("run crash.exe {target}"));
        (ran.status, ran.stderr.lines().next().map(String::from))
    };
    let picture = |target| {
        folder.ok(&format!("run cube.exe --frames 10 --screenshot cube.png {target}"));
        folder.get("cube.png").unwrap()
    };
    let expected = crash("--target virtual");
    assert_eq!(expected.0, 139);
    for target in CARTS {
        assert_eq!(crash(target), expected, "{target}");
    }
    assert!(picture("--target datel:sim") == picture("--target virtual"));
}

/// The agent loses several bytes on its way, so the courier has to carry it.
#[test]
fn a_datel_cart_runs_a_program_on_a_bad_cable() {
    for target in [
        "datel:sim,seed=3",
        "datel:sim,seed=4",
        "caetla:sim,board=datel,seed=1",
        "caetla:sim,board=datel,seed=7",
    ] {
        let text = Folder::with_hello().ok(&format!("run hello.exe --target {target},faults=0.001"));
        assert_eq!(text, "Hello, PlayStation!\n", "{target}");
    }
}

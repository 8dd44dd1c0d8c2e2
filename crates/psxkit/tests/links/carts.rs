//! Under the same agent, a program does on a cheat cart what it does on a board and on the virtual console.

use crate::assembly::{self, exe};
use crate::programs::assert_examples_match;
use crate::{Desk, Server, noise};

const CARTS: [&str; 3] = ["--target xplorer:sim", "--target datel:sim", "--target caetla:sim"];

#[test]
fn every_example_gives_the_same_output_files_and_status_on_each_cart() {
    assert_examples_match("--timeout 120", &CARTS);
}

#[test]
fn a_run_and_then_memory_go_over_tcp() {
    let (desk, data) = (Desk::new(), noise(1, 20_000));
    desk.put("in", &data);
    for twin in ["xplorer", "datel", "caetla", "caetla,board=par2"] {
        let server = Server::with(twin);
        assert_eq!(desk.ok(&format!("run hello.exe {}", server.target)), "Hello, PlayStation!\n", "{twin}");
        desk.ok(&format!("mem write 80100000 in {}", server.target));
        desk.ok(&format!("mem read 80100000 20000 -o out {}", server.target));
        assert!(desk.get("out").unwrap() == data, "{twin}");
    }
}

#[test]
fn set_mem_and_execute_alone_is_enough_for_the_agent() {
    assert_eq!(Desk::new().ok("run hello.exe --target xplorer:sim,firmware=bare"), "Hello, PlayStation!\n");
}

#[test]
fn crashes_frames_and_screenshots_are_the_same() {
    let desk = Desk::new();
    desk.copy("examples/cube.exe");
    desk.put("crash.exe", &exe(&[&assembly::store_word(0x8002_0001, 0)]));
    let crash = |target| {
        let ran = desk.run(&format!("run crash.exe {target}"));
        (ran.status, ran.stderr.lines().next().map(String::from))
    };
    let picture = |target| {
        desk.ok(&format!("run cube.exe --frames 10 --screenshot cube.png {target}"));
        desk.get("cube.png").unwrap()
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
        let text = Desk::new().ok(&format!("run hello.exe --target {target},faults=0.001"));
        assert_eq!(text, "Hello, PlayStation!\n", "{target}");
    }
}

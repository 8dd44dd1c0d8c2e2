//! The serial agent, on its twin.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::programs::assert_examples_match;
use crate::{Folder, Server, noise};

const HELLO: &str = "Hello, PlayStation!\n";

#[test]
fn every_example_gives_the_same_output_files_and_status() {
    assert_examples_match("--timeout 120", &["--target monitor:sim"]);
}

#[test]
fn a_bad_cable_changes_nothing() {
    let folder = Folder::with_hello();
    for options in
        ["faults=0.001,seed=1", "max-baud=230400", "max-baud=115200", "reset-after=500", "agent-at=801EC000"]
    {
        assert_eq!(folder.ok(&format!("run hello.exe --target monitor:sim,{options}")), HELLO, "{options}");
    }
    folder.fails("run hello.exe --target monitor:sim,vanish=0", 125, &["no monitor answers", "psxkit agent"]);
    folder.fails("run hello.exe --target monitor:sim,fast=9600", 2, &["230400"]);
}

#[test]
fn runs_and_memory_follow_each_other_over_tcp() {
    let (folder, data, server) = (Folder::with_hello(), noise(1, 3001), Server::with("monitor"));
    let target = format!("{},cache=off", server.target);
    folder.write("in", &data);
    for _ in 0..2 {
        assert_eq!(folder.ok(&format!("run hello.exe {target}")), HELLO);
    }
    folder.ok(&format!("mem write 80100001 in {target}"));
    folder.ok(&format!("mem read 80100001 3001 -o out {target}"));
    assert!(folder.get("out").unwrap() == data);
}

#[test]
fn the_agent_boots_as_a_program_from_a_disc_and_from_a_cart() {
    let folder = Folder::with_hello();
    for (file, run) in [("a.exe", "a.exe"), ("a.cue", "a.cue"), ("a.rom", "hello.exe --cart a.rom")] {
        folder.ok(&format!("agent -o {file}"));
        if file != "a.rom" {
            // With no host, it waits in the kernel's RAM.
            folder.fails(&format!("run {run} --frames 300 --until never"), 124, &["at 8000F"]);
        }
    }
    folder.fails("agent -o a.zip", 2, &[".exe", ".cue", ".rom"]);
    let from_cart = "run hello.exe --target monitor:sim,board=xplorer,rom=a.rom";
    assert_eq!(folder.ok(from_cart), HELLO);
}

#[test]
fn watch_runs_again_after_each_change_even_a_bad_one() {
    for target in ["virtual", "monitor:sim"] {
        let folder = Folder::with_hello();
        let hello = folder.get("hello.exe").unwrap();
        let mut command = folder.command(&format!("run hello.exe --watch --target {target}"));
        let mut child =
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut endings = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        let mut ending = || endings.find(|line| line.contains("ended with")).unwrap();
        let first = ending();
        folder.write("hello.exe", b"half a file");
        let second = ending();
        let mut changed = hello.clone();
        changed[hello.windows(5).position(|text| text == b"Hello").unwrap()] = b'J';
        folder.write("hello.exe", &changed);
        let third = ending();
        folder.write("hello.exe", [&hello[..], &[0; 2048]].concat());
        ending();
        child.kill().unwrap();
        assert!(first.contains("status 0") && second.contains("status 125") && third.contains("status 0"));
        let output = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
        assert_eq!(output, format!("{HELLO}Jello, PlayStation!\n{HELLO}"), "{target}");
    }
}

#[test]
fn cards_and_a_cart_are_reached() {
    let folder = Folder::with_hello();
    assert!(folder.ok("card ls monitor:sim,card=card.mcr").contains("15 blocks free"));
    folder.ok("agent -o a.rom");
    let rom = folder.get("a.rom").unwrap();
    folder.ok("cart dump -o dump.rom --target monitor:sim,board=xplorer,rom=a.rom");
    assert!(folder.get("dump.rom").unwrap().starts_with(&rom));
}

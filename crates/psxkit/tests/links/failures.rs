//! A board that is absent, silent or gone: the error names the step, and the next command works.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Stdio};

use crate::{Folder, Server, noise};

#[test]
fn an_empty_slot_and_a_silent_board_fail_every_command_at_a_named_step() {
    let folder = Folder::with_hello();
    let commands = [
        ("probe", 1, "looking for the board"),
        ("reset", 1, "resetting the board"),
        ("mem read 80100000 4 -o out", 1, "reading 4 bytes at 80100000h"),
        ("mem write 80100000 hello.exe", 1, "writing"),
        ("run hello.exe", 125, "resetting the board"),
    ];
    for (command, status, step) in commands {
        folder.fails(&format!("{command} --target deci:sim,board=none"), status, &[step, "empty slot"]);
        folder.fails(
            &format!("{command} --target deci:sim,board=silent"),
            status,
            &[step, "even after a reset"],
        );
    }
    folder.fails("console --target deci:sim,board=none", 1, &["empty slot"]);
    folder.fails("console --target deci:sim,board=silent", 1, &["printed nothing"]);
    folder.fails(
        "mem read 80100000 9000 -o out --target deci:sim,vanish=3000",
        1,
        &["reading", "empty slot"],
    );
    folder.fails("run hello.exe --target deci:sim,vanish=3000", 125, &["uploading the program"]);
    assert_eq!(folder.get("out"), None);
}

/// Starts a long upload, and returns when its payload is on the wire. The pipe of `-vv` holds it there.
fn upload_in_progress(folder: &Folder, server: &Server) -> (Child, impl Read + use<>) {
    folder.write("big", noise(3, 7 << 20));
    let line = format!("mem write 80100000 big -vv {},verify=off", server.target);
    let mut child = folder.command(&line).stderr(Stdio::piped()).spawn().unwrap();
    let mut trace = BufReader::new(child.stderr.take().unwrap());
    assert!((&mut trace).lines().any(|line| line.unwrap().contains("wants data")));
    (child, trace)
}

fn ending(mut child: Child, trace: impl Read) -> (Option<i32>, String) {
    let trace = std::io::read_to_string(trace).unwrap();
    (child.wait().unwrap().code(), trace.lines().last().unwrap().into())
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_a_transfer_and_the_next_command_works() {
    let (folder, server) = (Folder::with_hello(), Server::start());
    let (child, trace) = upload_in_progress(&folder, &server);
    assert!(
        std::process::Command::new("kill")
            .args(["-INT", &child.id().to_string()])
            .status()
            .unwrap()
            .success()
    );
    let error = "psxkit: error: writing 7340032 bytes at 80100000h: interrupted";
    assert_eq!(ending(child, trace), (Some(130), error.into()));
    assert_eq!(folder.answer(&format!("mem read BFC00100 4 {}", server.target))["hex"], "04129519");
}

#[test]
fn a_lost_connection_ends_a_transfer() {
    let (folder, server) = (Folder::with_hello(), Server::start());
    let (child, trace) = upload_in_progress(&folder, &server);
    drop(server);
    let (status, error) = ending(child, trace);
    assert!(status == Some(1) && error.contains("writing 7340032 bytes at 80100000h"), "{error}");
}

#[test]
fn a_board_that_runs_something_else_is_reset_only_with_leave() {
    let (folder, server) = (Folder::with_hello(), Server::start());
    let read = format!("mem read BFC00100 4 {},patience=0.3", server.target);
    for before in ["reset --mode console", "run hello.exe"] {
        folder.ok(&format!("{before} {}", server.target));
        folder.fails(&format!("{read},recover=off"), 1, &["reading 4 bytes"]);
        let ran = folder.psxkit(&read);
        assert!(ran.stdout.contains("04 12 95 19") && ran.stderr.contains("was reset"), "{ran:?}");
    }
}

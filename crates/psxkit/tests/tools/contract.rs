//! What every command promises: its statuses, one JSON document, and a clean end.

use std::fs;
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::Folder;

/// The words of each command that has none beneath it, as the help lists them.
fn commands(folder: &Folder, path: &str) -> Vec<String> {
    let help = folder.psxkit(format!("{path} -h").trim()).stdout;
    let lines =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = lines.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names = Vec::from_iter(names.filter(|name| !["", "help"].contains(name)));
    match names[..] {
        [] => vec![path.trim().into()],
        _ => names.iter().flat_map(|name| commands(folder, &format!("{path} {name}"))).collect(),
    }
}

fn start(folder: &Folder, line: &str, stdout: impl Into<Stdio>) -> Child {
    folder.command(line).stdin(Stdio::piped()).stdout(stdout).stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn every_command_answers_a_wrong_option_with_status_2_and_one_document() {
    let folder = Folder::new();
    let commands = commands(&folder, "");
    assert!(commands.len() > 50, "{commands:?}");
    for command in commands {
        let ended = folder.psxkit(&format!("{command} --json --no-such-option"));
        let document: Value = serde_json::from_str(&ended.stdout).expect(&command);
        assert!(ended.status == 2 && document["error"].as_str().unwrap().contains("--no-such"), "{ended:?}");
    }
}

#[test]
fn a_wrong_request_is_2_and_a_failure_is_1() {
    let folder = Folder::with_hello();
    for (line, status, cause) in [
        ("info hello.exe --record log", 2, "--record means nothing to `psxkit info`"),
        ("--target deci:sim disasm hello.exe", 2, "--target means nothing"),
        ("card pocketstation info --slot 2", 2, "--slot means nothing"),
        ("sim deci --listen 0", 2, "--json means nothing"),
        ("convert hello.exe a.foo", 2, "exe, cpe, elf"),
        ("convert hello.exe a.elf --bpp 4", 2, "--bpp means nothing"),
        ("mem read zz 4", 2, "no hex address"),
        ("mem read 0 4 --target foo", 2, "no target `foo`"),
        ("mem read 0 4 --target deci:sim,foo=1", 2, "foo"),
        ("reset", 2, "--target"),
        ("agent -o a.foo", 2, ".exe"),
        ("cheat search less", 2, "give a moment"),
        ("card ls", 2, "name a card's file"),
        ("card ls absent", 1, "no such file"),
        ("info absent", 1, "no such file"),
        ("info .", 1, "this is a folder"),
    ] {
        let ended = folder.psxkit(&format!("{line} --json"));
        let document: Value = serde_json::from_str(&ended.stdout).expect(line);
        let is_told = ended.stderr.contains(cause) && document["error"].as_str().unwrap().contains(cause);
        assert!(ended.status == status && is_told, "{line}: {ended:?}");
    }
    assert_eq!(folder.psxkit("run hello.exe --target foo").status, 2);
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn a_closed_pipe_ends_a_command_in_silence() {
    let folder = Folder::with_hello();
    for line in ["info hello.exe", "disasm hello.exe --json", "run hello.exe --json", "test hello.exe"] {
        let (_, writer) = std::io::pipe().unwrap();
        let output = start(&folder, line, writer).wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(141), &b""[..]), "{line}");
    }
}

#[cfg(unix)]
fn interrupt(mut child: Child) -> Value {
    assert!(Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success());
    // It stays open: the end of stdin must not be what ends the command.
    let _stdin = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
#[cfg(unix)]
fn ctrl_c_ends_a_command_that_waits() {
    let folder = Folder::new();
    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    let child = start(&folder, "cheat ls pipe --json", Stdio::piped());
    // This returns once the command has opened its end.
    let _pipe = fs::File::create(folder.path("pipe")).unwrap();
    assert_eq!(interrupt(child)["error"], "interrupted");
}

#[test]
#[cfg(unix)]
fn ctrl_c_leaves_no_draft() {
    let folder = Folder::new();
    // An idle capture of the analyzer's full length, whose CSV takes a while.
    fs::File::create(folder.path("a.raw")).unwrap().set_len(16 << 22).unwrap();
    let mut child = start(&folder, "pa export a.raw --raw -o a.csv --json", Stdio::piped());
    let files = || Vec::from_iter(fs::read_dir(folder.path("")).unwrap().flatten());
    let is_begun =
        |file: &fs::DirEntry| file.file_name() != "a.raw" && file.metadata().is_ok_and(|file| file.len() > 0);
    while !files().iter().any(is_begun) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    assert!(interrupt(child)["error"].is_string());
    assert_eq!(files().len(), 1);
}

//! The commands that write, when the disk takes no more, when they may not write, and when they are killed.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::harness::{Ended, Folder, binary};

const NOBODY: u32 = 65534;

/// A command, its status when it cannot write, and the blocks of 512 bytes after which its writing is cut.
const COMMANDS: &[(&str, i32, u32)] = &[
    ("run cube.exe --frames 3 --screenshot old.png", 125, 1),
    ("run hello.exe --vram old.png", 125, 1),
    ("run hello.exe --ram-dump old.bin", 125, 1),
    ("run cube.exe --frames 3 --audio old.wav", 125, 1),
    ("run cube.exe --frames 3 --video old.gif", 125, 0),
    ("run hello.exe --snapshot old.bin", 125, 1),
    ("run hello.exe --coverage old.txt", 125, 0),
    ("run cube.exe --frames 3 --trace gpu --trace-file old.txt", 125, 1),
    ("run hello.exe --report old.txt", 125, 0),
    ("run hello.exe --card new.mcr", 125, 1),
    ("run hello.exe --target deci:sim --record old.txt", 125, 1),
    ("profile hello.exe -o old.html", 125, 1),
    ("test tests.toml --bless", 1, 1),
    ("test skipped.toml --junit old.txt", 1, 0),
    ("pa capture hello.exe -o old.pad --cycles 1000 --target deci:sim", 1, 1),
    ("pa report game.pad -o old.html", 1, 1),
    ("pa export game.pad -o old.csv", 1, 1),
    ("agent -o old.rom", 1, 1),
    ("agent -o game.cue", 1, 1),
    ("man -o pages", 1, 0),
    ("mem read 80000000 2000 -o old.bin --target deci:sim", 1, 1),
    ("convert hello.exe old.bin --to elf", 1, 1),
    ("convert sound.wav old.bin --to vag", 1, 1),
    ("convert picture.png old.bin --to tim", 1, 1),
    ("convert movie.y4m old.bin --to str", 1, 1),
    ("scan game.cue -o found", 1, 1),
    ("unpack archive.bin -o members --layout count=0:4,entry=8,offset=0:4,size=4:4", 1, 1),
    ("card format new.mcr", 1, 1),
    ("card rm card.mcr 1", 1, 1),
    ("card import new.mcr save.mcs", 1, 1),
    ("card copy card.mcr 1 new.mcr", 1, 1),
    ("card export card.mcr -o saves", 1, 1),
    ("card export card.mcr 1 -o save.mcs", 1, 1),
    ("card convert card.mcr new.gme", 1, 1),
    ("card icon card.mcr 1 -o old.gif", 1, 0),
    ("card html card.mcr -o old.html", 1, 1),
    ("card read -o new.mcr --target memcarduino:sim", 1, 1),
    ("card pocketstation bios -o old.bin --target memcarduino:sim,pocketstation=on", 1, 1),
    ("card write card.mcr --yes --target memcarduino:sim", 1, 1),
    ("cheat convert list.cht --to duckstation -o old.txt", 1, 0),
    ("cart encrypt agent.rom old.rom", 1, 1),
    ("cart dump -o old.rom --target xplorer:sim", 1, 1),
    ("cart flash agent.rom --yes --target xplorer:sim", 1, 1),
    ("disc extract game.cue -o tree", 1, 0),
    ("disc extract game.cue HELLO.EXE -o files", 1, 1),
    ("disc replace game.cue SYSTEM.CNF list.cht", 1, 1),
    ("disc build hello.exe -o game.cue", 1, 1),
    ("disc convert game.cue new.cue", 1, 1),
    ("disc convert game.cue old.chd", 1, 1),
];

/// The inputs of [`COMMANDS`], and the files that they would replace.
fn prepared() -> Folder {
    let folder = Folder::with_hello();
    folder.copy("examples/cube.exe");
    for extension in ["png", "bin", "wav", "gif", "txt", "html", "rom", "chd", "pad", "csv"] {
        folder.write(&format!("old.{extension}"), "old");
    }
    folder.write("save.mcs", crate::mcs("BASLUS-00001", "A", 1));
    folder.write("list.cht", "[Lives]\n80012344 0063\n");
    folder.write("movie.y4m", [&b"YUV4MPEG2 W16 H16 F15:1\nFRAME\n"[..], &[0x80; 384]].concat());
    folder.write("archive.bin", [[1, 12, 1000].map(u32::to_le_bytes).as_flattened(), &[7; 1000]].concat());
    let test = "[[test]]\nprogram = 'hello.exe'\n";
    folder.write("tests.toml", format!("{}\n{test}output = 'old'\n", "#".repeat(1024)));
    folder.write("skipped.toml", format!("{test}skip = true\n"));
    for line in [
        "run cube.exe --frames 5 --screenshot picture.png --audio sound.wav",
        "card format card.mcr",
        "card import card.mcr save.mcs",
        "disc build hello.exe -o game.cue",
        "agent -o agent.rom",
        "pa capture hello.exe -o game.pad --cycles 1000 --target deci:sim",
    ] {
        folder.ok(line);
    }
    folder
}

/// Every file below `folder`.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let below = |path: PathBuf| match path.is_dir() {
        true => files(&path),
        false => BTreeMap::from([(path.clone(), fs::read(path).unwrap())]),
    };
    fs::read_dir(folder).unwrap().flat_map(|entry| below(entry.unwrap().path())).collect()
}

/// The names of the files that are new, gone or different.
fn changes(before: &BTreeMap<PathBuf, Vec<u8>>, folder: &Folder) -> Vec<String> {
    let after = files(folder.0.path());
    let changed = before.keys().chain(after.keys()).filter(|&path| before.get(path) != after.get(path));
    changed.map(|path| path.file_name().unwrap().to_string_lossy().into()).collect()
}

/// Runs `line` after the shell commands `setup`.
fn after(setup: &str, folder: &Folder, line: &str) -> Command {
    shell(binary().get_program().as_ref(), setup, folder, line)
}

fn shell(psxkit: &Path, setup: &str, folder: &Folder, line: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{setup}; exec \"$0\" {line}")]).arg(psxkit);
    command.current_dir(&folder.0).env_remove("PSXKIT_TARGET").env("HOME", folder.path("home"));
    command.env("XDG_DATA_HOME", folder.path("data"));
    command
}

#[track_caller]
fn assert_refused(command: &mut Command, status: i32, advice: &str) {
    let ended = Ended::from(command.output().unwrap());
    // `test` lists such a failure among its results.
    let said = [&*ended.stdout, &ended.stderr].concat();
    let is_clear = said.contains("cannot write") && said.contains(advice) && !said.contains(".psxkit-");
    assert!(ended.status == status && is_clear, "{command:?}: {ended:?}");
}

#[test]
fn a_write_that_is_refused_halfway_changes_nothing() {
    let folder = prepared();
    let before = files(folder.0.path());
    for &(line, status, blocks) in COMMANDS {
        let setup = format!("trap '' XFSZ; ulimit -f {blocks}");
        assert_refused(&mut after(&setup, &folder, line), status, "raise the limit");
        assert_eq!(changes(&before, &folder), [""; 0], "{line}");
    }
}

/// Nothing handles SIGXFSZ, so it is a SIGKILL that comes at a known byte.
#[test]
fn a_kill_halfway_leaves_only_a_hidden_draft() {
    let folder = prepared();
    let before = files(folder.0.path());
    for &(line, _, blocks) in COMMANDS {
        let output = after(&format!("ulimit -c 0; ulimit -f {blocks}"), &folder, line).output().unwrap();
        assert_eq!(output.status.signal(), Some(libc::SIGXFSZ), "{line}: {output:?}");
        let changes = changes(&before, &folder);
        assert!(changes.iter().all(|name| name.starts_with(".psxkit-")), "{line}: {changes:?}");
    }
}

#[test]
fn a_folder_that_may_not_be_written_is_named() {
    let folder = prepared();
    let before = files(folder.0.path());
    let set_mode = |path: &Path, mode| fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
    before.keys().for_each(|path| set_mode(path, 0o666));
    set_mode(folder.0.path(), 0o555);
    let is_root = tempfile::tempfile_in(&folder.0).is_ok();
    // Root may write anywhere, so it runs the commands as another user, who may not reach the build's folder.
    let public = Folder::new();
    set_mode(public.0.path(), 0o755);
    assert!(after(r#"ln "$0" . || cp "$0" ."#, &public, "--version").output().unwrap().status.success());
    for &(line, status, _) in COMMANDS {
        let mut command = shell(&public.path("psxkit"), "true", &folder, line);
        if is_root {
            command.uid(NOBODY).gid(NOBODY);
        }
        assert_refused(&mut command, status, "check who owns it and its folder");
        assert_eq!(changes(&before, &folder), [""; 0], "{line}");
    }
    set_mode(folder.0.path(), 0o755);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_stdout_is_a_failure() {
    let folder = Folder::with_hello();
    for (line, status) in [("run hello.exe", 125), ("info hello.exe", 1), ("disasm hello.exe --json", 1)] {
        assert_refused(&mut after("exec >/dev/full", &folder, line), status, "free some space");
    }
}

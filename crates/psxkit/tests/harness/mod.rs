//! Runs the binary in a folder of its own. Every test binary has this module.

#![allow(dead_code, reason = "no test binary needs all of it")]

use std::fs;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output};

use serde_json::Value;

/// The binary. Nothing in the environment may lead it to a real port.
pub fn binary() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_psxkit"));
    command.env_remove("PSXKIT_TARGET").env_remove("PSXKIT_NO_DEFAULTS").env_remove("PSYQ_PATH");
    command
}

pub fn crate_path(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A file that `cargo xtask guest` has built from `guest/tests`.
pub fn fixture(name: &str) -> Vec<u8> {
    fs::read(crate_path("tests/programs").join(name)).unwrap()
}

/// How a process has ended.
#[derive(Debug, PartialEq)]
pub struct Ended {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ended {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code().unwrap(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

pub fn finish(child: Child) -> Ended {
    child.wait_with_output().unwrap().into()
}

/// Runs `program` from a file whose name says nothing of its format. Its output gets plain newlines.
pub fn run_bytes(program: &[u8], options: &[&str]) -> Ended {
    let folder = Folder::new();
    folder.write("program", program);
    let ended = Ended::from(folder.command("run program --timeout 60").args(options).output().unwrap());
    Ended { stdout: ended.stdout.replace("\r\n", "\n"), ..ended }
}

/// A folder to run commands in. A `line` is split at each space.
pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// One with the example `hello.exe`.
    pub fn with_hello() -> Self {
        let folder = Self::new();
        folder.copy("examples/hello.exe");
        folder
    }

    /// Copies a file of the project, under its last name.
    pub fn copy(&self, path: &str) {
        self.write(path.rsplit('/').next().unwrap(), fs::read(crate_path("../..").join(path)).unwrap());
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// A file's bytes, if it is there.
    pub fn get(&self, name: &str) -> Option<Vec<u8>> {
        fs::read(self.path(name)).ok()
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Makes the folders above the file too.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    /// Its backups go to `data` in the folder.
    pub fn command(&self, line: &str) -> Command {
        let mut command = binary();
        command.current_dir(&self.0).env("XDG_DATA_HOME", self.path("data")).args(line.split(' '));
        command
    }

    pub fn psxkit(&self, line: &str) -> Ended {
        self.command(line).output().unwrap().into()
    }

    /// The same, with `input` on stdin.
    pub fn typing(&self, line: &str, input: &[u8]) -> Ended {
        let mut stdin = tempfile::tempfile().unwrap();
        stdin.write_all(input).and_then(|()| stdin.rewind()).unwrap();
        self.command(line).stdin(stdin).output().unwrap().into()
    }

    /// Runs a command that must succeed, and gives its stdout.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let ended = self.psxkit(line);
        assert_eq!(ended.status, 0, "{line}: {ended:?}");
        ended.stdout
    }

    /// Runs a command that must succeed, and gives its JSON.
    #[track_caller]
    pub fn answer(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json"))).unwrap()
    }

    /// Runs a command that must end with `status`, and say all the `words`.
    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, words: &[&str]) {
        let ended = self.psxkit(line);
        let says_all = words.iter().all(|word| ended.stderr.contains(word));
        assert!(ended.status == status && says_all, "{line}: {ended:?}");
    }

    /// Runs a command that must fail, for this cause.
    #[track_caller]
    pub fn refuse(&self, line: &str, cause: &str) {
        self.fails(line, 1, &[cause]);
    }

    /// Runs a command that must be refused as wrongly written, for this cause.
    #[track_caller]
    pub fn reject(&self, line: &str, cause: &str) {
        self.fails(line, 2, &[cause]);
    }

    /// Runs another program.
    pub fn spawn(&self, program: &str, line: &str) -> io::Result<Ended> {
        Command::new(program).current_dir(&self.0).args(line.split(' ')).output().map(Ended::from)
    }
}

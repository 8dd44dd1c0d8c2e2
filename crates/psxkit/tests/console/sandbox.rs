//! Runs `psxkit run` on bytes that a test has made, in a folder of their own.

use std::fs;
use std::path::Path;
use std::process::Command;

/// How a run ended.
#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    /// With plain newlines.
    pub stdout: String,
    pub stderr: String,
}

/// A file that `cargo xtask guest` has built from `guest/tests`.
pub fn fixture(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs").join(name)).unwrap()
}

/// Runs `program` from a file whose name says nothing of its format.
pub fn run(program: &[u8], options: &[&str]) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("program"), program).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_psxkit"))
        .current_dir(&folder)
        .args(["run", "program", "--timeout", "60"])
        .args(options)
        .output()
        .unwrap();
    Outcome {
        status: output.status.code().unwrap(),
        stdout: String::from_utf8(output.stdout).unwrap().replace("\r\n", "\n"),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

//! The commands that work on files, through the binary.

mod analyzer;
#[allow(dead_code, reason = "shared with other tests")]
#[path = "../assembly/mod.rs"]
mod assembly;
mod cheats;
mod compiled_checks;
mod console;
mod contract;
mod coverage;
mod files;
mod flash;
mod profile;
mod samples;
mod settings;
mod sym_types;
mod symbols;
mod traces;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// A folder to run commands in.
struct Folder(tempfile::TempDir);

#[derive(Debug)]
struct Ended {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    fn psxkit(&self, line: &str) -> Ended {
        let output = Command::new(env!("CARGO_BIN_EXE_psxkit"))
            .current_dir(&self.0)
            .env("XDG_DATA_HOME", self.path("data"))
            .env_remove("PSXKIT_TARGET")
            .args(line.split(' '))
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ended {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// Runs a `card` command that must succeed.
    #[track_caller]
    fn card(&self, line: &str) -> Ended {
        let ended = self.psxkit(&format!("card {line}"));
        assert_eq!(ended.status, 0, "{line}: {ended:?}");
        ended
    }

    /// Runs a `card` command that must fail, for this cause.
    #[track_caller]
    fn refuse(&self, line: &str, status: i32, cause: &str) {
        let ended = self.psxkit(&format!("card {line}"));
        assert!(ended.status == status && ended.stderr.contains(cause), "{line}: {ended:?}");
    }

    fn list(&self, card: &str) -> Value {
        serde_json::from_str(&self.psxkit(&format!("card ls {card} --json")).stdout).unwrap()
    }
}

fn crate_path(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// An MCS file, as psx-spx lays it out.
fn mcs(name: &str, title: &str, blocks: usize) -> Vec<u8> {
    let mut entry =
        [&[0x51, 0, 0, 0], &(blocks as u32 * 8192).to_le_bytes()[..], &[0xFF; 2], name.as_bytes()].concat();
    entry.resize(128, 0);
    let mut data = [b"SC\x12\x01", title.as_bytes(), b"\0"].concat();
    data.extend((data.len()..blocks * 8192).map(|index| (index % 251) as u8));
    [entry, data].concat()
}

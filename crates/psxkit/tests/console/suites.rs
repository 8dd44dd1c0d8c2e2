//! `psxkit test`, through the binary.

mod folders;
mod manifests;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::assembly::*;
use crate::run::{Ran, finish};

const GP0: u32 = 0x1F80_1810;
const RED: u32 = 0x0000FF;
const GREEN: u32 = 0x00FF00;

/// A folder to run suites in.
struct Project(tempfile::TempDir);

impl Project {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Copies a file from the crate's `tests` folder.
    fn copy(&self, original: &str, name: &str) {
        self.write(
            name,
            fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(original)).unwrap(),
        );
    }

    /// Runs `psxkit test`, which must end with `status`.
    #[track_caller]
    fn test(&self, line: &str, status: i32) -> Ran {
        let mut command = Command::new(env!("CARGO_BIN_EXE_psxkit"));
        command.current_dir(&self.0).env_remove("PSXKIT_TARGET").arg("test").args(line.split(' '));
        let ran = finish(
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap(),
        );
        assert_eq!(ran.status, status, "{line}:\n{}{}", ran.stdout, ran.stderr);
        ran
    }

    /// Each test's name and result.
    #[track_caller]
    fn results(&self, line: &str, status: i32) -> Vec<String> {
        let report: Value =
            serde_json::from_str(&self.test(&format!("{line} --json"), status).stdout).unwrap();
        let result =
            |test: &Value| format!("{} {}", test["name"].as_str().unwrap(), test["result"].as_str().unwrap());
        report["tests"].as_array().unwrap().iter().map(result).collect()
    }
}

#[track_caller]
fn assert_has(text: &str, piece: &str) {
    assert!(text.contains(piece), "no `{piece}` in:\n{text}");
}

fn says(text: &str, status: u32) -> Vec<u8> {
    exe(&[&print(text), &exit(status)])
}

/// Fills 16x2 pixels of VRAM at (32, 4).
fn fills(colour: u32) -> Vec<u8> {
    let packet = [0x0200_0000 | colour, 4 << 16 | 32, 2 << 16 | 16].map(|word| store_word(GP0, word));
    exe(&[&packet.concat(), &print("filled\n"), &exit(0)])
}

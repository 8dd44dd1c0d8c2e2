//! Discs and asset formats, through the binary and against other programs.

mod archives;
#[allow(dead_code, reason = "these tests need few of its parts")]
#[path = "../assembly/mod.rs"]
mod assembly;
mod extraction;
mod images;
mod mastering;
mod models;
mod movies;
mod pictures;
mod sounds;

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

    /// One with a copy of these files or folders of `../shared/data/formats`, each under its last name.
    fn with_samples(samples: &[&str]) -> Option<Self> {
        let shared = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/formats");
        if !shared.is_dir() {
            eprintln!("skipped: there is no ../shared/data/formats");
            return None;
        }
        let folder = Self::new();
        let copy = |from: &Path, to: PathBuf| fs::write(to, fs::read(from).unwrap()).unwrap();
        for sample in samples.iter().map(|sample| shared.join(sample)) {
            let to = folder.0.path().join(sample.file_name().unwrap());
            if sample.is_dir() {
                fs::create_dir(&to).unwrap();
                for file in fs::read_dir(sample).unwrap().map(Result::unwrap) {
                    copy(&file.path(), to.join(file.file_name()));
                }
            } else {
                copy(&sample, to);
            }
        }
        Some(folder)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    #[track_caller]
    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Makes the folders above the file too.
    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn spawn(&self, program: &str, line: &str) -> std::io::Result<Ended> {
        let mut command = Command::new(program);
        let output =
            command.current_dir(&self.0).env_remove("PSXKIT_TARGET").args(line.split(' ')).output()?;
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let status = output.status.code().unwrap();
        Ok(Ended { status, stdout: text(&output.stdout), stderr: text(&output.stderr) })
    }

    fn psxkit(&self, line: &str) -> Ended {
        self.spawn(env!("CARGO_BIN_EXE_psxkit"), line).unwrap()
    }

    /// Runs a command that must succeed, and gives its JSON.
    #[track_caller]
    fn answer(&self, line: &str) -> Value {
        let ended = self.psxkit(&format!("{line} --json"));
        assert_eq!(ended.status, 0, "{line}: {ended:?}");
        serde_json::from_str(&ended.stdout).unwrap()
    }

    /// Runs a command that must fail, for this cause.
    #[track_caller]
    fn refuse(&self, line: &str, cause: &str) {
        let ended = self.psxkit(line);
        assert!(ended.status == 1 && ended.stderr.contains(cause), "{line}: {ended:?}");
    }

    /// Runs a command that must be refused as wrongly written, for this cause.
    #[track_caller]
    fn reject(&self, line: &str, cause: &str) {
        let ended = self.psxkit(line);
        assert!(ended.status == 2 && ended.stderr.contains(cause), "{line}: {ended:?}");
    }

    /// Runs another program, which must succeed if it is installed.
    #[track_caller]
    fn outside(&self, line: &str) -> Option<Ended> {
        let (program, arguments) = line.split_once(' ').unwrap();
        let Ok(ended) = self.spawn(program, arguments) else {
            eprintln!("skipped: {program} is not installed");
            return None;
        };
        assert_eq!(ended.status, 0, "{line}: {ended:?}");
        Some(ended)
    }
}

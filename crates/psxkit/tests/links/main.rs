//! Every link, through its twin: in the same process, and served by another.

#[path = "../assembly/mod.rs"]
#[allow(dead_code, reason = "other tests use the rest")]
mod assembly;
mod bridge;
mod capture;
mod cart_cheats;
mod cart_commands;
mod carts;
mod commands;
mod failures;
mod gdb;
mod gdb_packets;
mod loaders;
mod monitor;
mod programs;
mod readers;
mod sim;
mod sim_readers;
mod transfers;

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_psxkit");

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A folder to run psxkit in.
struct Desk(TempDir);

#[derive(Debug, PartialEq)]
struct Ran {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Desk {
    /// It has the example `hello.exe`.
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.copy("examples/hello.exe");
        desk
    }

    fn copy(&self, path: &str) {
        self.put(path.rsplit('/').next().unwrap(), &fs::read(root().join(path)).unwrap());
    }

    fn put(&self, name: &str, bytes: &[u8]) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    fn get(&self, name: &str) -> Option<Vec<u8>> {
        fs::read(self.0.path().join(name)).ok()
    }

    /// Nothing in the environment may lead it to real ports.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command
            .current_dir(&self.0)
            .env_remove("PSXKIT_TARGET")
            .env_remove("PSYQ_PATH")
            .args(line.split(' '));
        command
    }

    fn typing(&self, line: &str, input: &[u8]) -> Ran {
        self.put("stdin", input);
        let output =
            self.command(line).stdin(fs::File::open(self.0.path().join("stdin")).unwrap()).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran {
            status: output.status.code().unwrap(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    fn run(&self, line: &str) -> Ran {
        self.typing(line, b"")
    }

    #[track_caller]
    fn ok(&self, line: &str) -> String {
        let ran = self.run(line);
        assert_eq!(ran.status, 0, "{line}: {ran:?}");
        ran.stdout
    }

    #[track_caller]
    fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    fn fails(&self, line: &str, status: i32, words: &[&str]) {
        let ran = self.run(line);
        assert!(
            ran.status == status && words.iter().all(|word| ran.stderr.contains(word)),
            "{line}: {ran:?}"
        );
    }
}

/// `psxkit sim KIND --listen`.
struct Server {
    child: Child,
    /// The option that reaches it.
    target: String,
}

impl Server {
    fn start() -> Self {
        Self::with("deci")
    }

    fn with(twin: &str) -> Self {
        let mut child =
            Command::new(BINARY).args(["sim", twin, "--listen", "0"]).stderr(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
        let kind = twin.split(',').next().unwrap();
        Self {
            child,
            target: format!("--target {kind}:tcp:{}", line.trim().trim_start_matches("listening on ")),
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Bytes with no pattern, the same for each seed (xorshift).
fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut state = (seed + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let next = || {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state >> 32) as u8
    };
    std::iter::repeat_with(next).take(length).collect()
}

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
#[path = "../harness/mod.rs"]
mod harness;
mod loaders;
mod monitor;
mod programs;
mod readers;
mod sim;
mod sim_readers;
mod transfers;

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Stdio};

use harness::{Ended, Folder, binary, crate_path};

fn root() -> PathBuf {
    crate_path("../..")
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
        let mut child = binary().args(["sim", twin, "--listen", "0"]).stderr(Stdio::piped()).spawn().unwrap();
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

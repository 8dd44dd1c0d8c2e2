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
#[path = "../harness/mod.rs"]
mod harness;
mod install;
#[cfg(unix)]
mod manual;
mod profile;
mod samples;
mod settings;
mod slips;
mod sym_types;
mod symbols;
mod traces;
#[cfg(unix)]
mod writing;

use harness::{Ended, Folder, crate_path};
use serde_json::Value;

impl Folder {
    /// Runs a `card` command that must succeed.
    #[track_caller]
    fn card(&self, line: &str) -> Ended {
        let ended = self.psxkit(&format!("card {line}"));
        assert_eq!(ended.status, 0, "{line}: {ended:?}");
        ended
    }

    /// Runs a `card` command that must fail, for this cause.
    #[track_caller]
    fn card_fails(&self, line: &str, status: i32, cause: &str) {
        self.fails(&format!("card {line}"), status, &[cause]);
    }

    fn list(&self, card: &str) -> Value {
        serde_json::from_str(&self.psxkit(&format!("card ls {card} --json")).stdout).unwrap()
    }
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

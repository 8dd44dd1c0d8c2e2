//! `psxkit test`, through the binary.

mod folders;
mod manifests;

use std::fs;

use serde_json::Value;

use crate::assembly::*;
use crate::harness::{Ended, Folder, crate_path};

const GP0: u32 = 0x1F80_1810;
const RED: u32 = 0x0000FF;
const GREEN: u32 = 0x00FF00;

impl Folder {
    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Copies a file from the crate's `tests` folder.
    fn copy_as(&self, original: &str, name: &str) {
        self.write(name, fs::read(crate_path("tests").join(original)).unwrap());
    }

    /// Runs `psxkit test`, which must end with `status`.
    #[track_caller]
    fn test(&self, line: &str, status: i32) -> Ended {
        let ran = self.psxkit(&format!("test {line}"));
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

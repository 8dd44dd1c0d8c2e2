//! Starts `psxkit run` in a folder that outlives it.

use std::io::Write;
use std::path::Path;
use std::process::{Child, Stdio};

use crate::harness::binary;

/// Starts a program from `guest/tests`, with `keys` as its TTY input.
pub fn start(folder: &Path, program: &str, options: &str, keys: &str) -> Child {
    let mut child = binary()
        .current_dir(folder)
        .args(["run", &format!("{}/tests/programs/{program}.exe", env!("CARGO_MANIFEST_DIR"))])
        .args(["--timeout", "60"])
        .args(options.split_whitespace())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // A run that is refused may be gone already.
    _ = child.stdin.take().unwrap().write_all(keys.as_bytes());
    child
}

/// The status, and stdout followed by stderr.
pub fn finish(child: Child) -> (i32, String) {
    let output = child.wait_with_output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), text.replace("\r\n", "\n"))
}

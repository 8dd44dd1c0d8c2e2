//! What only the `psxkit` crate reads. No text of the fuzzer's becomes a word of a command that is run.

use std::path::Path;

use psxkit::fuzzing::{execute, read_defaults};

use crate::Outcome;
use crate::input::Files;

fn word(path: &Path) -> &str {
    path.to_str().expect("TMPDIR is Unicode")
}

/// Any file, for `info` and `convert`. Discs are converted by `disc_volume`, which keeps them short.
pub fn any_file(input: &[u8]) -> Outcome {
    const EXTENSIONS: [&str; 12] =
        ["png", "tim", "wav", "vag", "vab", "mid", "seq", "glb", "y4m", "bs", "exe", "elf"];
    let files = Files::one(input)?;
    execute(&["psxkit", "info", word(&files.first)])?;
    let output = files.output("a").with_extension(EXTENSIONS[input.len() % EXTENSIONS.len()]);
    execute(&["psxkit", "convert", word(&files.first), word(&output)])?;
    Ok(())
}

/// Any data, for `scan`. Now and then the finds are written, with their contact sheet.
pub fn scan(input: &[u8]) -> Outcome {
    let files = Files::one(input)?;
    let output = files.output("found");
    let words = ["psxkit", "scan", word(&files.first), "-o", word(&output)];
    execute(if input.len().is_multiple_of(32) { &words } else { &words[..3] })?;
    Ok(())
}

/// A test manifest, whose tests are listed.
pub fn manifest(input: &[u8]) -> Outcome {
    let files = Files::of_bundle(&[b"\n==> a.toml\n", input].concat())?;
    execute(&["psxkit", "test", "--list", word(&files.first)])?;
    Ok(())
}

/// A `psxkit.toml`.
pub fn settings(input: &[u8]) -> Outcome {
    const LINES: [&[&str]; 3] =
        [&["psxkit", "run", "a"], &["psxkit", "convert", "a", "b"], &["psxkit", "disc", "ls", "a"]];
    let (files, home) =
        (Files::of_bundle(&[b"\n==> psxkit.toml\n", input].concat())?, std::env::current_dir()?);
    std::env::set_current_dir(files.folder())?;
    let read = read_defaults(LINES[input.len() % LINES.len()]);
    std::env::set_current_dir(home)?;
    Ok(read?)
}

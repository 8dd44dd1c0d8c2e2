//! Running Cargo and other programs.

use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::Result;

/// The Cargo that started this chore, in `folder`.
pub fn cargo(folder: &Path) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(folder);
    command
}

/// Runs a command that must succeed, and returns its stdout. Its stderr is ours.
pub fn output(command: &mut Command) -> Result<String> {
    let ended = command.stderr(Stdio::inherit()).output();
    let ended = ended.map_err(|cause| format!("cannot start {command:?}: {cause}"))?;
    if !ended.status.success() {
        return Err(format!("{command:?} failed ({})", ended.status).into());
    }
    Ok(String::from_utf8(ended.stdout)?)
}

/// What `cargo metadata` says with these options.
pub fn metadata(root: &Path, options: &[&str]) -> Result<Value> {
    let text = output(cargo(root).args(["metadata", "--format-version=1", "--locked"]).args(options))?;
    Ok(serde_json::from_str(&text)?)
}

/// The packages in Cargo's metadata.
pub fn packages(metadata: &Value) -> impl Iterator<Item = &Value> {
    metadata["packages"].as_array().into_iter().flatten()
}

/// A field of Cargo's metadata; empty if it is not set.
pub fn text<'a>(value: &'a Value, field: &str) -> &'a str {
    value[field].as_str().unwrap_or_default()
}

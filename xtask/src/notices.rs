//! The licences of the code that a psxkit binary has from others, for whoever passes one on.

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::Result;
use crate::cargo::{cargo, metadata, output, packages, text};

const MANUAL: &str = "docs/install.md";
const HOST: &str = "host-tuple";
/// How the names of a crate's licence files start, in capitals.
const LICENCE_NAMES: [&str; 5] = ["COPYING", "COPYRIGHT", "LICEN", "NOTICE", "UNLICENSE"];
/// The crates that compile a C library, and its licence within them.
const BUNDLED: [(&str, &str); 3] = [
    ("libdeflate-sys", "libdeflate/COPYING"),
    ("liblzma-sys", "xz/COPYING.0BSD"),
    ("zstd-sys", "zstd/LICENSE"),
];

#[derive(clap::Args)]
pub struct Args {
    /// For a build with no window or sound
    #[arg(long)]
    no_default_features: bool,
    /// For a build for this system
    #[arg(long, value_name = "TRIPLE", default_value = HOST)]
    target: String,
}

pub fn run(root: &Path, args: &Args) -> Result<()> {
    let mut out = std::io::stdout().lock();
    writeln!(
        out,
        "psxkit contains Rust's standard library (MIT OR Apache-2.0) and the crates below, unchanged."
    )?;
    writeln!(out, "`cargo vendor` in psxkit's source fetches the source of each.")?;
    let mut seen: Vec<(String, String)> = Vec::new();
    for package in linked(root, args)? {
        let title = format!("{} {}", text(&package, "name"), text(&package, "version"));
        writeln!(out, "\n==== {title}: {}\n{}", text(&package, "license"), text(&package, "repository"))?;
        let folder = Path::new(text(&package, "manifest_path")).with_file_name("");
        let files = licence_files(text(&package, "name"), &folder)?;
        if files.is_empty() {
            writeln!(out, "Its package has no licence file. Its authors: {}", package["authors"])?;
        }
        for file in files {
            let bytes = fs::read(folder.join(&file))
                .map_err(|cause| format!("cannot read {} of {title}: {cause}", file.display()))?;
            let licence = String::from_utf8_lossy(&bytes).trim_end().to_owned();
            if let Some((_, first)) = seen.iter().find(|(known, _)| *known == licence) {
                writeln!(out, "\n-- {}: the same as {first}", file.display())?;
            } else {
                writeln!(out, "\n-- {}\n\n{licence}", file.display())?;
                seen.push((licence, format!("{} of {title}", file.display())));
            }
        }
    }
    Ok(())
}

/// Fails unless the manual names each crate that asks for more than the MIT or the Apache licence does.
pub fn check_manual(root: &Path) -> Result<()> {
    let manual = fs::read_to_string(root.join(MANUAL))?;
    for package in linked(root, &Args { no_default_features: false, target: HOST.into() })? {
        let (name, licence) = (text(&package, "name"), text(&package, "license"));
        if !is_usual(licence) && !manual.contains(&format!("`{name}`")) {
            return Err(format!("`{name}` is under \"{licence}\"; drop it, or name it in {MANUAL}").into());
        }
    }
    Ok(())
}

/// Whether an SPDX expression is met by MIT and Apache-2.0. `/` is an old spelling of `OR`.
fn is_usual(expression: &str) -> bool {
    expression.replace('/', " OR ").split(" AND ").all(|choices| {
        choices
            .split(" OR ")
            .any(|choice| matches!(choice.trim_matches([' ', '(', ')']), "MIT" | "Apache-2.0"))
    })
}

/// The outside packages whose code is in the binary, in the order of their names.
fn linked(root: &Path, args: &Args) -> Result<Vec<Value>> {
    let mut tree = cargo(root);
    tree.args("tree --locked --package psxkit --edges normal,no-proc-macro --prefix none".split(' '));
    tree.args(["--target", &args.target]).args(args.no_default_features.then_some("--no-default-features"));
    let tree = output(&mut tree)?;
    let used = BTreeSet::from_iter(tree.lines().filter_map(|line| {
        let (name, rest) = line.split_once(" v")?;
        Some((name, rest.split(' ').next()?))
    }));
    let all = metadata(root, &["--filter-platform", &args.target])?;
    let is_used = |package: &&Value| used.contains(&(text(package, "name"), text(package, "version")));
    Ok(packages(&all).filter(|package| !package["source"].is_null()).filter(is_used).cloned().collect())
}

/// Their paths within the package's `folder`.
fn licence_files(package: &str, folder: &Path) -> Result<BTreeSet<PathBuf>> {
    let bundled = BUNDLED.iter().filter(|(name, _)| *name == package);
    let mut files = BTreeSet::from_iter(bundled.map(|(_, file)| PathBuf::from(file)));
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_uppercase();
        if entry.path().is_file() && LICENCE_NAMES.iter().any(|start| name.starts_with(start)) {
            files.insert(entry.file_name().into());
        }
    }
    Ok(files)
}

#[cfg(test)]
mod tests {
    use super::is_usual;

    #[test]
    fn a_licence_is_usual_if_each_of_its_parts_offers_mit_or_apache() {
        for usual in ["MIT", "Apache-2.0 / MIT", "MIT OR GPL-3.0-only", "Apache-2.0 AND MIT"] {
            assert!(is_usual(usual), "{usual}");
        }
        for other in ["", "MPL-2.0", "MIT-0", "(Apache-2.0 OR MIT) AND BSD-3-Clause"] {
            assert!(!is_usual(other), "{other}");
        }
    }
}

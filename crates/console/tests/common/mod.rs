//! Reads files from outside repositories, which are git directories at `$PSXKIT_REPOS/OWNER+NAME/repo`.

#![allow(dead_code, reason = "each test program uses its own part of this module")]

use std::io::Write;
use std::path::PathBuf;
use std::process::Command;

/// The file at `path` in `repo` (`OWNER/NAME` or `OWNER+NAME`).
///
/// Without the repository, it prints why the test is skipped and returns `None`. A repository that
/// lacks the file fails the test.
pub fn outside_file(repo: &str, path: &str) -> Option<Vec<u8>> {
    git(repo, &["cat-file", "blob", &format!("HEAD:{path}")])
}

/// The paths, from the root of `repo`, of all files under `folder`. It skips as [`outside_file`] does.
pub fn outside_files(repo: &str, folder: &str) -> Option<Vec<String>> {
    let listing = git(repo, &["ls-tree", "-r", "-z", "--name-only", "HEAD", "--", folder])?;
    let paths: Vec<_> = String::from_utf8_lossy(&listing).split_terminator('\0').map(str::to_owned).collect();
    assert!(!paths.is_empty(), "{repo} has no files in {folder}");
    Some(paths)
}

fn git(repo: &str, arguments: &[&str]) -> Option<Vec<u8>> {
    let name = repo.replace('/', "+");
    let Some(root) = std::env::var_os("PSXKIT_REPOS") else {
        return skip(&format!("set PSXKIT_REPOS to a folder that holds the git directory {name}/repo"));
    };
    let directory = PathBuf::from(root).join(name).join("repo");
    if !directory.is_dir() {
        return skip(&format!("{} is absent", directory.display()));
    }
    let output = match Command::new("git").arg("--git-dir").arg(&directory).args(arguments).output() {
        Ok(output) => output,
        Err(error) => return skip(&format!("cannot run git: {error}")),
    };
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "git {arguments:?} failed in {}: {complaint}", directory.display());
    Some(output.stdout)
}

fn skip<T>(reason: &str) -> Option<T> {
    // The test harness hides what `eprintln!` prints in a test that passes.
    writeln!(std::io::stderr(), "skipped: {reason}").expect("stderr is open");
    None
}

//! The way in for the targets in `fuzz/`.

use std::sync::{LazyLock, Mutex};

use clap::{Command, FromArgMatches};

use super::{Cli, Line, tree};
use crate::{Error, Result};

/// Building it takes far longer than most commands.
static TREE: LazyLock<Mutex<Command>> = LazyLock::new(|| Mutex::new(tree()));

/// Runs a command with no defaults, and gives what it would print. The words must be well-formed.
pub fn execute(words: &[&str]) -> Result<String> {
    let matches = TREE.lock().expect("no panic is survived").try_get_matches_from_mut(words);
    let Cli { command, global } =
        Cli::from_arg_matches_mut(&mut matches.expect("well-formed words")).map_err(Error::usage)?;
    command.execute(&global).map(|reply| reply.text)
}

/// Reads the current folder's `psxkit.toml` for a command, which is not run.
pub fn read_defaults(words: &[&str]) -> Result<()> {
    let mut tree = TREE.lock().expect("no panic is survived");
    tree.build();
    Line::new(tree.clone(), words.iter().map(Into::into).collect()).read_defaults()
}

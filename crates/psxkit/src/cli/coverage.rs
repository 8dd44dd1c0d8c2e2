//! `psxkit coverage`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use psxkit_files::text::printable;
use serde_json::{Value, json};

use super::reply::Reply;
use crate::{CallChange, Result};

const AFTER_HELP: &str = "\
Example:
  psxkit run game.elf --frames 600 --coverage idle.lcov
  psxkit run game.elf --frames 600 --coverage jump.lcov --input jump.txt
  psxkit coverage diff idle.lcov jump.lcov";

/// List or compare the functions that runs reached
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Coverage {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// List each function with its calls
    #[command(after_help = "Example:\n  psxkit coverage ls run.lcov")]
    Ls {
        /// A file from `run --coverage`
        #[arg(value_name = "LCOV")]
        file: PathBuf,
    },
    /// List the functions that only one of two runs reached, and those called more or less often
    #[command(after_help = AFTER_HELP)]
    Diff {
        /// A file from `run --coverage`
        first: PathBuf,
        /// That of another run
        second: PathBuf,
    },
}

impl Coverage {
    pub fn execute(&self) -> Result<Reply> {
        match &self.action {
            Action::Ls { file } => list(file),
            Action::Diff { first, second } => diff(first, second),
        }
    }
}

fn list(file: &Path) -> Result<Reply> {
    let coverage = crate::Coverage::open(file)?;
    let (functions, (reached, lines)) = (coverage.functions(), coverage.counts.line_totals());
    let mut text = format!("{:>12}  function\n", "calls");
    functions
        .iter()
        .for_each(|(name, calls)| _ = writeln!(text, "{calls:>12}  {}", printable(name.as_bytes())));
    let called = functions.iter().filter(|(_, calls)| *calls > 0).count();
    let of_lines = if lines > 0 { format!(" and {reached} of {lines} lines") } else { String::new() };
    _ = writeln!(text, "{called} of {} functions{of_lines} ran", functions.len());
    let functions: Vec<_> =
        functions.iter().map(|(name, calls)| json!({ "name": name, "calls": calls })).collect();
    Ok(Reply::new(text, json!({ "functions": functions, "lines": lines, "lines_reached": reached })))
}

fn diff(first: &Path, second: &Path) -> Result<Reply> {
    let changes = crate::Coverage::open(first)?.difference(&crate::Coverage::open(second)?);
    let only_in = |path| format!("only in {}", psxkit_files::text::printable_path(path));
    let groups = [
        ("only_first", only_in(first), [true, false]),
        ("only_second", only_in(second), [false, true]),
        ("changed", "in both, with different counts".into(), [true, true]),
    ];
    let (mut text, mut json) = (String::new(), json!({}));
    for (key, title, reached) in groups {
        let group: Vec<_> =
            changes.iter().filter(|change| [change.first > 0, change.second > 0] == reached).collect();
        text.extend((!group.is_empty()).then(|| format!("{title}:\n")));
        for CallChange { name, first, second } in &group {
            _ = writeln!(text, "{first:>12} {second:>12}  {}", printable(name.as_bytes()));
        }
        let entry = |CallChange { name, first, second }: &CallChange| json!({ "name": name, "first": first, "second": second });
        json[key] = group.into_iter().map(entry).collect::<Value>();
    }
    text.extend(changes.is_empty().then_some("each function was called as often in both runs\n"));
    Ok(Reply::new(text, json))
}

//! Which commands heed each global option. The others keep it out of their help.

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command};

use crate::{Error, Result};

struct Scope {
    /// Its id, which is its long name with `_` for `-`.
    option: &'static str,
    commands: Commands,
    /// The others refuse it when it is typed. If not, what it asks for holds there anyway.
    is_strict: bool,
}

/// Each stands for those beneath it too.
enum Commands {
    Only(&'static [&'static [&'static str]]),
    AllBut(&'static [&'static str]),
}

const ON_A_TARGET: &[&str] = &[
    "run",
    "test",
    "gdb",
    "profile",
    "pa capture",
    "card",
    "cart info",
    "cart dump",
    "cart flash",
    "cheat apply",
    "cheat search",
    "probe",
    "reset",
    "mem",
    "console",
];
const SERVERS: &[&str] = &["bridge", "sim"];
const ON_PART_OF_A_CARD: &[&str] =
    &["card ls", "card export", "card check", "card icon", "card html", "card pocketstation"];

const SCOPES: [Scope; 7] = [
    Scope { option: "target", commands: Commands::Only(&[ON_A_TARGET]), is_strict: true },
    Scope { option: "record", commands: Commands::Only(&[ON_A_TARGET, SERVERS]), is_strict: true },
    Scope { option: "verbose", commands: Commands::Only(&[ON_A_TARGET, SERVERS]), is_strict: false },
    Scope { option: "json", commands: Commands::AllBut(SERVERS), is_strict: true },
    Scope { option: "slot", commands: Commands::AllBut(&["card pocketstation"]), is_strict: true },
    Scope { option: "yes", commands: Commands::Only(&[&["card format", "card write"]]), is_strict: false },
    Scope { option: "skip_bad", commands: Commands::AllBut(ON_PART_OF_A_CARD), is_strict: false },
];

impl Scope {
    /// Whether the command at `path`, or one beneath it, heeds the option.
    fn reaches(&self, path: &str) -> bool {
        let holds = |outer: &str, inner: &str| {
            inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with(' '))
        };
        match self.commands {
            Commands::Only(lists) => {
                lists.iter().copied().flatten().any(|name| holds(name, path) || holds(path, name))
            }
            Commands::AllBut(names) => !names.iter().any(|name| holds(name, path)),
        }
    }
}

/// Hides each global option from the commands that do not heed it.
pub fn narrow(root: Command) -> Command {
    narrow_beneath(root, "", &[])
}

fn narrow_beneath(command: Command, path: &str, inherited: &[&Arg]) -> Command {
    if !command.has_subcommands() {
        return command;
    }
    let is_shown = |option: &&Arg| option.is_global_set() && !option.is_hide_set();
    let own: Vec<Arg> = command.get_arguments().filter(is_shown).cloned().collect();
    command.mut_subcommands(|inner| {
        let path = format!("{path} {}", inner.get_name());
        let (heeded, others): (Vec<&Arg>, Vec<&Arg>) =
            inherited.iter().copied().chain(&own).partition(|option| {
                SCOPES.iter().all(|scope| option.get_id() != scope.option || scope.reaches(path.trim_start()))
            });
        // A command's own copy takes the place of the one that it would inherit.
        let hidden = others.into_iter().map(|option| option.clone().hide(true));
        narrow_beneath(inner.args(hidden), &path, &heeded)
    })
}

/// Refuses a typed option that the command would ignore.
pub fn check(mut matches: &ArgMatches) -> Result<()> {
    let mut names = Vec::new();
    while let Some((name, inner)) = matches.subcommand() {
        names.push(name);
        matches = inner;
    }
    let path = names.join(" ");
    let is_typed = |id: &str| {
        matches.try_contains_id(id).is_ok_and(|has| has)
            && matches.value_source(id) == Some(ValueSource::CommandLine)
    };
    match SCOPES.iter().find(|scope| scope.is_strict && !scope.reaches(&path) && is_typed(scope.option)) {
        Some(Scope { option, .. }) => {
            Err(Error::usage(format!("--{option} means nothing to `psxkit {path}`; leave it out")))
        }
        None => Ok(()),
    }
}

//! The options of `run`, as a test has them. They are read from `run`'s own definition, so none is missed.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Command};
use psxkit_files::text::printable;

/// These need a person, or are given by the test runner itself.
const WITHHELD: [&str; 10] =
    ["watch", "window", "paused", "mute", "gamepads", "record-input", "gdb", "report", "screenshot", "vram"];
const OUTPUTS: [&str; 6] = ["ram-dump", "audio", "video", "snapshot", "coverage", "trace-file"];
const CHANGED_BY_A_RUN: [&str; 2] = ["card", "pcdrv"];

/// An option's value, by what a test must do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// The option is a switch, and on.
    On,
    Word(OsString),
    /// A file or folder that is only read.
    Input(PathBuf),
    /// A file or folder that the program can change, so each run gets a copy.
    Copied(PathBuf),
    /// The name of a file to write among the test's results.
    Output(PathBuf),
}

/// Values by long name. An option with none is switched off.
#[derive(Clone, Debug, Default)]
pub struct Options(pub(super) BTreeMap<String, Vec<Value>>);

impl Options {
    /// Takes from `defaults` what is not set here.
    pub fn inherit(&mut self, defaults: &Self) {
        for (name, values) in &defaults.0 {
            self.0.entry(name.clone()).or_insert_with(|| values.clone());
        }
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.0.get(name).is_some_and(|values| !values.is_empty())
    }

    /// The files and folders that the options read.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.0.values().flatten().filter_map(|value| match value {
            Value::Input(path) | Value::Copied(path) => Some(path.as_path()),
            _ => None,
        })
    }
}

/// The options that a test can have.
pub struct Vocabulary(Vec<Arg>);

impl Vocabulary {
    /// Takes them from the definition of `run`. Its rules about pairs of options are left to the run.
    pub fn of(run: &Command) -> Self {
        let copy = |option: &Arg| {
            let name = option.get_long().filter(|name| !WITHHELD.contains(name))?;
            let copy =
                option.clone().requires(clap::builder::Resettable::Reset).help_heading("Options of `run`");
            Some(match name {
                "timeout" => copy.help("Fail a test after this much real time [default: 60]"),
                _ => copy,
            })
        };
        let options = run.get_arguments().filter_map(copy);
        Self(options.map(|option| option.conflicts_with(clap::builder::Resettable::Reset)).collect())
    }

    pub fn arguments(&self) -> &[Arg] {
        &self.0
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(Arg::get_long)
    }

    pub(super) fn find(&self, name: &str) -> Option<&Arg> {
        self.0.iter().find(|option| option.get_long() == Some(name))
    }

    /// The options that were typed on a command line with [`Self::arguments`].
    pub fn typed(&self, matches: &ArgMatches) -> Options {
        let typed = |option: &Arg| {
            let id = option.get_id().as_str();
            matches.value_source(id).filter(|&source| source > clap::parser::ValueSource::DefaultValue)?;
            let words =
                matches.get_raw(id).filter(|words| option.get_action().takes_values() && words.len() > 0);
            let values = match words {
                Some(words) => words.map(|word| value(option, word.into(), Path::new(""))).collect(),
                None => vec![Value::On],
            };
            Some((option.get_long()?.to_owned(), values))
        };
        Options(self.0.iter().filter_map(typed).collect())
    }
}

/// Checks the `words` that a manifest in `folder` gives to an option, as `run` would.
pub(super) fn parse(option: &Arg, words: &[String], folder: &Path) -> Result<Vec<Value>, String> {
    let name = option.get_long().unwrap_or_default();
    if words.len() > 1 && !matches!(option.get_action(), ArgAction::Append) {
        return Err("give one value, not a list".into());
    }
    let command = Command::new("run").no_binary_name(true).arg(option.clone());
    command.try_get_matches_from(words.iter().map(|word| format!("--{name}={word}"))).map_err(|error| {
        let text = error.to_string();
        let problem = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        printable(problem.split_whitespace().collect::<Vec<_>>().join(" ").as_bytes())
    })?;
    let word = |word: &String| if takes_path(option) { word.replace('\\', "/") } else { word.clone() };
    Ok(words.iter().map(|text| value(option, word(text).into(), folder)).collect())
}

fn takes_path(option: &Arg) -> bool {
    option.get_value_parser().type_id() == TypeId::of::<PathBuf>()
}

fn value(option: &Arg, word: OsString, folder: &Path) -> Value {
    match option.get_long().unwrap_or_default() {
        _ if !takes_path(option) => Value::Word(word),
        "card" if word.eq_ignore_ascii_case("none") => Value::Word(word),
        name if OUTPUTS.contains(&name) => Value::Output(word.into()),
        name if CHANGED_BY_A_RUN.contains(&name) => Value::Copied(folder.join(word)),
        _ => Value::Input(folder.join(word)),
    }
}

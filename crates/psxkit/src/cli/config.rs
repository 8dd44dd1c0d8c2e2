//! The command line, with the defaults from `psxkit.toml`.
//!
//! Each default is parsed as if it had been typed, so the file and the command line cannot differ in what
//! they accept.

mod file;
mod trust;

use std::ffi::OsString;
use std::path::Path;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command};
use psxkit_files::text::printable;

use super::global::TARGET_VARIABLE;
use super::{reply, scope};
use crate::{Error, Result};
use file::Setting;

const FILE: &str = "psxkit.toml";
const LARGEST_FILE: u64 = 1 << 20;

pub struct Line {
    command: Command,
    typed: Vec<OsString>,
    defaults: Vec<Setting>,
}

impl Line {
    pub fn new(command: Command, typed: Vec<OsString>) -> Self {
        Self { command, typed, defaults: Vec::new() }
    }

    /// This is known even of a line that cannot be parsed.
    pub fn asks_for_json(&self) -> bool {
        self.typed[..self.end_of_options()].iter().any(|word| word == "--json")
    }

    /// Reads the file in the current folder, if there is one.
    pub fn read_defaults(&mut self) -> Result<()> {
        let path = Path::new(FILE);
        if !path.exists() || std::env::var_os(crate::testing::NO_DEFAULTS).is_some() {
            return Ok(());
        }
        let (matches, is_complete) = match self.parse_with(&[]) {
            Ok(matches) => (matches, true),
            // The file may have what is missing.
            Err(error) if error.kind() == ErrorKind::MissingRequiredArgument => {
                let lenient = super::tree().ignore_errors(true).try_get_matches_from(&self.typed);
                (lenient.unwrap_or_else(|_| exit(&error)), false)
            }
            Err(error) => exit(&error),
        };
        if !path.is_file() {
            return Err(Error::misnamed(path, "it is no plain file; remove it, or rename it"));
        }
        let text = psxkit_files::read_text(path, LARGEST_FILE, "a settings file").map_err(Error::usage)?;
        self.command.build();
        let offered = file::read(&text, &self.command, &matches);
        self.adopt(offered.map_err(|problem| Error::misnamed(path, problem))?, is_complete)
    }

    /// Takes each default that goes with the rest. One that is at odds with a typed option, or that serves
    /// an option which is not there, gives way.
    fn adopt(&mut self, mut offered: Vec<Setting>, mut is_complete: bool) -> Result<()> {
        if self.parse_with(&offered).is_ok() {
            self.defaults = offered;
            return Ok(());
        }
        // Twice, since a default may serve one that comes after it.
        for _ in 0..2 {
            for setting in std::mem::take(&mut offered) {
                let trial = [&self.defaults[..], std::slice::from_ref(&setting)].concat();
                match self.parse_with(&trial).map_err(|error| (error.kind(), error)) {
                    Ok(_) => (self.defaults, is_complete) = (trial, true),
                    Err((ErrorKind::MissingRequiredArgument, _)) if !is_complete => self.defaults = trial,
                    Err((ErrorKind::MissingRequiredArgument | ErrorKind::ArgumentConflict, _)) => {
                        offered.push(setting);
                    }
                    Err((_, error)) => return Err(Error::misnamed(Path::new(FILE), gist(&error))),
                }
            }
        }
        Ok(())
    }

    /// A mistake that clap finds ends the process, as `--help` does.
    pub fn parse(&mut self) -> Result<ArgMatches> {
        let matches = self.parse_with(&self.defaults.clone()).unwrap_or_else(|error| exit(&error));
        scope::check(&matches).map(|()| matches)
    }

    /// Forgets the defaults of these options, and says whether there were any.
    pub fn drop_defaults(&mut self, options: &[String]) -> bool {
        self.defaults.extract_if(.., |setting| options.contains(&setting.name)).count() > 0
    }

    /// The long names of the options that are set, of those that belong to the command being run.
    pub fn given_options(&self, matches: &ArgMatches) -> Vec<String> {
        let Some((name, matches)) = matches.subcommand() else { return Vec::new() };
        let own = self.command.find_subcommand(name).into_iter().flat_map(file::options);
        let given = own.filter(|option| !option.is_global_set() && is_given(option, matches));
        given.filter_map(Arg::get_long).map(String::from).collect()
    }

    /// Where a target comes from that is neither typed nor the built-in one.
    pub fn target_origin(&self, matches: &ArgMatches) -> Option<&'static str> {
        let is_in_file = self.defaults.iter().any(|setting| setting.name == "target");
        let is_in_environment = matches.value_source("target") == Some(ValueSource::EnvVariable);
        is_in_file.then_some(FILE).or(is_in_environment.then_some(TARGET_VARIABLE))
    }

    fn parse_with(&mut self, defaults: &[Setting]) -> clap::error::Result<ArgMatches> {
        let (options, rest) = self.typed.split_at(self.end_of_options());
        let defaults = defaults.iter().flat_map(|setting| &setting.words).map(OsString::from);
        self.command.try_get_matches_from_mut(options.iter().cloned().chain(defaults).chain(rest.to_vec()))
    }

    fn end_of_options(&self) -> usize {
        self.typed.iter().position(|word| word == "--").unwrap_or(self.typed.len())
    }
}

fn is_given(option: &Arg, matches: &ArgMatches) -> bool {
    matches.value_source(option.get_id().as_str()) > Some(ValueSource::DefaultValue)
}

fn exit(error: &clap::Error) -> ! {
    if let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
        && Path::new(word).is_file()
    {
        let advice =
            "it is a file, and a command comes first, as in `psxkit run FILE` or `psxkit card ls FILE`";
        std::process::exit(reply::publish(Err(Error::misnamed(Path::new(word), advice))).into());
    }
    if error.use_stderr() {
        reply::abandon(&gist(error));
    }
    error.exit()
}

/// The first paragraph of clap's message, on one line.
fn gist(error: &clap::Error) -> String {
    let text = error.to_string();
    let problem = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
    printable(problem.split_whitespace().collect::<Vec<_>>().join(" ").as_bytes())
}

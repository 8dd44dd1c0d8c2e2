//! `psxkit.toml`: defaults for the options, in the folder where psxkit is started.
//!
//! A key is an option's long name, in the table of its command (`[run]`); `target` stands at the top.
//! Each key that the command line leaves unset is parsed as if it had been typed there, so the file
//! and the command line cannot differ in what they accept.

use std::ffi::OsString;
use std::path::Path;

use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command};
use psxkit_files::text::printable;
use toml::{Table, Value};

use crate::{Error, Result};

const FILE: &str = "psxkit.toml";
/// The format of the file. It may say so with a `version` key.
const VERSION: i64 = 1;
const LARGEST_FILE: u64 = 1 << 20;

/// Parses `arguments` and the file. A mistake in the arguments ends the process, as `--help` does.
pub fn parse_with_defaults(mut command: Command, mut arguments: Vec<OsString>) -> Result<ArgMatches> {
    let matches = command.try_get_matches_from_mut(&arguments).unwrap_or_else(|error| error.exit());
    let path = Path::new(FILE);
    if !path.exists() || std::env::var_os(crate::testing::NO_DEFAULTS).is_some() {
        return Ok(matches);
    }
    let text = psxkit_files::read_text(path, LARGEST_FILE, "a settings file")?;
    let defaults = read(&text, &command, &matches).map_err(|problem| Error::in_file(path, problem))?;
    let end_of_options = arguments.iter().position(|argument| argument == "--").unwrap_or(arguments.len());
    arguments.splice(end_of_options..end_of_options, defaults.into_iter().map(OsString::from));
    command.try_get_matches_from(arguments).map_err(|error| {
        let text = error.to_string();
        let problem = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        Error::in_file(
            path,
            problem.split_whitespace().map(|word| printable(word.as_bytes())).collect::<Vec<_>>().join(" "),
        )
    })
}

/// The long names of the options that are set, of those that belong to the command being run.
pub fn given_options(command: &Command, matches: &ArgMatches) -> Vec<String> {
    let Some((name, matches)) = matches.subcommand() else { return Vec::new() };
    let own = command.find_subcommand(name).into_iter().flat_map(options);
    own.filter(|option| is_given(option, matches)).filter_map(Arg::get_long).map(String::from).collect()
}

fn is_given(option: &Arg, matches: &ArgMatches) -> bool {
    matches.value_source(option.get_id().as_str()) > Some(ValueSource::DefaultValue)
}

/// The arguments that the file adds.
fn read(text: &str, command: &Command, matches: &ArgMatches) -> std::result::Result<Vec<String>, String> {
    let mut table: Table = text.parse().map_err(|error: toml::de::Error| {
        let line = error
            .span()
            .map_or(1, |span| 1 + text.bytes().take(span.start).filter(|&byte| byte == b'\n').count());
        format!(
            "line {line}: {}; mend that line (text goes in quotes)",
            printable(error.message().as_bytes())
        )
    })?;
    if table.remove("version").is_some_and(|version| version.as_integer() != Some(VERSION)) {
        return Err(format!(
            "this psxkit reads only `version = {VERSION}`; update psxkit, or mend that line"
        ));
    }
    let mut arguments = Vec::new();
    collect(&table, command, Some(matches), &mut arguments)?;
    Ok(arguments)
}

/// Checks every key, but adds only those of the command being run, which is the one with `matches`.
fn collect(
    table: &Table,
    command: &Command,
    matches: Option<&ArgMatches>,
    arguments: &mut Vec<String>,
) -> std::result::Result<(), String> {
    for (key, value) in table {
        let name = key.to_lowercase().replace('_', "-");
        if let (Value::Table(inner), Some(subcommand)) = (value, command.find_subcommand(&name)) {
            collect(
                inner,
                subcommand,
                matches.and_then(|matches| matches.subcommand_matches(&name)),
                arguments,
            )?;
            continue;
        }
        let option = options(command)
            .find(|option| option.get_long() == Some(&name))
            .ok_or_else(|| unknown(key, command))?;
        let spelled = spell(&name, option, value)?;
        if matches.is_some_and(|matches| !is_given(option, matches)) {
            arguments.extend(spelled);
        }
    }
    Ok(())
}

fn options(command: &Command) -> impl Iterator<Item = &Arg> {
    let is_setting = |option: &&Arg| {
        !matches!(
            option.get_action(),
            ArgAction::Help | ArgAction::HelpShort | ArgAction::HelpLong | ArgAction::Version
        )
    };
    command.get_arguments().filter(is_setting)
}

/// How a value is typed on the command line.
fn spell(name: &str, option: &Arg, value: &Value) -> std::result::Result<Vec<String>, String> {
    match (value, option.get_action().takes_values()) {
        (Value::Boolean(on), false) => Ok(on.then(|| format!("--{name}")).into_iter().collect()),
        (_, false) => Err(format!("`{name}` is a switch; write `{name} = true`")),
        (Value::String(text), true) => Ok(vec![format!("--{name}={text}")]),
        (Value::Integer(_) | Value::Float(_), true) => Ok(vec![format!("--{name}={value}")]),
        (Value::Array(values), true) if !values.iter().any(Value::is_array) => Ok(values
            .iter()
            .map(|value| spell(name, option, value))
            .collect::<std::result::Result<Vec<_>, _>>()?
            .concat()),
        _ => Err(format!("`{name}` needs a number, or text in quotes")),
    }
}

fn unknown(key: &str, command: &Command) -> String {
    let keys = options(command).filter_map(Arg::get_long).map(String::from);
    let tables = command.get_subcommands().map(Command::get_name).filter(|&name| name != "help");
    let known: Vec<_> = keys.chain(tables.map(|name| format!("[{name}]"))).collect();
    format!(
        "`{}` is no setting of {}; there are: {}",
        printable(key.as_bytes()),
        command.get_name(),
        known.join(", ")
    )
}

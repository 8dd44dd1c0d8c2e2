//! The text of `psxkit.toml`. A key is an option's long name, in the table of its command.

use clap::{Arg, ArgAction, ArgMatches, Command};
use psxkit_files::text::printable;
use toml::{Table, Value};

use super::{is_given, trust};
use psxkit_files::suggestion;

/// The format of the file. It may say so with a `version` key.
const VERSION: i64 = 1;

/// An option's default.
#[derive(Clone)]
pub struct Setting {
    /// The option's long name.
    pub name: String,
    /// As they would be typed.
    pub words: Vec<String>,
}

/// Checks every key, and gives the defaults for the options that `matches` leaves unset.
pub fn read(text: &str, root: &Command, matches: &ArgMatches) -> Result<Vec<Setting>, String> {
    let mut table: Table = text.parse().map_err(|error: toml::de::Error| {
        psxkit_files::text::toml_mistake(text, error.span().map_or(0, |span| span.start), error.message())
    })?;
    if table.remove("version").is_some_and(|version| version.as_integer() != Some(VERSION)) {
        return Err(format!(
            "this psxkit reads only `version = {VERSION}`; update psxkit, or mend that line"
        ));
    }
    let (mut path, mut command, mut matches) = (Vec::new(), root, matches);
    while let Some((name, inner)) = matches.subcommand() {
        path.push(name);
        (command, matches) = (command.find_subcommand(name).unwrap_or(command), inner);
    }
    let mut settings = collect(&table, root, &[], &path)?;
    settings.retain(|setting| find(command, &setting.name).is_some_and(|option| !is_given(option, matches)));
    Ok(settings)
}

/// The settings for the command at `running`, from the `table` of the one at `path`. An inner table's come first.
fn collect(
    table: &Table,
    command: &Command,
    path: &[&str],
    running: &[&str],
) -> Result<Vec<Setting>, String> {
    let (mut inner, mut own) = (Vec::new(), Vec::<Setting>::new());
    for (key, value) in table {
        let name = key.to_lowercase().replace('_', "-");
        if let (Value::Table(table), Some(subcommand)) = (value, command.find_subcommand(&name)) {
            inner.extend(collect(table, subcommand, &[path, &[subcommand.get_name()]].concat(), running)?);
            continue;
        }
        let option = find(command, &name).ok_or_else(|| unknown(key, &name, command, path))?;
        let name = option.get_long().unwrap_or_default();
        let words = spell(name, option, value)?;
        words
            .iter()
            .try_for_each(|word| trust::check(option, word.split_once('=').map(|(_, value)| value)))?;
        if own.iter().any(|other| other.name == name) {
            return Err(format!("`{name}` is set twice {}; remove one", place(path)));
        }
        own.push(Setting { name: name.into(), words });
    }
    own.retain(|setting| running.starts_with(path) && inner.iter().all(|other| other.name != setting.name));
    Ok([inner, own].concat())
}

/// The options that a command heeds.
pub fn options(command: &Command) -> impl Iterator<Item = &Arg> {
    command.get_arguments().filter(|option| {
        let is_about_psxkit = matches!(
            option.get_action(),
            ArgAction::Help | ArgAction::HelpShort | ArgAction::HelpLong | ArgAction::Version
        );
        !is_about_psxkit && !option.is_hide_set() && !option.is_positional()
    })
}

fn find<'a>(command: &'a Command, name: &str) -> Option<&'a Arg> {
    options(command).find(|option| {
        option.get_long() == Some(name) || option.get_all_aliases().unwrap_or_default().contains(&name)
    })
}

/// How a value is typed on the command line.
fn spell(name: &str, option: &Arg, value: &Value) -> Result<Vec<String>, String> {
    match (value, option.get_action().takes_values()) {
        (Value::Boolean(on), false) => Ok(on.then(|| format!("--{name}")).into_iter().collect()),
        (_, false) => Err(format!("`{name}` is a switch; write `{name} = true`")),
        (Value::String(text), true) => Ok(vec![format!("--{name}={text}")]),
        (Value::Integer(_) | Value::Float(_), true) => Ok(vec![format!("--{name}={value}")]),
        (Value::Array(values), true) if !values.iter().any(Value::is_array) => {
            Ok(values.iter().map(|value| spell(name, option, value)).collect::<Result<Vec<_>, _>>()?.concat())
        }
        _ => Err(format!("`{name}` needs a number, or text in quotes")),
    }
}

fn place(path: &[&str]) -> String {
    if path.is_empty() { "at the top".into() } else { format!("under [{}]", path.join(".")) }
}

fn unknown(key: &str, name: &str, command: &Command, path: &[&str]) -> String {
    let inner = || command.get_subcommands().filter(|inner| inner.get_name() != "help");
    let table = |inner: &Command| format!("[{}]", [path, &[inner.get_name()]].concat().join("."));
    let advice = match inner().find(|inner| find(inner, name).is_some()) {
        Some(owner) => format!("put it under its command, as in {}", table(owner)),
        None => {
            let keys = options(command).filter_map(Arg::get_long).map(String::from);
            suggestion(
                name,
                &Vec::from_iter(keys.chain(inner().map(|inner| format!("[{}]", inner.get_name())))),
            )
        }
    };
    format!("`{}` is no setting {}; {advice}", printable(key.as_bytes()), place(path))
}

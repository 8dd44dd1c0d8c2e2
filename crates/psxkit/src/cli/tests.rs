//! The rules that every command keeps. They walk the whole tree, so a new command is held to them too.

use std::any::TypeId;
use std::collections::BTreeMap;

use clap::{Arg, Command};

use super::{scope, tree};

/// Each command with its words, such as `card ls`.
fn commands() -> Vec<(String, Command)> {
    fn walk(path: String, command: &Command, all: &mut Vec<(String, Command)>) {
        for inner in command.get_subcommands().filter(|inner| inner.get_name() != "help") {
            walk(format!("{path} {}", inner.get_name()).trim().into(), inner, all);
        }
        all.push((path, command.clone()));
    }
    let (mut root, mut all) = (tree(), Vec::new());
    root.build();
    walk(String::new(), &root, &mut all);
    all
}

/// Each option that a help shows, with its command's words.
fn options() -> Vec<(String, Arg)> {
    let of = |(path, command): (String, Command)| {
        let shown = command.get_arguments().filter(|option| !option.is_hide_set() && !option.is_positional());
        Vec::from_iter(shown.map(|option| (path.clone(), option.clone())))
    };
    commands().into_iter().flat_map(of).collect()
}

fn names(option: &Arg) -> Vec<&str> {
    option.get_long().into_iter().chain(option.get_all_aliases().unwrap_or_default()).collect()
}

/// The psxkit commands in the examples of a help, as a shell would split them.
fn examples(command: &Command) -> Vec<Vec<String>> {
    let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let word = regex::Regex::new(r#"'([^']*)'|"([^"]*)"|(\S+)"#).unwrap();
    let lines = help.lines().skip_while(|line| !line.starts_with("Example"));
    let split = |line: &str| {
        let words = Vec::from_iter(word.captures_iter(line).map(|word| word.extract::<1>().1[0].to_owned()));
        let parts = words.split(|word| word.starts_with(['|', '&', '>', '#']));
        Vec::from_iter(
            parts.filter(|part| part.first().is_some_and(|word| word == "psxkit")).map(<[_]>::to_vec),
        )
    };
    lines.filter(|line| line.starts_with("  ")).flat_map(split).collect()
}

#[test]
fn every_command_has_an_example_and_every_example_parses() {
    let mut root = tree();
    for (path, command) in commands() {
        let examples = examples(&command);
        assert!(
            examples.iter().any(|words| words[1..].join(" ").starts_with(&path)),
            "`{path}` has no example"
        );
        for words in examples {
            let matches =
                root.try_get_matches_from_mut(&words).unwrap_or_else(|error| panic!("{words:?}: {error}"));
            scope::check(&matches).unwrap_or_else(|error| panic!("{words:?}: {error}"));
        }
    }
}

#[test]
fn every_command_and_argument_is_explained() {
    for (path, command) in commands() {
        assert!(command.get_about().is_some(), "{path}");
        for argument in command.get_arguments() {
            assert!(argument.get_help().is_some(), "{path}: {}", argument.get_id());
        }
    }
}

#[test]
fn a_name_has_one_letter_and_one_kind_of_value_everywhere() {
    /// Each family of commands has its own list of these.
    const OWN_TYPES: [&str; 4] = ["format", "to", "from", "sector-size"];
    let (mut by_name, mut by_letter) = (BTreeMap::new(), BTreeMap::new());
    for (path, option) in options() {
        let name =
            option.get_long().unwrap_or_else(|| panic!("{path}: {} has no long name", option.get_id()));
        let kind = (!OWN_TYPES.contains(&name)).then(|| option.get_value_parser().type_id());
        let shape = (option.get_short(), option.get_action().takes_values(), kind);
        let (first, its_shape) = by_name.entry(name.to_owned()).or_insert((path.clone(), shape));
        assert_eq!(*its_shape, shape, "--{name} in `{first}` and in `{path}`");
        if let Some(letter) = option.get_short() {
            assert_eq!(by_letter.entry(letter).or_insert(name.to_owned()), name, "-{letter} in `{path}`");
        }
    }
}

#[test]
fn to_and_format_both_name_the_outputs_format() {
    for (path, option) in options() {
        if matches!(option.get_long(), Some("to" | "format")) {
            assert!(["to", "format"].iter().all(|name| names(&option).contains(name)), "{path}");
        }
    }
}

#[test]
fn numbers_and_times_are_written_alike_everywhere() {
    let integers = [
        TypeId::of::<u8>(),
        TypeId::of::<u16>(),
        TypeId::of::<u32>(),
        TypeId::of::<u64>(),
        TypeId::of::<usize>(),
    ];
    let mut tried = 0;
    for (path, option) in options() {
        let name = option.get_long().unwrap();
        let takes = |value: &str| {
            let alone = Arg::new("value").long("value").value_parser(option.get_value_parser().clone());
            Command::new("x").arg(alone).try_get_matches_from(["x", "--value", value]).is_ok()
        };
        let is_number = integers.iter().any(|&integer| option.get_value_parser().type_id() == integer);
        if is_number && option.get_action().takes_values() && option.get_possible_values().is_empty() {
            for number in [0, 1, 2, 16, 256, 4096, 22050] {
                assert_eq!(
                    takes(&number.to_string()),
                    takes(&format!("{number:#x}")),
                    "{path} --{name} {number}"
                );
            }
            tried += 1;
        }
        if option.get_value_names().is_some_and(|names| names[0] == "SECONDS") {
            assert!(takes("0.5") && takes("30s") && !takes("0") && !takes("soon"), "{path} --{name}");
        }
    }
    assert!(tried > 20);
}

#[test]
fn a_global_option_is_refused_just_where_the_help_leaves_it_out() {
    let mut root = tree();
    for (path, command) in commands().into_iter().filter(|(_, command)| !command.has_subcommands()) {
        let example =
            examples(&command).into_iter().find(|words| words[1..].join(" ").starts_with(&path)).unwrap();
        for (name, typed) in [("target", "--target=virtual"), ("record", "--record=log"), ("json", "--json")]
        {
            let is_shown =
                command.get_arguments().any(|option| option.get_id() == name && !option.is_hide_set());
            // Before the command, which is the other place where it can stand.
            let words = ["psxkit", typed].into_iter().chain(example[1..].iter().map(String::as_str));
            let matches = root.try_get_matches_from_mut(words).unwrap();
            assert_eq!(scope::check(&matches).is_ok(), is_shown, "{path} {typed}");
        }
    }
}

//! `psxkit man`: each command's help as a manual page.

use std::path::{Path, PathBuf};

use clap::builder::Resettable;
use clap::{Args, Command};
use clap_mangen::roff::{Roff, roman};
use psxkit_files::text::{printable, printable_path};
use serde_json::json;

use super::reply::Reply;
use crate::{Error, Result};

const AFTER_HELP: &str = "\
Examples:
  psxkit man card ls | man -l -
  psxkit man -o ~/.local/share/man/man1";

/// Print a command's manual page, or write every page to a folder
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Man {
    /// The command, such as `run` or `card ls` [default: psxkit itself]
    #[arg(value_name = "COMMAND")]
    words: Vec<String>,
    /// Write its page, and those of all the commands under it, to this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn execute(&self) -> Result<Reply> {
        let mut root = super::tree().disable_help_subcommand(true);
        root.build();
        let command = self.words.iter().try_fold(&root, |command, word| subcommand(command, word))?;
        let Some(folder) = &self.output else {
            let Page { file, text } = Page::of(command);
            return Ok(Reply::new(&text, json!({ "file": file, "text": text })));
        };
        std::fs::create_dir_all(folder).map_err(|cause| psxkit_files::Error::writing(folder, &cause))?;
        let mut files = Vec::new();
        write_all(command, folder, &mut files)?;
        let pages = if files.len() == 1 { "page" } else { "pages" };
        let text = format!("wrote {} {pages} to {}\n", files.len(), printable_path(folder));
        Ok(Reply::new(text, json!({})).wrote(files))
    }
}

fn visible_subcommands(command: &Command) -> impl Iterator<Item = &Command> {
    command.get_subcommands().filter(|inner| !inner.is_hide_set())
}

fn subcommand<'a>(command: &'a Command, word: &str) -> Result<&'a Command> {
    command.find_subcommand(word).ok_or_else(|| {
        let known = Vec::from_iter(visible_subcommands(command).map(Command::get_name));
        let advice = if known.is_empty() {
            "leave that out".into()
        } else {
            format!("there are: {}", known.join(", "))
        };
        let name = command.get_bin_name().unwrap_or(command.get_name());
        Error::usage(format!("`{name}` has no command `{}`; {advice}", printable(word.as_bytes())))
    })
}

fn write_all(command: &Command, folder: &Path, files: &mut Vec<String>) -> Result<()> {
    let page = Page::of(command);
    let path = folder.join(page.file);
    psxkit_files::write(&path, page.text.as_bytes())?;
    files.push(printable_path(&path));
    visible_subcommands(command).try_for_each(|inner| write_all(inner, folder, files))
}

struct Page {
    file: String,
    text: String,
}

impl Page {
    fn of(command: &Command) -> Self {
        let notes = command.get_after_long_help().or(command.get_after_help()).map(ToString::to_string);
        // clap_mangen would run the examples together as one paragraph.
        let bare = command.clone().after_help(Resettable::Reset).after_long_help(Resettable::Reset);
        let title = command.get_display_name().unwrap_or(command.get_name()).to_uppercase();
        // The date is empty, so that every build gives the same page. Only quotes keep its place.
        let man = clap_mangen::Man::new(bare)
            .title(title)
            .date("\"\"")
            .source(concat!("psxkit ", env!("CARGO_PKG_VERSION")));
        let mut source = Vec::new();
        man.render(&mut source).expect("a Vec takes every write");
        let closing = closing_sections(&notes.unwrap_or_default()).render();
        let text = String::from_utf8_lossy(&source) + closing.as_str();
        Self { file: man.get_filename(), text: in_ascii(&text) }
    }
}

/// What follows the options in `--help`. An indented line is a command or a table's row, and stays as it is.
fn closing_sections(notes: &str) -> Roff {
    let mut roff = Roff::new();
    for (index, paragraph) in notes.split("\n\n").enumerate() {
        let mut lines = paragraph.lines().filter(|line| !line.trim().is_empty()).peekable();
        if lines.next_if(|line| matches!(*line, "Example:" | "Examples:")).is_some() {
            roff.control("SH", ["EXAMPLES"]);
        } else if lines.peek().is_some() {
            if index == 0 {
                roff.control("SH", ["NOTES"])
            } else {
                roff.control("PP", [])
            };
        }
        let mut is_verbatim = false;
        for line in lines {
            if line.starts_with(' ') != is_verbatim {
                is_verbatim = !is_verbatim;
                roff.control(if is_verbatim { "nf" } else { "fi" }, []);
            }
            roff.text([roman(line)]);
        }
        if is_verbatim {
            roff.control("fi", []);
        }
    }
    roff
}

/// groff takes its input for Latin-1 unless told otherwise, and sets these two as accents.
fn in_ascii(source: &str) -> String {
    let spell = |character: char| match character {
        '~' => r"\(ti".into(),
        '^' => r"\(ha".into(),
        _ if character.is_ascii() => character.to_string(),
        _ => format!(r"\[u{:04X}]", u32::from(character)),
    };
    source.chars().map(spell).collect()
}
